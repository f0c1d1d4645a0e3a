// Package dependence registers the Gaussian copula and the shrinkage estimators.
package dependence

import (
	"context"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/mvn"
	"github.com/synthlik/synthlik/internal/numerics/ranks"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

func init() {
	core.Register(core.Dependences, "gaussian-copula", "a Gaussian copula with the Gaussian rank correlation", mvn.Defaults,
		func(o mvn.Options) (core.Dependence, error) { return copula{&mvn.Normal{Options: o}}, nil })
}

type copula struct{ *mvn.Normal }

// LogDensity is log N(Wη; 0, shrink(W R Wᵀ)) + log|det W| − Σ log φ(ηⱼ).
func (c copula) LogDensity(ctx context.Context, scores [][]float64, eta []float64) (float64, error) {
	logDensity, err := c.Normal.LogDensity(ctx, mvn.Sample{Scores: scores}, eta)
	for _, z := range eta {
		logDensity -= stats.LogPhi(z)
	}
	return logDensity, err
}

func (c copula) Prepare(ctx context.Context, pilot core.Pilot) (core.Part[core.Dependence], error) {
	normal, err := c.Options.Prepare(ctx, pilot, func(sims *core.Batch) (mvn.Sample, error) {
		scores, err := new(ranks.Ranker).Scores(ctx, sims)
		return mvn.Sample{Scores: scores}, err
	})
	if err != nil {
		return core.Part[core.Dependence]{}, err
	}
	return core.Part[core.Dependence]{Options: normal.Options, Value: copula{normal}}, nil
}
