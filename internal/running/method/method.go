// Package method serves a config's sampler. There are two ways to do that, and this is where they are told apart.
//
// [Estimating] gives the sampler estimates of the likelihood, each from n simulations at one θ.
// [Training] gives it the simulations themselves, one at each of many θ, to learn from.
// Neither knows of a run directory, so `run`, `check`, `tune` and `calibrate` all use them.
package method

import (
	"context"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/running/problem"
)

// A Method is an [*Estimating] or a [*Training].
type Method interface {
	// Open starts the config's problem. Close the result.
	Open(ctx context.Context, o problem.Options) (*problem.Problem, error)
	// Verify makes the quick checks that come before any long work.
	Verify(ctx context.Context, p *problem.Problem) error
	// Start begins to sample p, which is the problem that was verified or [problem.Problem.Another] like it.
	Start(ctx context.Context, p *problem.Problem, draws Recorder) (core.Sampling, error)
}

// Of returns the method that a config's sampler asks for, after the checks that need no simulator.
func Of(c *config.Config, o problem.Options) (Method, error) {
	plan, err := c.Plan()
	if err != nil {
		return nil, err
	}
	if !plan.Raw {
		return &Estimating{config: c}, nil
	}
	o.ShowPhase("reading the simulations")
	return newTraining(c, plan)
}
