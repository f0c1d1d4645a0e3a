package tune

import (
	"context"
	"errors"
	"math"

	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/ties"
	"github.com/synthlik/synthlik/internal/running/estimate"
	"github.com/synthlik/synthlik/internal/running/simulate"
)

// The bounds on an automatic n. Below the least, the estimate may be quiet but is biased.
const (
	LeastN = 100
	MostN  = 20_000
)

// tuneN returns the number of simulations at which the noise meets the sampler's target.
func (t *tuner) tuneN(ctx context.Context, with estimate.Preparation, where location) (int, error) {
	estimator, err := t.prepare(ctx, with)
	if err != nil {
		return 0, err
	}
	measure := func(n int) (Measurement, error) {
		estimator.N = n
		measurement, err := t.measureNoise(ctx, estimator, where, math.NaN())
		if err != nil {
			return measurement, err
		}
		return measurement, t.refuseIfHopeless(measurement, where)
	}
	b := t.boundsOnN(estimator)
	wanted := max(where.leastN, t.leastNForDataSets())
	if sizer, ok := estimator.Likelihood.Value.(ties.Sizer); ok {
		wanted = max(wanted, sizer.WantedSize())
	}
	forDetail, err := t.leastNForDetail(ctx, estimator, where)
	if err != nil {
		return 0, err
	}
	b.least = b.clamp(max(wanted, forDetail))
	n, warning, err := chooseN(with.N, b, t.plan.Noise, measure)
	t.warn(warning...)
	return n, err
}

// Under a limit on simulations, the run must be able to make this many estimates.
const leastEstimates = 400

// refuseIfHopeless ends a run whose model cannot reach the observation, if no n could make its likelihood
// quiet enough to sample. A run whose own limits would soon end it goes on, with the warning.
func (t *tuner) refuseIfHopeless(measurement Measurement, where location) error {
	// Beyond the simulations, the noise falls far more slowly than the 1/n rule says. So this is well under MostN.
	const hopelessN = 5000
	wantedN := float64(measurement.N) * math.Pow(measurement.noiseRatio(t.plan.Noise), 2)
	if where.unreached == nil || wantedN < hopelessN || t.affords(MostN, 1) < leastEstimates {
		return nil
	}
	return notice.New("too-noisy-to-sample", "the model cannot reach the observation, and so the likelihood is too noisy to sample: "+
		"its log has SD %.3g at n = %d.", measurement.SD, measurement.N).
		Advise("Follow the warning above, or set %s to run all the same", settingN).Refusal()
}

type bounds struct{ least, most int }

func (b bounds) clamp(n int) int { return min(max(n, b.least), b.most) }

func (t *tuner) boundsOnN(estimator *estimate.Estimator) bounds {
	// Twice the fewest that can serve leaves room for invalid simulations.
	least := max(LeastN, 2*estimator.Likelihood.Value.MinSimulations(t.summaries()), t.seedGroups())
	most := min(MostN, simulate.MaxValues/t.problem.Runner.Width)
	if t.plan.MaxSimulations > 0 {
		most = min(most, int(t.plan.MaxSimulations/leastEstimates))
	}
	return bounds{least: least, most: max(least, most)}
}

// chooseN measures the noise at a guess, and moves to the n at which the noise should be on target.
// It repeats that until two measurements agree.
func chooseN(guess int, b bounds, target float64, measure func(int) (Measurement, error)) (n int, warning notice.List, err error) {
	// Enough to cross the whole range of n, at the most that it may change in a round.
	const mostRounds = 8
	// At the largest n, noise beyond this multiple of the target will slow the sampler noticeably.
	const tooNoisy = 1.3

	n = b.clamp(guess)
	var measurements []Measurement
	for range mostRounds {
		measurement, err := measure(n)
		if errors.Is(err, errOutOfBudget) {
			return n, notice.List{notice.New("n-not-tuned", "The budget ran out while n was being tuned, so it is %d, a guess.", n).
				At(limitKey).Advise("Raise the budget, or set %s.", settingN)}, nil
		}
		if err != nil {
			return 0, nil, err
		}
		measurements = append(measurements, measurement)
		nearby := measurementsNear(n, measurements)
		n = b.clamp(nextN(n, nearby, target))

		stayed := n == measurement.N
		if stayed && n == b.most && measurement.noiseRatio(target) > tooNoisy {
			return n, notice.List{notice.New("noisy-at-cap", "The likelihood is noisy: its log has SD %.3g at n = %d, the cap.", measurement.SD, n).
				At(settingN.Key).Advise("Use fewer summaries, or whitening with shrinkage, or set %s higher.", settingN)}, nil
		}
		heldAtBound := stayed && (n == b.least || n == b.most)
		if heldAtBound || len(nearby) >= 2 {
			break
		}
	}
	return n, nil, nil
}

// measurementsNear returns the measurements that are close enough to n for the 1/n rule to hold between them.
func measurementsNear(n int, measurements []Measurement) []Measurement {
	const leastRatio, mostRatio = 0.6, 1.67
	var near []Measurement
	for _, measurement := range measurements {
		if ratio := float64(measurement.N) / float64(n); ratio > leastRatio && ratio < mostRatio {
			near = append(near, measurement)
		}
	}
	return near
}

// nextN uses the rule that the variance falls as 1/n: each measurement asks for N·(noise/target)², and their
// geometric mean is taken.
func nextN(n int, measurements []Measurement, target float64) int {
	// The rule fails far from where it was measured, so n changes by at most this factor.
	const mostChange = 3
	sumOfLogs := 0.0
	for _, measurement := range measurements {
		sumOfLogs += math.Log(float64(measurement.N) * math.Pow(measurement.noiseRatio(target), 2))
	}
	wanted := math.Exp(sumOfLogs / float64(len(measurements)))
	return twoDigits(min(max(wanted, float64(n)/mostChange), float64(n)*mostChange))
}

// twoDigits rounds to two significant digits, which is all that a measurement can tell.
func twoDigits(x float64) int {
	unit := math.Pow(10, math.Floor(math.Log10(x))-1)
	return int(math.Round(x/unit) * unit)
}
