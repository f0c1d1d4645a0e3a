package tune

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/synthlik/synthlik/core"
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
	measure := func(n int) (Trial, error) {
		estimator.N = n
		trial, err := t.measureNoise(ctx, estimator, where, math.NaN())
		if err != nil {
			return trial, err
		}
		return trial, t.refuseIfHopeless(trial, where)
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
	t.warn(warning)
	return n, err
}

// Under a limit on simulations, the run must be able to make this many estimates.
const leastEstimates = 400

// refuseIfHopeless ends a run whose model cannot reach the observation, if no n could make its likelihood
// quiet enough to sample. A run whose own limits would soon end it goes on, with the warning.
func (t *tuner) refuseIfHopeless(trial Trial, where location) error {
	// Beyond the simulations, the noise falls far more slowly than the 1/n rule says. So this is well under MostN.
	const hopelessN = 5000
	wantedN := float64(trial.N) * math.Pow(trial.noiseRatio(t.plan.Noise), 2)
	if where.unreached == "" || wantedN < hopelessN || t.affords(MostN, 1) < leastEstimates {
		return nil
	}
	return core.Invalid("", "the model cannot reach the observation, and so the likelihood is too noisy to sample: "+
		"its log has SD %.3g at n = %d. Follow the warning above, or set likelihood.simulations to run all the same",
		trial.SD, trial.N)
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
// It repeats that until two trials agree.
func chooseN(guess int, b bounds, target float64, measure func(int) (Trial, error)) (n int, warning string, err error) {
	// Enough to cross the whole range of n, at the most that it may change in a round.
	const mostRounds = 8
	// At the largest n, noise beyond this multiple of the target will slow the sampler noticeably.
	const tooNoisy = 1.3

	n = b.clamp(guess)
	var trials []Trial
	for range mostRounds {
		trial, err := measure(n)
		if errors.Is(err, errOutOfBudget) {
			return n, fmt.Sprintf("The budget ran out while n was being tuned, so it is %d, a guess. "+
				"Raise the budget, or set likelihood.simulations.", n), nil
		}
		if err != nil {
			return 0, "", err
		}
		trials = append(trials, trial)
		nearby := trialsNear(n, trials)
		n = b.clamp(nextN(n, nearby, target))

		stayed := n == trial.N
		if stayed && n == b.most && trial.noiseRatio(target) > tooNoisy {
			return n, fmt.Sprintf("The likelihood is noisy: its log has SD %.3g at n = %d, the cap. "+
				"Use fewer summaries, or whitening with shrinkage, or set likelihood.simulations higher.",
				trial.SD, n), nil
		}
		heldAtBound := stayed && (n == b.least || n == b.most)
		if heldAtBound || len(nearby) >= 2 {
			break
		}
	}
	return n, "", nil
}

// trialsNear returns the trials that are close enough to n for the 1/n rule to hold between them.
func trialsNear(n int, trials []Trial) []Trial {
	const leastRatio, mostRatio = 0.6, 1.67
	var near []Trial
	for _, trial := range trials {
		if ratio := float64(trial.N) / float64(n); ratio > leastRatio && ratio < mostRatio {
			near = append(near, trial)
		}
	}
	return near
}

// nextN uses the rule that the variance falls as 1/n: each trial asks for N·(noise/target)², and their
// geometric mean is taken.
func nextN(n int, trials []Trial, target float64) int {
	// The rule fails far from where it was measured, so n changes by at most this factor.
	const mostChange = 3
	sumOfLogs := 0.0
	for _, trial := range trials {
		sumOfLogs += math.Log(float64(trial.N) * math.Pow(trial.noiseRatio(target), 2))
	}
	wanted := math.Exp(sumOfLogs / float64(len(trials)))
	return twoDigits(min(max(wanted, float64(n)/mostChange), float64(n)*mostChange))
}

// twoDigits rounds to two significant digits, which is all that a trial can tell.
func twoDigits(x float64) int {
	unit := math.Pow(10, math.Floor(math.Log10(x))-1)
	return int(math.Round(x/unit) * unit)
}
