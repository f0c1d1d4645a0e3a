package tune

import (
	"context"
	"errors"

	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/running/estimate"
)

// tuneGamma returns the largest γ, which is the least shrinkage, at which the noise meets the sampler's target.
func (t *tuner) tuneGamma(ctx context.Context, with estimate.Preparation, where location) (float64, error) {
	quietAt := func(gamma float64) (bool, error) {
		with.Gamma = gamma
		estimator, err := t.prepare(ctx, with)
		if err != nil {
			return false, err
		}
		if estimator.CheckN() != nil {
			return false, nil //nolint:nilerr // n is below d, which is no fault: it calls for more shrinkage
		}
		measurement, err := t.measureNoise(ctx, estimator, where, gamma)
		if err != nil {
			return false, err
		}
		return measurement.noiseRatio(t.plan.Noise) <= 1, nil
	}
	gamma, warning, err := chooseGamma(quietAt)
	t.warn(warning...)
	return gamma, err
}

// chooseGamma finds the largest γ on a grid that is quiet, or 0 if none is. The noise grows with γ, so it bisects.
func chooseGamma(quietAt func(gamma float64) (bool, error)) (gamma float64, warning notice.List, err error) {
	// The grid is k/steps. The noise is not measured well enough to tell finer steps apart.
	const steps = 20
	// The largest k known to be quiet and the smallest known to be noisy. Both begin just outside the grid.
	quiet, noisy := -1, steps+1
	// γ = 1 is tried first, since no shrinkage may be needed.
	for k := steps; noisy-quiet > 1; k = (quiet + noisy) / 2 {
		isQuiet, err := quietAt(float64(k) / steps)
		if errors.Is(err, errOutOfBudget) {
			warning = notice.List{notice.New("gamma-not-tuned", "The budget ran out while gamma was being tuned.").
				At(limitKey).Advise("Raise the budget, or set gamma.")}
			break
		}
		if err != nil {
			return 0, nil, err
		}
		if isQuiet {
			quiet = k
		} else {
			noisy = k
		}
	}
	return float64(max(quiet, 0)) / steps, warning, nil
}
