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

	// With a jumper:
	jump           bool    // the proposal is a jump, not a step
	freshSeeds     bool    // the proposal has none of the current seeds
	logJumpDensity float64 // at the proposal, if it is a jump
	logCorrection  float64 // log q(current | proposal) − log q(proposal | current)
}

// beginMove returns chain c's move with the proposal at the current position, and seeds w.rng for it.
func (w *walk) beginMove(c int) *move {
	w.stream = vec.Stream(w.seed(c, forMove))
	m := &w.moves[c]
	m.proposal.copyFrom(&w.state.Walkers[c].Current)
	m.remake = false
	m.accepted = false
	m.jump = false
	m.freshSeeds = false
	m.logCorrection = 0
	return m
}

// propose makes chain c's proposal.
func (w *walk) propose(c int) {
	if w.jumper == nil {
		w.proposeStep(c)
	} else {
		w.proposeFromOutline(c)
	}
}

// keepSeedsShare is the share of a jumper's proposals that keep the current seeds. In a smooth simulator the two
// estimates then share their noise, so a chain with a lucky estimate still moves. In a rough one it changes nothing.
const keepSeedsShare = 0.5

// proposeFromOutline proposes a jump or a step, with or without a new seed for one seed group.
// Each of these leaves the joint posterior of θ and the seeds unchanged, and so does a random choice among them.
func (w *walk) proposeFromOutline(c int) {
	m, learning := w.beginMove(c), w.state.Learning
	m.logUniform = -w.rng.ExpFloat64()
	m.jump = w.rng.Float64() < learning.JumpShare
	seeds := m.proposal.Point.Seeds
	// The warm-up's jumps are an importance sample, which must not lean on one seed.
	learntFrom := m.jump && w.state.Iteration < w.options.Warmup.Value
	if learntFrom || len(seeds) > 1 || w.rng.Float64() >= keepSeedsShare {
		seeds[w.rng.IntN(len(seeds))] = w.rng.Uint64()
		m.freshSeeds = len(seeds) == 1
	}
	if m.jump {
		var logFrom float64
		logFrom, m.logJumpDensity = w.jumper.jump(m.proposal.U, w.rng)
		m.logCorrection = logFrom - m.logJumpDensity
	} else {
		size := learning.StepSize * math.Sqrt(optimalScaling(len(m.proposal.U)))
		m.logCorrection = w.jumper.step(m.proposal.U, size, w.rng)
	}
	w.setThetaAndPrior(&m.proposal)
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
// On the natural scale θ is U, but with its integers rounded and its shares made to add up to one.
func (w *walk) setThetaAndPrior(p *position) {
	var logJacobian float64
	if w.options.ProposalScale == unboundedScale {
		logJacobian = w.prior.Bound(p.Point.Theta, p.U)
	} else {
		logJacobian = w.prior.Snap(p.Point.Theta, p.U)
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

// logJumpWeight is the importance weight of a jump that has been decided: the log of the estimated
// posterior density over the jumps' density.
func (m *move) logJumpWeight(current *position) float64 {
	proposal := m.proposed(current)
	if math.IsInf(proposal.LogPrior, 0) {
		return math.Inf(-1)
	}
	return proposal.Point.LogLik + proposal.LogPrior - m.logJumpDensity
}

// proposed returns the proposal of a move that has been decided, given the chain's position afterwards.
func (m *move) proposed(current *position) *position {
	if m.accepted {
		return current // the two have been swapped
	}
	return &m.proposal
}

func (m *move) insidePrior() bool { return !math.IsInf(m.proposal.LogPrior, 0) }

// decide takes the chain to the proposal, which has been estimated, or leaves it where it is.
func (m *move) decide(c *chain) {
	possible := m.insidePrior() && !math.IsInf(m.proposal.Point.LogLik, 0)
	if possible && !m.remake {
		m.accepted = logAcceptanceRatio(&m.proposal, &c.Current)+m.logCorrection > m.logUniform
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

// logAcceptanceRatio is the log of the ratio of posterior densities.
// The current position's likelihood is the estimate with which it was accepted.
func logAcceptanceRatio(proposal, current *position) float64 {
	return proposal.Point.LogLik + proposal.LogPrior - current.Point.LogLik - current.LogPrior
}
