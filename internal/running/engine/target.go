package engine

import (
	"context"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/output/diagnose"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/budget"
	"github.com/synthlik/synthlik/internal/running/estimate"
	"github.com/synthlik/synthlik/internal/running/problem"
)

// A recorder is where a target's draws go.
type recorder interface {
	Keep(chain, iteration int, point *core.Point) error
	Discard() error
	read() (*rundir.Draws, error)
}

// A target implements [core.Target].
type target struct {
	problem   *problem.Problem
	estimator *estimate.Estimator
	recorder
	plan  core.Plan
	start []float64
}

// newTarget prepares the likelihood of a config that has been tuned.
func newTarget(ctx context.Context, p *problem.Problem, c *config.Config) (_ *target, err error) {
	t := &target{problem: p}
	if t.plan, err = planOf(c); err != nil {
		return nil, err
	}
	if start, whole := p.Prior.Start(c.Parameters); whole {
		t.start = start
	}
	t.estimator, err = estimate.Prepare(ctx, p, c.Likelihood, estimate.Preparation{N: c.Size.Simulations.Value, Theta: t.start})
	return t, err
}

func (t *target) Prior() core.Prior { return t.problem.Prior }
func (t *target) Seed() uint64      { return t.problem.Seed(seedtree.Sampler) }
func (t *target) Start() []float64  { return t.start }

func (t *target) Estimate(ctx context.Context, points []*core.Point) error {
	return t.estimator.Estimate(ctx, points)
}
func (t *target) Record(ctx context.Context, points []*core.Point) error {
	return t.estimator.Record(ctx, points)
}
func (t *target) Refresh(point *core.Point, seed uint64) error {
	return t.estimator.Refresh(point, seed)
}

// Affords holds back a hundredth of the limits for the checks at the end.
func (t *target) Affords() int64 {
	return int64(t.problem.Ledger.Affords(budget.LimitsOf(t.plan), 0.99, t.estimator.N))
}

func (t *target) Convergence() (ess, rhat float64, err error) {
	draws, err := t.read()
	if err != nil {
		return 0, 0, err
	}
	ess, rhat = diagnose.Worst(draws, len(t.problem.Prior.Marginals))
	return ess, rhat, nil
}

// files records draws in a run directory.
type files struct {
	path          string
	draws, latent *rundir.Writer // latent is nil unless the likelihood has latent variables
	// disown saves a checkpoint that vouches for no draws, so that a kill while they are replaced is harmless.
	disown func() error
}

func (f *files) Keep(chain, iteration int, point *core.Point) error {
	if f.latent != nil && len(point.Latent) > 0 {
		if err := f.latent.Write(chain, iteration, point.Latent); err != nil {
			return err
		}
	}
	return f.draws.Write(chain, iteration, point.Theta, point.LogLik)
}

func (f *files) Discard() error {
	if err := f.disown(); err != nil {
		return err
	}
	if f.latent != nil {
		if err := f.latent.Discard(); err != nil {
			return err
		}
	}
	return f.draws.Discard()
}

func (f *files) read() (*rundir.Draws, error) {
	if err := f.draws.Flush(); err != nil {
		return nil, err
	}
	return rundir.ReadDraws(f.path, rundir.MaxDraws)
}
