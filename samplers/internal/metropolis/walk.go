package metropolis

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
	"github.com/synthlik/synthlik/samplers/internal/state"
)

// A walk is the sampler at work. Each step advances every chain by one iteration, so that their
// simulations run together.
type walk struct {
	options Options
	target  core.Target
	prior   prior.Sampled
	state   walkState
	factor  [][]float64 // the Cholesky factor of the proposal's covariance
	jumper  *jumper     // nil for a plain random walk

	// Working memory, kept from step to step so that a step allocates nothing.
	moves   []move        // one for each chain
	pending []*core.Point // the points to estimate
	stream  vec.Stream    // the source of rng, which is seeded again for each move
	rng     *rand.Rand
}

// Start implements [core.Sampler].
func (o Options) Start(target core.Target, saved []byte) (core.Sampling, error) {
	w := &walk{options: o, target: target, prior: prior.ForSampling(target.Prior()), moves: make([]move, o.Chains)}
	w.rng = rand.New(&w.stream)
	if saved == nil {
		w.state = walkState{Adaptation: adaptation{Proposal: o.Proposal.Value}, NextCheck: firstCheck}
	} else if err := state.Restore(saved, &w.state); err != nil {
		return nil, err
	}
	w.factor = stats.LowerFactor(w.state.Adaptation.Proposal)
	if len(o.Modes) > 0 {
		if w.state.Learning == nil {
			w.state.Learning = newLearning(o.firstOutline(w.prior))
		}
		w.setJumper()
	}
	return w, nil
}

// Save implements [core.Sampling].
func (w *walk) Save() ([]byte, error) { return state.Save(&w.state) }

// The last branch of a seed's path, which is chain, iteration, use. Stored runs rely on these numbers.
const (
	forMove       uint64 = 0
	forLatent     uint64 = 1
	forFirstGroup uint64 = 2 // seed group g of a starting point has forFirstGroup + g
)

// seed returns chain c's seed for one use, at the current count of complete iterations.
func (w *walk) seed(c int, use uint64) uint64 {
	return seedtree.Derive(w.target.Seed(), uint64(c), uint64(w.state.Iteration), use)
}

// kept is the number of draws per chain since the warm-up.
func (w *walk) kept() int { return max(0, w.state.Iteration-w.options.Warmup.Value) }

// Step implements [core.Sampling].
func (w *walk) Step(ctx context.Context) (done bool, err error) {
	switch {
	case w.finished() || w.outOfBudget():
		return true, nil
	case w.state.Walkers == nil:
		return false, w.startChains(ctx)
	case w.state.Iteration < w.options.Warmup.Value:
		return false, w.warmUp(ctx)
	default:
		return false, w.sample(ctx)
	}
}

// startChains estimates the likelihood at each chain's starting point.
func (w *walk) startChains(ctx context.Context) error {
	chains := make([]chain, w.options.Chains)
	points := make([]*core.Point, len(chains))
	for c := range chains {
		chains[c].Current = w.startingPosition(c)
		points[c] = &chains[c].Current.Point
	}
	if err := w.target.Estimate(ctx, points); err != nil {
		return err
	}
	w.state.Walkers = chains
	return nil
}

func (w *walk) startingPosition(c int) position {
	theta := w.target.Start()
	if w.options.Starts != nil {
		theta = w.options.Starts[c]
	}
	start := position{
		Point:    core.Point{Theta: slices.Clone(theta)},
		U:        slices.Clone(theta),
		LogPrior: w.prior.LogDensity(theta),
	}
	if w.options.ProposalScale == unboundedScale {
		w.prior.Unbound(start.U, theta)
		logJacobian := w.prior.Bound(make([]float64, len(theta)), start.U)
		start.LogPrior += logJacobian
	} else {
		start.LogPrior += w.prior.Snap(make([]float64, len(theta)), start.U)
	}
	for group := range uint64(w.options.SeedGroups) {
		start.Point.Seeds = append(start.Point.Seeds, w.seed(c, forFirstGroup+group))
	}
	return start
}

// warmUp makes an iteration that is not kept. Only here may the walk do what would bias its draws:
// remake the estimate of a chain that is stuck, and adapt the proposal.
func (w *walk) warmUp(ctx context.Context) error {
	for c := range w.state.Walkers {
		if w.state.Walkers[c].Waiting >= stuckAfter {
			w.proposeNewEstimate(c)
		} else {
			w.propose(c)
		}
	}
	if err := w.completeIteration(ctx); err != nil {
		return err
	}
	switch {
	case w.options.Adapt.Value && w.jumper != nil:
		w.learn()
	case w.options.Adapt.Value:
		w.adapt()
	}
	return nil
}

func (w *walk) learn() {
	learning := w.state.Learning
	for c := range w.state.Walkers {
		learning.observe(&w.moves[c], &w.state.Walkers[c].Current)
	}
	warmupEnds := w.state.Iteration == w.options.Warmup.Value
	if learning.due(warmupEnds) {
		w.stream = vec.Stream(w.seed(w.options.Chains, forMove)) // a path that no chain has
		w.state.Adaptation.Rate = learning.update(w.jumper, w.rng)
		covariance := learning.meanCovariance()
		w.state.Adaptation.Proposal = scaled(covariance, optimalScaling(len(covariance))) // for the summary
		w.setJumper()
	}
	if warmupEnds {
		learning.Visits, learning.Trials = nil, nil // checkpoints need them no longer
		w.setJumper()
	}
}

// setJumper builds the jumper from the state alone, so that a resumed run has the same one.
func (w *walk) setJumper() {
	exploring := w.options.Adapt.Value && w.state.Iteration < w.options.Warmup.Value
	w.jumper = newJumper(w.state.Learning.Modes, w.options.firstOutline(w.prior), exploring)
}

func (w *walk) adapt() {
	adaptation := &w.state.Adaptation
	for c := range w.state.Walkers {
		adaptation.observe(w.state.Walkers[c].Current.U, w.moves[c].accepted)
	}
	warmupEnds := w.state.Iteration == w.options.Warmup.Value
	if adaptation.due(w.options.Chains, warmupEnds) {
		adaptation.update(w.options.Chains)
		w.factor = stats.LowerFactor(adaptation.Proposal)
	}
}

// sample makes an iteration and keeps each chain's draw.
func (w *walk) sample(ctx context.Context) error {
	for c := range w.state.Walkers {
		w.propose(c)
	}
	if err := w.completeIteration(ctx); err != nil {
		return err
	}
	for c := range w.state.Walkers {
		chain := &w.state.Walkers[c]
		if w.moves[c].accepted {
			chain.Accepted++
		}
		if w.moves[c].accepted && w.jumper != nil {
			w.countArrival(&w.moves[c], chain)
		}
		w.weighJump(&w.moves[c], &chain.Current)
		if err := w.target.Keep(c+1, w.kept(), &chain.Current.Point); err != nil {
			return err
		}
	}
	return w.checkConvergence()
}

// completeIteration estimates the likelihood at the proposals, and accepts or rejects each.
// Then it updates the likelihood's latent variables, if it has any.
func (w *walk) completeIteration(ctx context.Context) error {
	w.pending = w.pending[:0]
	for c := range w.moves {
		if w.moves[c].insidePrior() { // the others are rejected at no cost
			w.pending = append(w.pending, &w.moves[c].proposal.Point)
		}
	}
	if err := w.target.Estimate(ctx, w.pending); err != nil {
		return err
	}
	w.state.Iteration++
	for c := range w.state.Walkers {
		chain := &w.state.Walkers[c]
		w.moves[c].decide(chain)
		if err := w.target.Refresh(&chain.Current.Point, w.seed(c, forLatent)); err != nil {
			return err
		}
	}
	return nil
}
