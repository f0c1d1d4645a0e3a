package method

import (
	"context"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/running/estimate"
	"github.com/synthlik/synthlik/internal/running/probe"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/tune"
)

// Estimating serves a sampler that takes estimates of the likelihood. Tuning comes before its sampling.
type Estimating struct {
	Slow    time.Duration // as in [probe.Options]
	Verdict probe.Verdict // set by Verify

	config *config.Config
}

// Open implements [Method].
func (m *Estimating) Open(ctx context.Context, o problem.Options) (*problem.Problem, error) {
	o.ShowPhase("starting the simulator")
	return problem.Open(ctx, m.config, o)
}

// Verify implements [Method].
func (m *Estimating) Verify(ctx context.Context, p *problem.Problem) (err error) {
	if err := checkLikelihood(ctx, p); err != nil {
		return err
	}
	m.Verdict, err = probe.Run(ctx, p, probe.Options{Slow: m.Slow})
	return err
}

// checkLikelihood finds, with no simulations, a likelihood or an n that cannot serve the summaries.
func checkLikelihood(ctx context.Context, p *problem.Problem) error {
	n := p.Config.Size.Simulations
	standIn := estimate.Preparation{N: n.Value, Gamma: estimate.UntunedGamma}
	e, err := estimate.Prepare(ctx, p, p.Config.Likelihood, standIn)
	if err != nil || !n.Given {
		return err
	}
	return e.CheckN()
}

// Tune makes the automatic choices. With measure, it measures the likelihood's noise even if no choice needs that.
func (m *Estimating) Tune(ctx context.Context, p *problem.Problem, measure bool) (*tune.Result, error) {
	plan, err := p.Config.Plan()
	if err != nil {
		return nil, err
	}
	return tune.Run(ctx, p, plan, tune.Options{Reproducible: m.Verdict.Reproducible, Measure: measure, Phase: p.ShowPhase})
}

// Start implements [Method].
func (m *Estimating) Start(ctx context.Context, p *problem.Problem, draws Recorder) (core.Sampling, error) {
	tuned, err := m.Tune(ctx, p, false)
	if err != nil {
		return nil, err
	}
	t, err := NewEstimatingTarget(ctx, p, tuned.Config)
	if err != nil {
		return nil, err
	}
	t.RecordIn(draws)
	return tuned.Config.Sampler.Value.Start(t, nil)
}

// Tune makes a config's automatic choices without sampling.
func Tune(ctx context.Context, c *config.Config, o problem.Options) (*tune.Result, error) {
	plan, err := c.Plan()
	if err != nil {
		return nil, err
	}
	if plan.Raw {
		return nil, core.Invalid("sampler.name", "there is nothing to tune for %s, which makes its own choices as it runs; "+
			"use `synthlik run`, or tune for another sampler with --set sampler=metropolis", c.Sampler.Name)
	}
	m := &Estimating{config: c}
	p, err := m.Open(ctx, o)
	if err != nil {
		return nil, err
	}
	defer p.Close()
	if err := m.Verify(ctx, p); err != nil {
		return nil, err
	}
	return m.Tune(ctx, p, true)
}
