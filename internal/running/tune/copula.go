package tune

import (
	"context"
	"errors"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/misfit"
	"github.com/synthlik/synthlik/internal/running/estimate"
)

// checkCopula warns if the likelihood's copula does not suit the simulations at the mode. Those are already stored.
func (t *tuner) checkCopula(ctx context.Context, estimator *estimate.Estimator, where location) error {
	likelihood, canCheck := estimator.Likelihood.Value.(misfit.Likelihood)
	if !canCheck {
		return nil
	}
	sims, err := t.sampleAt(ctx, where.mode)
	if err != nil {
		return err
	}
	observation := t.problem.Observation
	warning, err := likelihood.Misfit(t.problem.Context(ctx), sims, observation.DataSets(), observation.Names)
	if _, degenerate := errors.AsType[*core.DegenerateError](err); degenerate {
		return nil // that is for the estimates to report
	}
	t.warnAtOnce(warning)
	return err
}
