// Package dependence registers the copulas and the shrinkage estimators.
package dependence

import (
	"context"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/mvn"
	"github.com/synthlik/synthlik/internal/numerics/ranks"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

func init() {
	core.Register(core.Dependences, "gaussian-copula", "a Gaussian copula with the Gaussian rank correlation",
		mvn.Defaults,
		func(o mvn.Options) (core.Dependence, error) { return newCopula(&mvn.Normal{Options: o}), nil })
}

// copula is the joint normal density of the scores η, divided by their standard normal marginals.
type copula struct {
	normal *mvn.Normal
	tied   *tiedCopula
}

func newCopula(normal *mvn.Normal) copula { return copula{normal: normal, tied: &tiedCopula{}} }

func (c copula) MinSimulations(d int) int { return c.normal.Options.MinSimulations(d) }

// LogDensity is log N(Wη; 0, shrink(W R Wᵀ)) + log|det W| − Σ log φ(ηⱼ).
func (c copula) LogDensity(ctx context.Context, scores [][]float64, eta []float64) (float64, error) {
	if err := c.normal.Fit(ctx, mvn.Sample{Scores: scores}); err != nil {
		return 0, err
	}
	return c.LogDensityAgain(eta), nil
}

// LogDensityAgain evaluates the latest fit, so that one fit serves many data sets.
func (c copula) LogDensityAgain(eta []float64) float64 {
	logDensity := c.normal.At(eta)
	for _, z := range eta {
		logDensity -= stats.LogPhi(z)
	}
	return logDensity
}

func (c copula) Needs() core.Needs { return c.normal.Options.Needs() }

func (c copula) Prepare(ctx context.Context, pilot core.Pilot) (core.Part[core.Dependence], error) {
	normal, err := c.normal.Options.Prepare(ctx, pilot, func(sims *core.Batch) (mvn.Sample, error) {
		ranker := ranks.Ranker{AllowConstant: true} // whether that is a fault is for its marginal to say
		scores, err := ranker.Scores(ctx, sims)
		return mvn.Sample{Scores: scores}, err
	})
	if err != nil {
		return core.Part[core.Dependence]{}, err
	}
	return core.Part[core.Dependence]{Options: normal.Options, Value: newCopula(normal)}, nil
}
