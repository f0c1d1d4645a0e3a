package likelihoods

import (
	"context"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/mvn"
	"github.com/synthlik/synthlik/internal/numerics/ranks"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

func init() {
	core.Register(core.Likelihoods, "gaussian", "a normal with the simulations' mean and covariance (standard BSL)",
		gaussianOptions{Options: mvn.Defaults, Correlation: "pearson"},
		func(o gaussianOptions) (core.Likelihood, error) {
			return &gaussian{normal: &mvn.Normal{Options: o.Options}, correlation: o.Correlation}, nil
		})
}

type gaussianOptions struct {
	mvn.Options // embedded so that its keys stand beside correlation in a config

	Correlation string `key:"correlation" oneof:"pearson rank" doc:"rank uses the Gaussian rank correlation, which resists outliers"`
}

// gaussian is log N(observed; mean, covariance), with the moments of the simulations.
type gaussian struct {
	normal      *mvn.Normal
	correlation string

	// Storage that each estimate reuses.
	moments  moments
	ranker   ranks.Ranker
	residual []float64
}

func (l *gaussian) MinSimulations(d int) int { return l.normal.Options.MinSimulations(d) }

func (*gaussian) MarginalOf(int) core.Part[core.Marginal] { return normalPart }

func (l *gaussian) Estimate(ctx context.Context, sims *core.Batch, observed []float64) (float64, error) {
	return l.EstimateAll(ctx, sims, &core.Batch{Rows: 1, Cols: len(observed), Data: observed})
}

// EstimateAll fits once, and sums the log densities of several independent data sets.
func (l *gaussian) EstimateAll(ctx context.Context, sims, observed *core.Batch) (float64, error) {
	sample, err := l.standardise(ctx, sims)
	if err != nil {
		return 0, err
	}
	if err := l.normal.Fit(ctx, sample); err != nil {
		return 0, err
	}
	l.residual = vec.Resize(l.residual, observed.Cols)
	logLik := 0.0
	for i := range observed.Rows {
		vec.AddScaled(l.residual, observed.Row(i), l.moments.mean, -1)
		logLik += l.normal.At(l.residual)
	}
	return logLik, nil
}

// standardise returns the summaries' SDs, and scores whose dot products are the chosen kind of correlation.
func (l *gaussian) standardise(ctx context.Context, sims *core.Batch) (mvn.Sample, error) {
	if err := l.moments.set(ctx, sims); err != nil {
		return mvn.Sample{}, err
	}
	if l.correlation != "rank" {
		return mvn.Sample{Scores: l.moments.scores, SD: l.moments.sd}, nil
	}
	scores, err := l.ranker.Scores(ctx, sims)
	return mvn.Sample{Scores: scores, SD: l.moments.sd}, err
}

func (l *gaussian) Needs() core.Needs { return l.normal.Options.Needs() }

func (l *gaussian) Prepare(ctx context.Context, pilot core.Pilot) (core.Part[core.Likelihood], error) {
	scratch := &gaussian{correlation: l.correlation} // Prepare must leave l as it was
	normal, err := l.normal.Options.Prepare(ctx, pilot, func(sims *core.Batch) (mvn.Sample, error) {
		return scratch.standardise(ctx, sims)
	})
	if err != nil {
		return core.Part[core.Likelihood]{}, err
	}
	return core.Part[core.Likelihood]{
		Options: gaussianOptions{Options: normal.Options, Correlation: l.correlation},
		Value:   &gaussian{normal: normal, correlation: l.correlation},
	}, nil
}
