package tune

import (
	"context"
	"errors"
	"math"

	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/running/estimate"
)

// firstGuess has no pilot, and the config's n or else one that finds its way cheaply.
func (t *tuner) firstGuess() estimate.Preparation {
	// Enough for a correlation matrix whose noise does not swamp the likelihood.
	const perSummary = 6
	n := t.problem.Config.Size.Simulations.Or(max(LeastN, perSummary*t.summaries(), t.leastNForDataSets()))
	return estimate.Preparation{N: n, MostN: t.mostNForMatching(), Gamma: estimate.UntunedGamma, Survey: t.survey}
}

// mostNForMatching is the largest n that is worth spending on matching the observation exactly.
func (t *tuner) mostNForMatching() int {
	// A default run then takes up to about seven million simulations.
	const usual = 1500
	most := usual
	if t.plan.MaxSimulations > 0 {
		most = min(usual, int(t.plan.MaxSimulations/max(t.plan.Estimates/2, leastEstimates)))
	}
	return t.problem.Config.Size.Simulations.Or(max(most, t.leastNForDataSets()))
}

// prepare readies the config's likelihood. The pilot is stored, so preparing it again costs no simulations.
func (t *tuner) prepare(ctx context.Context, with estimate.Preparation) (*estimate.Estimator, error) {
	return estimate.Prepare(ctx, t.problem, t.problem.Config.Likelihood, with)
}

// settleLikelihood returns the likelihood with its pilot, n and γ decided.
func (t *tuner) settleLikelihood(ctx context.Context, where location) (*estimate.Estimator, error) {
	if err := t.surveyIfInDoubt(ctx, where); err != nil {
		return nil, err
	}
	with := t.firstGuess()
	with.Theta = where.pilot
	with.Limit = t.pilotLimit()

	with, err := t.chooseNOrGamma(ctx, with, where)
	if err != nil {
		return nil, err
	}
	estimator, err := t.prepare(ctx, with)
	if err != nil {
		return nil, err
	}
	if t.options.Measure && t.problem.Config.Size.Simulations.Given && len(t.measurements) == 0 {
		_, err := t.measureNoise(ctx, estimator, where, math.NaN())
		if err != nil && !errors.Is(err, errOutOfBudget) {
			return nil, err
		}
	}
	if err := t.completePilot(ctx, estimator, with); err != nil {
		return nil, err
	}
	t.reviewDataSets(estimator.N)
	return estimator, estimator.CheckN()
}

// pilotLimit is the most simulations that the pilot may have. It is fixed when it is first
// asked for, so that every stage shares one pilot.
func (t *tuner) pilotLimit() int {
	// However tight the budget, the pilot may have this many simulations, or n if that is fewer.
	const leastPilot = 250
	if t.mostPilot == 0 {
		t.mostPilot = max(t.affords(1, pilotShare), min(leastPilot, t.firstGuess().N))
	}
	return t.mostPilot
}

// chooseNOrGamma tunes whichever is open. One target for the noise cannot decide both, so n comes first.
func (t *tuner) chooseNOrGamma(
	ctx context.Context, with estimate.Preparation, where location,
) (estimate.Preparation, error) {
	nOpen := !t.problem.Config.Size.Simulations.Given
	gammaOpen := t.problem.Config.Likelihood.Needs().Gamma
	if nOpen && gammaOpen {
		t.notes = append(t.notes, notice.New("gamma-left-open", "With both n and gamma left open, gamma is %g.", with.Gamma).
			At(settingN.Key).Advise("Set %s to have it tuned.", settingN))
	}
	var err error
	if nOpen {
		with.N, err = t.tuneN(ctx, with, where)
	} else if gammaOpen {
		with.Gamma, err = t.tuneGamma(ctx, with, where)
	}
	return with, err
}

// completePilot makes the part of the pilot that was beyond tuning's limit. The run will use the whole
// of it, so it must be counted before the sampler is told what it can afford.
func (t *tuner) completePilot(ctx context.Context, estimator *estimate.Estimator, with estimate.Preparation) error {
	pilot := estimator.Likelihood.Needs().Simulations
	if limit := t.plan.MaxSimulations; limit > 0 && int64(pilot) > limit/2 {
		return notice.New("budget-too-small", "the pilot alone takes %d simulations", pilot).
			At(limitKey).Advise("raise the limit, or lower `pilot`").Refusal()
	}
	if pilot <= with.Limit {
		return nil
	}
	with.Limit = 0
	_, err := estimate.Prepare(ctx, t.problem, estimator.Likelihood, with)
	return err
}
