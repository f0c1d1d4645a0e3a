package metropolis

import (
	"slices"

	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// An adaptation learns the proposal's covariance from the spread of each chain over the latter half of
// the warm-up so far. It aims at no acceptance rate, because noise in the likelihood lowers that
// whatever the step; it only shrinks a proposal that is hardly ever accepted.
type adaptation struct {
	Proposal [][]float64 // the covariance of a step
	Rate     float64     // of acceptance, in the latest complete window

	History [][]float64 // positions on the proposal's scale, with the chains interleaved
	Moved   []bool      // whether each was reached by an accepted proposal
	Window  int         // how many of them came after the latest update
}

// optimalScaling is the best ratio of a step's covariance to a normal posterior's (Roberts, Gelman and Gilks 1997).
func optimalScaling(dim int) float64 { return 2.38 * 2.38 / float64(dim) }

// observe records one chain's position after an iteration.
func (a *adaptation) observe(u []float64, moved bool) {
	a.History = append(a.History, slices.Clone(u))
	a.Moved = append(a.Moved, moved)
	a.Window++
}

// due reports whether the window holds enough new positions for an update. Windows lengthen with the
// history, since a few more positions would change its covariance little.
func (a *adaptation) due(chains int, warmupEnds bool) bool {
	// At the usual acceptance rates, a shorter window would hold only a handful of moves.
	const leastWindow, leastPerChain = 80, 20
	if warmupEnds { // the last chance to use them
		return a.Window >= leastWindow/2
	}
	return a.Window >= max(leastWindow, leastPerChain*chains, len(a.History)/8)
}

// update revises the proposal and starts a new window.
func (a *adaptation) update(chains int) {
	// With acceptance below both rates, the steps are far too long and the history says nothing of the
	// posterior's spread. A low rate in the window alone may be due to one lucky estimate.
	const lowWindowRate, lowHistoryRate = 0.02, 0.03
	// The covariance is then cut by this factor, which makes the steps about a third as long.
	const cut = 0.1

	window := a.Window
	a.Window = 0
	a.Rate = countMoves(a.Moved[len(a.Moved)-window:]) / float64(window)
	if a.Rate < lowWindowRate && countMoves(a.Moved) < lowHistoryRate*float64(len(a.Moved)) {
		a.Proposal = scaled(a.Proposal, cut)
		a.History = nil
		a.Moved = nil
		return
	}
	if blend := a.blendWithHistory(chains); stats.LowerFactor(blend) != nil {
		a.Proposal = blend
	}
	a.forget(window, chains)
}

// blendWithHistory returns (1 − w)·proposal + w·(2.38²/dim)·W. W is the mean of the chains' own
// covariances, so that the distance between chains in different modes does not lengthen the steps.
func (a *adaptation) blendWithHistory(chains int) [][]float64 {
	// The old proposal weighs as much as this many accepted moves for each parameter.
	const priorMoves = 10
	dim := len(a.Proposal)
	moves := countMoves(a.Moved)
	weight := moves / (moves + priorMoves*float64(dim))
	blend := scaled(a.Proposal, 1-weight)
	for c := range chains {
		_, covariance := stats.Covariance(a.historyOf(c, chains))
		for i, row := range covariance {
			for j, v := range row {
				blend[i][j] += weight * optimalScaling(dim) * v / float64(chains)
			}
		}
	}
	return blend
}

func (a *adaptation) historyOf(chain, chains int) [][]float64 {
	var positions [][]float64
	for i := chain; i < len(a.History); i += chains {
		positions = append(positions, a.History[i])
	}
	return positions
}

// forget drops half as many old positions as the window added, which keeps the latter half of the warm-up.
func (a *adaptation) forget(window, chains int) {
	// A cap keeps memory and checkpoints small in a long warm-up.
	const mostPositions = 20_000
	drop := max(window/2, len(a.History)-mostPositions)
	drop -= drop % chains // whole iterations, so that the chains stay interleaved
	a.History = slices.Delete(a.History, 0, drop)
	a.Moved = slices.Delete(a.Moved, 0, drop)
}

func countMoves(moved []bool) float64 {
	count := 0.0
	for _, m := range moved {
		if m {
			count++
		}
	}
	return count
}

// scaled returns factor·m.
func scaled(m [][]float64, factor float64) [][]float64 {
	product := make([][]float64, len(m))
	for i, row := range m {
		for _, v := range row {
			product[i] = append(product[i], factor*v)
		}
	}
	return product
}
