package metropolis

import (
	"math"

	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// A move is what one chain tries in one iteration.
type move struct {
	proposal   position
	logUniform float64 // the log of a uniform draw, which the log acceptance ratio must exceed
	remake     bool    // the proposal is the current θ with new seeds, and is not put to that test
	accepted   bool    // the proposal passed the test
}

// beginMove returns chain c's move with the proposal at the current position, and seeds w.rng for it.
func (w *walk) beginMove(c int) *move {
	w.stream = vec.Stream(w.seed(c, forMove))
	m := &w.moves[c]
	m.proposal.copyFrom(&w.state.Walkers[c].Current)
	m.remake = false
	m.accepted = false
	return m
}

// proposeStep proposes a normal step, and a new seed for one seed group. The other groups keep theirs,
// so the two estimates share most of their noise, which then cancels in the ratio (Tran et al. 2016).
// Stored runs rely on the order of the random draws.
func (w *walk) proposeStep(c int) {
	m := w.beginMove(c)
	seeds := m.proposal.Point.Seeds
	group := w.rng.IntN(len(seeds))
	seeds[group] = w.rng.Uint64()
	m.logUniform = -w.rng.ExpFloat64()
	stats.AddNormal(m.proposal.U, w.factor, w.rng)
	w.setThetaAndPrior(&m.proposal)
}

// setThetaAndPrior completes a position from its U. On the unbounded scale, p(u) = p(θ) |dθ/du|.
func (w *walk) setThetaAndPrior(p *position) {
	logJacobian := 0.0
	if w.options.ProposalScale == unboundedScale {
		logJacobian = w.prior.Bound(p.Point.Theta, p.U)
	} else {
		copy(p.Point.Theta, p.U)
	}
	p.LogPrior = logJacobian + w.prior.LogDensity(p.Point.Theta)
	if math.IsNaN(p.LogPrior) { // ∞ − ∞, after a step so long that θ overflowed
		p.LogPrior = math.Inf(-1)
	}
}

// A chain that has not moved for this many iterations probably holds an estimate that was luckily high.
const stuckAfter = 30

// proposeNewEstimate frees a stuck chain, by estimating its likelihood again with all its seeds redrawn.
// That breaks the pseudo-marginal argument, so it is for the warm-up alone.
func (w *walk) proposeNewEstimate(c int) {
	m := w.beginMove(c)
	m.remake = true
	for group := range m.proposal.Point.Seeds {
		m.proposal.Point.Seeds[group] = w.rng.Uint64()
	}
}

func (m *move) insidePrior() bool { return !math.IsInf(m.proposal.LogPrior, 0) }

// decide takes the chain to the proposal, which has been estimated, or leaves it where it is.
func (m *move) decide(c *chain) {
	possible := m.insidePrior() && !math.IsInf(m.proposal.Point.LogLik, 0)
	if possible && !m.remake {
		m.accepted = logAcceptanceRatio(&m.proposal, &c.Current) > m.logUniform
	}
	if m.accepted || (possible && m.remake) {
		// A swap, so that the next proposal reuses the old position's memory.
		c.Current, m.proposal = m.proposal, c.Current
	}
	if m.accepted || m.remake {
		c.Waiting = 0
	} else {
		c.Waiting++
	}
}

// logAcceptanceRatio is the log of the ratio of posterior densities, since the proposal is symmetric.
// The current position's likelihood is the estimate with which it was accepted.
func logAcceptanceRatio(proposal, current *position) float64 {
	return proposal.Point.LogLik + proposal.LogPrior - current.Point.LogLik - current.LogPrior
}
