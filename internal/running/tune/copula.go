package tune

import (
	"context"
	"errors"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/misfit"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/running/estimate"
)

// checkCopula warns if the likelihood's copula does not suit the simulations at the mode, which are already stored.
// It also looks at points around the mode, because a hidden class may have no members at the mode itself.
func (t *tuner) checkCopula(ctx context.Context, estimator *estimate.Estimator, where location) error {
	const mostNeighbours, atEachNeighbour = 3, 1000
	likelihood, canCheck := estimator.Likelihood.Value.(misfit.Likelihood)
	if !canCheck || t.summaries() < 2 {
		return nil
	}
	sims, err := t.sampleAt(ctx, where.mode)
	if err != nil {
		return err
	}
	warning, err := t.misfitOf(ctx, likelihood, sims)

	size := min(atEachNeighbour, sims.Rows)
	for _, theta := range where.neighbours[:min(mostNeighbours, len(where.neighbours))] {
		if warning != "" || err != nil || t.affords(size, noiseShare) < 1 {
			break
		}
		p := t.problem
		if sims, err = p.Scheduler.Stored(ctx, p.Store, theta, size, p.Seed(seedtree.Pilot)); err != nil {
			return err
		}
		warning, err = t.misfitOf(ctx, likelihood, sims)
	}
	t.warnAtOnce(warning)
	return err
}

func (t *tuner) misfitOf(ctx context.Context, likelihood misfit.Likelihood, sims *core.Batch) (warning string, err error) {
	const leastRows = 10 // as in a pilot
	if sims.Rows < leastRows {
		return "", nil
	}
	observation := t.problem.Observation
	warning, err = likelihood.Misfit(t.problem.Context(ctx), sims, observation.DataSets(), observation.Names)
	if _, degenerate := errors.AsType[*core.DegenerateError](err); degenerate {
		return "", nil // that is for the estimates to report
	}
	return warning, err
}
