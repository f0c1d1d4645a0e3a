package engine

import (
	"context"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/running/estimate"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/simulate"
	"github.com/synthlik/synthlik/internal/running/training"
	"github.com/synthlik/synthlik/internal/running/tune"
)

// planOf returns the sampler's plan, after the checks that need no simulator.
func planOf(c *config.Config) (core.Plan, error) {
	joint, err := prior.New(c.Parameters, c.Constraints)
	if err != nil {
		return core.Plan{}, err
	}
	plan, err := c.Sampler.Value.Plan(joint)
	if err != nil {
		return core.Plan{}, core.Under("sampler", err)
	}
	if plan.Raw {
		return plan, checkRawPlan(c, plan)
	}
	if _, augmented := c.Likelihood.Value.(core.Augmented); augmented && plan.ThetaOnly {
		return core.Plan{}, core.Invalid("sampler.name", "%s needs a likelihood that depends on the parameters alone, "+
			"which %s does not; change one of them", c.Sampler.Name, c.Likelihood.Name)
	}
	return plan, nil
}

// IsRaw reports whether a config is sound, and its sampler takes raw simulations.
func IsRaw(c *config.Config) bool {
	plan, err := planOf(c)
	return err == nil && plan.Raw
}

func checkRawPlan(c *config.Config, plan core.Plan) error {
	if plan.Table == "" && plan.MaxSimulations < training.LeastSpare {
		return core.Invalid("sampler", "its limit of %d simulations does not cover the checks of the simulator; "+
			"allow at least %d", plan.MaxSimulations, training.LeastSpare)
	}
	_, err := training.LikelihoodOf(c)
	return err
}

// verify makes the quick checks that come before any long work.
func verify(ctx context.Context, p *problem.Problem) (simulate.Verdict, error) {
	return verifyBy(ctx, p, p.Scheduler.Verify)
}

func verifyBy(ctx context.Context, p *problem.Problem, check seedCheck) (simulate.Verdict, error) {
	if err := checkLikelihood(ctx, p); err != nil {
		return simulate.Verdict{}, err
	}
	verdict, err := guarded(ctx, p, check)
	if err != nil {
		return simulate.Verdict{}, err
	}
	if !verdict.Reproducible {
		p.Log.Warn(simulate.Unreproducible)
	}
	return verdict, nil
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

func tuneProblem(ctx context.Context, p *problem.Problem, o tune.Options) (*tune.Result, error) {
	plan, err := planOf(p.Config)
	if err != nil {
		return nil, err
	}
	return tune.Run(ctx, p, plan, o)
}

// Tune makes a config's automatic choices without sampling.
func Tune(ctx context.Context, c *config.Config, o Options) (*tune.Result, error) {
	plan, err := planOf(c)
	if err != nil {
		return nil, err
	}
	if plan.Raw {
		return nil, core.Invalid("sampler.name", "there is nothing to tune for %s, which makes its own choices as it runs; "+
			"use `synthlik run`, or tune for another sampler with --set sampler=metropolis", c.Sampler.Name)
	}
	o.showPhase("starting the simulator")
	p, err := problem.Open(ctx, c, o.Problem)
	if err != nil {
		return nil, err
	}
	defer p.Close()
	verdict, err := verify(ctx, p)
	if err != nil {
		return nil, err
	}
	return tuneProblem(ctx, p, tune.Options{Reproducible: verdict.Reproducible, Measure: true, Phase: o.showPhase})
}
