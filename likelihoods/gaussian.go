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
		gaussianOptions{mvn.Defaults, "pearson"},
		func(o gaussianOptions) (core.Likelihood, error) {
			return &gaussian{Normal: &mvn.Normal{Options: o.Options}, correlation: o.Correlation}, nil
		})
}

type gaussianOptions struct {
	mvn.Options
	Correlation string `key:"correlation" oneof:"pearson rank" doc:"rank uses the Gaussian rank correlation, which resists outliers"`
}

type gaussian struct {
	*mvn.Normal
	correlation string

	moments  moments
	ranker   ranks.Ranker
	residual []float64
}

func (l *gaussian) standardise(ctx context.Context, sims *core.Batch) (sample mvn.Sample, err error) {
	err = l.moments.set(ctx, sims)
	sample = l.moments.Sample
	if err == nil && l.correlation == "rank" {
		sample.Scores, err = l.ranker.Scores(ctx, sims)
	}
	return sample, err
}

func (l *gaussian) Estimate(ctx context.Context, sims *core.Batch, observed []float64) (float64, error) {
	sample, err := l.standardise(ctx, sims)
	if err != nil {
		return 0, err
	}
	l.residual = vec.Resize(l.residual, len(observed))
	vec.AddScaled(l.residual, observed, l.moments.mean, -1)
	return l.LogDensity(ctx, sample, l.residual)
}

func (l *gaussian) Prepare(ctx context.Context, pilot core.Pilot) (core.Part[core.Likelihood], error) {
	scratch := &gaussian{correlation: l.correlation}
	normal, err := l.Options.Prepare(ctx, pilot, func(sims *core.Batch) (mvn.Sample, error) { return scratch.standardise(ctx, sims) })
	if err != nil {
		return core.Part[core.Likelihood]{}, err
	}
	return core.Part[core.Likelihood]{
		Options: gaussianOptions{normal.Options, l.correlation},
		Value:   &gaussian{Normal: normal, correlation: l.correlation},
	}, nil
}
