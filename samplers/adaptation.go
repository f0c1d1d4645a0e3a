package samplers

import (
	"slices"

	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// adaptation learns a proposal from the spread of each chain over the latter half of the
// warm-up so far. It aims at no acceptance rate, because noise in the likelihood lowers
// that whatever the step; it only shrinks a proposal that is hardly ever accepted.
type adaptation struct {
	Proposal [][]float64
	Rate     float64 // of acceptance, in the latest window

	History [][]float64 // positions, with the chains interleaved
	Moved   []bool
	Window  int // how many of those are since the latest update
}

// stepScale is the best ratio of a step's covariance to a normal posterior's.
func stepScale(dim int) float64 { return 2.38 * 2.38 / float64(dim) }

func (a *adaptation) observe(u []float64, moved bool) {
	a.History, a.Moved, a.Window = append(a.History, slices.Clone(u)), append(a.Moved, moved), a.Window+1
}

func count(moved []bool) (n float64) {
	for _, m := range moved {
		if m {
			n++
		}
	}
	return n
}

// update reports whether it changed the proposal.
func (a *adaptation) update(chains int, last bool) bool {
	if a.Window < max(80, 20*chains, len(a.History)/8) && (!last || a.Window < 40) {
		return false
	}
	dim, window := len(a.Proposal), a.Window
	a.Rate, a.Window = count(a.Moved[len(a.Moved)-window:])/float64(window), 0
	if a.Rate < 0.02 && count(a.Moved) < 0.03*float64(len(a.Moved)) {
		a.Proposal, a.History, a.Moved = scaled(a.Proposal, 0.1), nil, nil
		return true
	}
	moves := count(a.Moved)
	weight := moves / (moves + 10*float64(dim))
	next := scaled(a.Proposal, 1-weight)
	for c := range chains {
		var own [][]float64
		for i := c; i < len(a.History); i += chains {
			own = append(own, a.History[i])
		}
		_, covariance := stats.Covariance(own)
		for i, row := range covariance {
			for j, v := range row {
				next[i][j] += weight * stepScale(dim) * v / float64(chains)
			}
		}
	}
	// Forgetting half as fast as it learns keeps the latter half; the cap keeps memory flat.
	drop := max(window/2, len(a.History)-20_000) / chains * chains
	a.History, a.Moved = slices.Delete(a.History, 0, drop), slices.Delete(a.Moved, 0, drop)
	if stats.LowerFactor(next) != nil {
		a.Proposal = next
	}
	return true
}

func scaled(m [][]float64, factor float64) [][]float64 {
	out := make([][]float64, len(m))
	for i, row := range m {
		for _, v := range row {
			out[i] = append(out[i], factor*v)
		}
	}
	return out
}
