package engine

import (
	"context"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/output/diagnose"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/budget"
	"github.com/synthlik/synthlik/internal/running/estimate"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/tune"
)

// The sampler may use this share of the limits. The rest is held back for the checks at the end.
const samplerShare = 0.99

// A target is all that a sampler sees of a run. It implements [core.Target] by passing each call to its owner.
type target struct {
	problem   *problem.Problem
	prior     *prior.Joint // the problem's, on the unbounded scale that tuning chose
	estimator *estimate.Estimator
	recorder  recorder
	plan      core.Plan
	start     []float64
	pilot     []float64 // where the likelihood's pilot was made, if it has one

	// refusesAtoms ends the run if the likelihood often meets an atom that it cannot serve. A resumed
	// run goes on, since its target is settled, and the checks at its end warn.
	refusesAtoms bool
}

// newTarget prepares the likelihood of a config that has been tuned. The caller sets the recorder.
func newTarget(ctx context.Context, p *problem.Problem, c *config.Config) (*target, error) {
	plan, err := planOf(c)
	if err != nil {
		return nil, err
	}
	start, whole := p.Prior.Start(c.Parameters)
	if !whole {
		start = nil
	}
	pilot, err := tune.PilotPoint(p, c)
	if err != nil {
		return nil, err
	}
	with := estimate.Preparation{N: c.Size.Simulations.Value, Theta: pilot, Survey: estimate.UsualSurvey}
	e, err := estimate.Prepare(ctx, p, c.Likelihood, with)
	if err != nil {
		return nil, err
	}
	scaled, err := p.Prior.CentredAs(c.Parameters)
	if err != nil {
		return nil, err
	}
	return &target{problem: p, prior: scaled, estimator: e, plan: plan, start: start, pilot: pilot}, nil
}

func (t *target) Prior() core.Prior { return t.prior }
func (t *target) Seed() uint64      { return t.problem.Seed(seedtree.Sampler) }
func (t *target) Start() []float64  { return t.start }

func (t *target) Estimate(ctx context.Context, points []*core.Point) error {
	if err := t.estimator.Estimate(ctx, points); err != nil {
		return err
	}
	return t.checkAtoms()
}

func (t *target) Record(ctx context.Context, points []*core.Point) error {
	if err := t.estimator.Record(ctx, points); err != nil {
		return err
	}
	return t.checkAtoms()
}

func (t *target) checkAtoms() error {
	if !t.refusesAtoms {
		return nil
	}
	return t.estimator.CheckAtoms()
}

func (t *target) Refresh(point *core.Point, seed uint64) error {
	return t.estimator.Refresh(point, seed)
}

func (t *target) Affords() int64 {
	return int64(t.problem.Ledger.Affords(budget.LimitsOf(t.plan), samplerShare, t.estimator.N))
}

func (t *target) Keep(chain, iteration int, point *core.Point) error {
	return t.recorder.keep(chain, iteration, point)
}

func (t *target) Discard() error { return t.recorder.discard() }

func (t *target) Convergence() (ess, rhat float64, err error) {
	return convergenceIn(t.recorder, t.prior)
}

func convergenceIn(r recorder, joint *prior.Joint) (ess, rhat float64, err error) {
	history, err := r.history()
	if err != nil {
		return 0, 0, err
	}
	ess, rhat = convergenceOf(history, joint)
	return ess, rhat, nil
}

// convergenceOf returns the lowest ESS, bulk or tail, and the highest R-hat, from the thinned set that the summary will use.
func convergenceOf(history *rundir.History, joint *prior.Joint) (ess, rhat float64) {
	draws := history.Draws(rundir.MaxDraws)
	return diagnose.Worst(draws, joint.Integers())
}

// latentNames returns the columns of latent.csv, or nil if the likelihood has no latent variables.
func (t *target) latentNames() []string {
	if !t.estimator.Augmented() {
		return nil
	}
	return t.problem.Observation.Names
}
