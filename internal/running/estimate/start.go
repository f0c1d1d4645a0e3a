package estimate

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/running/problem"
)

const (
	// One estimate of −Inf may be bad luck, so a start is refused only after this many.
	startTries = 5
	// The branch of seedtree.Probe for those estimates. The simulator's own probes use small numbers.
	startBranch = 1 << 32
)

// CheckStart returns an error that explains a likelihood of zero at theta.
func (e *Estimator) CheckStart(ctx context.Context, theta []float64) error {
	p := e.problem
	for range startTries {
		seed := p.Seed(seedtree.Probe, startBranch, uint64(p.Ledger.Counts.Estimates))
		values, err := e.Repeat(ctx, theta, 1, seed)
		if err != nil {
			return err
		}
		if !math.IsInf(values[0], 0) {
			return nil
		}
	}
	cause := e.Degeneracy
	if cause == nil {
		cause = &core.DegenerateError{Reason: "the observed summaries are too far from the simulated ones"}
	}
	return explainAtStart(p, theta, cause)
}

func explainAtStart(p *problem.Problem, start []float64, cause *core.DegenerateError) error {
	explanation := p.Observation.Explain(cause, "move the start, or remove it so that one is searched for")
	return explanation.After("the log-likelihood is -Inf at the start, %s: ", p.Prior.Format(start)).Refusal()
}

// explainAtPilot turns a degeneracy in a pilot at theta into a fault of the config. It returns other errors as they are.
func explainAtPilot(p *problem.Problem, theta []float64, err error) error {
	cause, ok := errors.AsType[*core.DegenerateError](err)
	if !ok || theta == nil {
		return err
	}
	if start, _ := p.Prior.Start(p.Config.Parameters); slices.Equal(start, theta) {
		return explainAtStart(p, theta, cause)
	}
	explanation := p.Observation.Explain(cause, "revise the model or the priors")
	return explanation.After("the log-likelihood is -Inf at %s: ", p.Prior.Format(theta)).Refusal()
}
