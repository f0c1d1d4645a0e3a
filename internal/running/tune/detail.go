package tune

import (
	"context"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/blur"
	"github.com/synthlik/synthlik/internal/numerics/ties"
	"github.com/synthlik/synthlik/internal/running/estimate"
)

// A small sample blurs a narrow peak or an edge of a summary's density. The noise is no guide to that, since it
// happens every time. This file raises n where that helps, and warns where it does not.

// A smoothing is of one summary, at one θ.
type smoothing struct {
	blur.Smoothing
	summary string
}

// smoothings returns none unless the likelihood has the default marginal. The others are as the user chose them.
func (t *tuner) smoothings(ctx context.Context, estimator *estimate.Estimator, where location) ([]smoothing, error) {
	// Each data set takes as long as the first, so of many only some are looked at.
	const mostValues = 5
	likelihood := estimator.Likelihood.Value
	provider, hasMarginals := likelihood.(core.MarginalProvider)
	if !hasMarginals || !t.problem.Config.Likelihood.Needs().Survey {
		return nil, nil
	}
	samples, err := t.samplesAround(ctx, where)
	if err != nil {
		return nil, err
	}
	var all []smoothing
	for j, name := range t.problem.Observation.Names {
		values := t.problem.Observation.ValuesOf(j)
		for _, sims := range samples {
			sample := sims.Column(nil, j)
			for _, x := range values[:min(mostValues, len(values))] {
				if !ties.CountedBy(likelihood, j, x) {
					s := blur.Smoothing{Marginal: provider.MarginalOf(j).Value, Observed: x, Sample: sample}
					all = append(all, smoothing{Smoothing: s, summary: name})
				}
			}
		}
	}
	return all, nil
}

// leastNForDetail is the n beyond which no observed value's density rises much more.
func (t *tuner) leastNForDetail(ctx context.Context, estimator *estimate.Estimator, where location) (least int, err error) {
	smoothings, err := t.smoothings(ctx, estimator, where)
	for _, s := range smoothings {
		least = max(least, s.SizeThatResolves(LeastN))
	}
	return least, err
}

// checkDetail warns of observed values that lie in peaks which an estimate blurs.
func (t *tuner) checkDetail(ctx context.Context, estimator *estimate.Estimator, where location) error {
	const badExcess = 1.3
	smoothings, err := t.smoothings(ctx, estimator, where)
	var blurred []string
	for _, s := range smoothings {
		if !slices.Contains(blurred, s.summary) && s.Excess(estimator.N) > badExcess {
			blurred = append(blurred, s.summary)
		}
	}
	if blurred != nil {
		t.warnAtOnce(notice.New("blurred-peak", "The observed value of %s lies in a narrow peak of the simulations, which smoothing blurs, "+
			"so the posterior may be wrong.", names.Phrase("summary", "summaries", blurred)).
			Advise("Round the summary, so that the peak becomes one value that can be counted, or compare with the emulator."))
	}
	return err
}
