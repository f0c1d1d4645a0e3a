package tune

import (
	"context"
	"errors"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/misfit"
	"github.com/synthlik/synthlik/internal/running/estimate"
)

// checkCopula warns if the likelihood's copula does not suit the simulations around the posterior.
func (t *tuner) checkCopula(ctx context.Context, estimator *estimate.Estimator, where location) error {
	likelihood, canCheck := estimator.Likelihood.Value.(misfit.Likelihood)
	if !canCheck || t.summaries() < 2 {
		return nil
	}
	samples, err := t.samplesAround(ctx, where)
	if err != nil {
		return err
	}
	observation := t.problem.Observation
	for _, sims := range samples {
		warning, err := likelihood.Misfit(t.problem.Context(ctx), sims, observation.DataSets(), observation.Names)
		if _, degenerate := errors.AsType[*core.DegenerateError](err); degenerate {
			continue // that is for the estimates to report
		}
		if warning != nil || err != nil {
			t.warnAtOnce(warning...)
			return err
		}
	}
	return nil
}
