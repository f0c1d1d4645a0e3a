package estimate

import (
	"context"
	"errors"
	"math"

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

// explainAtStart turns a degeneracy at the start into a fault of the config. It returns other errors as they are.
func explainAtStart(p *problem.Problem, start []float64, err error) error {
	degenerate, ok := errors.AsType[*core.DegenerateError](err)
	if !ok || start == nil {
		return err
	}
	explanation := p.Observation.Explain(degenerate, "move the start, or remove it so that one is searched for")
	return core.Invalid("", "the log-likelihood is -Inf at the start, %s: %s", p.Prior.Format(start), explanation)
}
