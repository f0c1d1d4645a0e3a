// Package tune makes the choices that a config leaves open: the start, the marginals, n, γ and the proposal.
package tune

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/running/budget"
	"github.com/synthlik/synthlik/internal/running/estimate"
	"github.com/synthlik/synthlik/internal/running/problem"
)

// How much of a run's budget may be gone by the end of each stage.
const (
	exploreShare = 0.1
	searchShare  = 0.15
	pilotShare   = 0.2
	noiseShare   = 0.3
)

// A Result is a config with nothing left to choose, and how it came about.
type Result struct {
	Config          *config.Config
	Trials          []Trial
	Notes, Warnings []string
}

type tuner struct {
	problem         *problem.Problem
	Trials          []Trial
	notes, warnings []string

	plan               core.Plan
	blocks             int
	effort             float64 // scales the search's share of the budget
	mode               []float64
	starts, covariance [][]float64
	neighbours         [][]float64 // plausible points around the mode
}

// Options adjust tuning.
type Options struct {
	Reproducible bool // the simulator's output depends on its seed alone
	Measure      bool // make a trial even if nothing needs one
	Phase        func(name string)
}

func (t *tuner) warn(format string, args ...any) {
	t.warnings = append(t.warnings, fmt.Sprintf(format, args...))
}

func (t *tuner) affords(n int, share float64) int {
	return t.problem.Ledger.Affords(budget.LimitsOf(t.plan), share, n)
}

// Run tunes whatever the problem's config leaves open, and respects the rest.
func Run(ctx context.Context, p *problem.Problem, plan core.Plan, o Options) (*Result, error) {
	c, t := *p.Config, &tuner{problem: p, plan: plan, blocks: max(1, plan.Blocks)}
	size, needs := c.Size.Simulations, c.Likelihood.Needs()
	if err := t.checkBlocks(o.Reproducible); err != nil {
		return nil, err
	}
	with := firstGuess(p)
	e, err := estimate.Prepare(ctx, p, c.Likelihood, with)
	if err == nil {
		err = e.CheckN()
	}
	if err != nil {
		return nil, err
	}
	if least := int64(8 * with.N); plan.MaxSimulations > 0 && plan.MaxSimulations < least {
		return nil, core.Invalid("sampler.max_simulations", "%d is too few for estimates of %d simulations each; use at least %d, and usually %d", plan.MaxSimulations, with.N, least, 500*with.N)
	}
	start, whole := p.Prior.Start(c.Parameters)
	if whole {
		t.mode, err = start, e.CheckStart(ctx, start)
	}
	if t.effort = 1; !plan.Start && size.Given && needs == (core.Needs{}) {
		t.effort = 0.4 // the sampler finds the mode itself, and the search only gives it a lead
	}
	if err == nil && (plan.Spread || !size.Given || !whole || t.blocks > 1 && (needs.Gamma || o.Measure)) {
		o.Phase("searching for the mode")
		start, err = t.search(ctx, e, start, whole)
	}
	if err != nil {
		return nil, err
	}
	if t.mode != nil {
		c.Parameters, with.Theta = p.Prior.WithStart(c.Parameters, start), start
	}

	o.Phase("tuning the likelihood")
	if e, err = t.settle(ctx, with, needs, o.Measure); err != nil {
		return nil, err
	}
	c.Likelihood, c.Size.Simulations = e.Likelihood, core.Fixed(e.N)
	options := c.Sampler.Value.Settle(core.Tuning{
		Dim: len(start), Starts: t.starts, Covariance: t.covariance, Affords: int64(t.affords(e.N, 1)),
	})
	if c.Sampler, err = core.Samplers.New(core.Encode(core.Part[core.Sampler]{Name: c.Sampler.Name, Options: options})); err != nil {
		return nil, fmt.Errorf("tuning gave the sampler options that it refuses: %w", err)
	}
	return &Result{&c, t.Trials, slices.Concat(t.notes, e.Notes), t.warnings}, nil
}

// At readies the likelihood for use at one point, with no search. The pilot is at the config's start, if it has one.
func At(ctx context.Context, p *problem.Problem, theta []float64) (*estimate.Estimator, error) {
	t, with := &tuner{problem: p, plan: core.Plan{Noise: 1.5}, blocks: 1, mode: theta}, firstGuess(p)
	if start, whole := p.Prior.Start(p.Config.Parameters); whole {
		theta = start
	}
	with.Theta = theta
	return t.settle(ctx, with, p.Config.Likelihood.Needs(), false)
}

// firstGuess prepares a stand-in, with an n that finds its way cheaply.
func firstGuess(p *problem.Problem) estimate.Preparation {
	return estimate.Preparation{N: p.Config.Size.Simulations.Or(max(LeastN, 6*len(p.Observation.Names))), Gamma: estimate.UntunedGamma}
}

func (t *tuner) checkBlocks(reproducible bool) error {
	size := t.problem.Config.Size.Simulations
	if size.Given && t.blocks > size.Value {
		return core.Invalid("sampler.blocks", "%d blocks cannot be cut from %d simulations; use fewer", t.blocks, size.Value)
	}
	if t.blocks > 1 && !reproducible {
		t.warn("sampler.blocks gains nothing here, because the simulator is not reproducible from its seed.")
	}
	return nil
}

// populate explores under the guide, and then settles the points found under the real likelihood.
func (t *tuner) populate(ctx context.Context, actual *estimate.Estimator, given []float64) (*search, error) {
	likelihood, err := newGuide()
	if err != nil {
		return nil, err
	}
	guide, err := estimate.Prepare(ctx, t.problem, likelihood, estimate.Preparation{N: min(actual.N, max(50, 3*len(t.problem.Observation.Names)))})
	if err != nil {
		return nil, err
	}
	rng := t.problem.Random(seedtree.Search)
	under := func(e *estimate.Estimator, share float64) *search {
		return &search{problem: t.problem, estimator: e, given: given, rng: rng, seed: rng.Uint64(), affords: func() int { return t.affords(e.N, t.effort*share) }}
	}
	found, err := under(guide, exploreShare).explore(ctx)
	if err != nil {
		return nil, err
	}
	s := under(actual, searchShare)
	if t.mode != nil { // the user's start
		found = append([]candidate{s.at(t.mode)}, found...)
	}
	if err = s.admit(ctx, found); err == nil && len(s.population) == 0 {
		err = s.screen(ctx, len(found))
	}
	if err == nil {
		err = s.evolve(ctx)
	}
	return s, err
}

// search sets the mode and its surroundings, and returns the start: the user's values, completed from the mode.
func (t *tuner) search(ctx context.Context, e *estimate.Estimator, given []float64, whole bool) (start []float64, err error) {
	s, err := t.populate(ctx, e, given)
	if err == nil {
		t.mode, t.starts, t.covariance, err = s.conclude(ctx)
	}
	if err != nil {
		return nil, err
	}
	t.problem.Log.Info("tuning: the mode is near " + t.problem.Prior.Format(t.mode))
	if t.neighbours = t.starts[min(1, len(t.starts)-1):]; whole {
		t.starts = nil
	}
	for _, theta := range append([][]float64{t.mode}, t.starts...) {
		start = s.withGiven(s.at(theta)).theta
		if slices.EqualFunc(start, given, func(x, wanted float64) bool { return x == wanted || math.IsNaN(wanted) }) {
			return start, nil
		}
	}
	return nil, core.Invalid("parameters", "no plausible point has the given starts and satisfies the constraints; give every start, or none")
}

// settle returns the likelihood with its pilot, n and γ decided.
func (t *tuner) settle(ctx context.Context, with estimate.Preparation, needs core.Needs, measure bool) (e *estimate.Estimator, err error) {
	likelihood, given := t.problem.Config.Likelihood, t.problem.Config.Size.Simulations.Given
	with.Limit = max(t.affords(1, pilotShare), min(250, with.N))
	if needs.Gamma && given {
		with.Gamma, err = t.chooseGamma(ctx, with)
	} else if needs.Gamma {
		t.notes = append(t.notes, fmt.Sprintf("With both n and gamma left open, gamma is %g. Set likelihood.simulations to have it tuned.", with.Gamma))
	}
	if err == nil {
		e, err = estimate.Prepare(ctx, t.problem, likelihood, with)
	}
	if err != nil {
		return nil, err
	}
	if !given {
		if with.N, err = t.chooseN(ctx, e); err != nil {
			return nil, err
		}
		e, err = estimate.Prepare(ctx, t.problem, likelihood, with)
	} else if measure && t.Trials == nil {
		_, _, err = t.measure(ctx, e, math.NaN())
	}
	if err != nil {
		return nil, err
	}
	if pilot := int64(e.Likelihood.Needs().Simulations); t.plan.MaxSimulations > 0 && pilot > t.plan.MaxSimulations/2 {
		return nil, core.Invalid("sampler.max_simulations", "the pilot alone takes %d simulations; raise the limit, or lower `pilot`", pilot)
	}
	if e.Likelihood.Needs().Simulations > with.Limit { // the run will use the whole pilot, so it is made and counted now
		with.Limit = 0
		_, err = estimate.Prepare(ctx, t.problem, e.Likelihood, with)
	}
	return e, cmp.Or(err, e.CheckN())
}
