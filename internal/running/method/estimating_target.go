package method

import (
	"context"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/running/budget"
	"github.com/synthlik/synthlik/internal/running/estimate"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/tune"
)

// The sampler may use this share of the limits. The rest is held back for the checks at the end.
const samplerShare = 0.99

// An EstimatingTarget is all that a sampler sees of a run under [Estimating]. It passes each call of [core.Target] to its owner.
type EstimatingTarget struct {
	recording
	Problem   *problem.Problem
	Config    *config.Config // as tuned
	Plan      core.Plan
	Estimator *estimate.Estimator
	Pilot     []float64 // where the likelihood's pilot was made, if it has one

	start []float64
	// refusesAtoms ends the run if the likelihood often meets an atom that it cannot serve. A resumed
	// run goes on, since its target is settled, and the checks at its end warn.
	refusesAtoms bool
}

// NewEstimatingTarget prepares the likelihood of a config that has been tuned.
func NewEstimatingTarget(ctx context.Context, p *problem.Problem, c *config.Config) (*EstimatingTarget, error) {
	plan, err := c.Plan()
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
	return &EstimatingTarget{
		recording: recording{Joint: scaled}, Problem: p, Config: c, Plan: plan, Estimator: e, Pilot: pilot, start: start,
	}, nil
}

// Begin is for a run whose sampler has yet to take a step. It refuses a start that the likelihood cannot serve.
func (t *EstimatingTarget) Begin(ctx context.Context) error {
	t.refusesAtoms = true
	if !t.Plan.Start {
		return nil
	}
	return t.Estimator.CheckStart(ctx, t.start)
}

// Seed implements [core.Target].
func (t *EstimatingTarget) Seed() uint64 { return t.Problem.Seed(seedtree.Sampler) }

// Start implements [core.Target].
func (t *EstimatingTarget) Start() []float64 { return t.start }

// Estimate implements [core.Target].
func (t *EstimatingTarget) Estimate(ctx context.Context, points []*core.Point) error {
	if err := t.Estimator.Estimate(ctx, points); err != nil {
		return err
	}
	return t.checkAtoms()
}

// Record implements [core.Target].
func (t *EstimatingTarget) Record(ctx context.Context, points []*core.Point) error {
	if err := t.Estimator.Record(ctx, points); err != nil {
		return err
	}
	return t.checkAtoms()
}

func (t *EstimatingTarget) checkAtoms() error {
	if !t.refusesAtoms {
		return nil
	}
	return t.Estimator.CheckAtoms()
}

// Refresh implements [core.Target].
func (t *EstimatingTarget) Refresh(point *core.Point, seed uint64) error {
	return t.Estimator.Refresh(point, seed)
}

// Affords implements [core.Target].
func (t *EstimatingTarget) Affords() int64 {
	return int64(t.Problem.Ledger.Affords(budget.LimitsOf(t.Plan), samplerShare, t.Estimator.N))
}

// LatentNames implements [Target].
func (t *EstimatingTarget) LatentNames() []string {
	if !t.Estimator.Augmented() {
		return nil
	}
	return t.Problem.Observation.Names
}
