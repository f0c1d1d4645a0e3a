// Package likelihoods registers the built-in synthetic likelihoods.
package likelihoods

import (
	"context"
	"errors"
	"math"

	"github.com/synthlik/synthlik/core"
	_ "github.com/synthlik/synthlik/dependence" // the default dependence
	"github.com/synthlik/synthlik/internal/numerics/par"
	"github.com/synthlik/synthlik/internal/numerics/ranks"
	"github.com/synthlik/synthlik/internal/numerics/vec"
	_ "github.com/synthlik/synthlik/marginals" // the default marginal
)

func init() {
	core.Register(core.Likelihoods, "semiparametric", "a density estimate for each summary, joined by a copula",
		semiparametricOptions{
			Marginal:   core.Part[core.Marginal]{Name: "auto"},
			Dependence: core.Part[core.Dependence]{Name: "gaussian-copula"},
		},
		func(o semiparametricOptions) (core.Likelihood, error) { return newSemiparametric(o, nil), nil })
}

type semiparametricOptions struct {
	Marginal   core.Part[core.Marginal]   `key:"marginal" doc:"estimates each summary's density"`
	Overrides  []override                 `key:"overrides" doc:"other marginals for chosen summaries"`
	Dependence core.Part[core.Dependence] `key:"dependence" doc:"joins the marginals"`
}

type semiparametric struct {
	semiparametricOptions
	marginals []core.Part[core.Marginal] // per summary, once prepared

	ranker                ranks.Ranker
	densities             []core.Density // per worker
	observed, logPDF, eta []float64
}

func newSemiparametric(o semiparametricOptions, marginals []core.Part[core.Marginal]) *semiparametric {
	l := &semiparametric{semiparametricOptions: o, marginals: marginals}
	l.ranker.Visit = l.fit
	return l
}

func (l *semiparametric) MinSimulations(d int) int { return l.Dependence.Value.MinSimulations(d) }

// MarginalOf returns the marginal of summary j.
func (l *semiparametric) MarginalOf(j int) core.Part[core.Marginal] {
	if l.marginals == nil {
		return l.Marginal
	}
	return l.marginals[j]
}

func (l *semiparametric) Estimate(ctx context.Context, sims *core.Batch, observed []float64) (float64, error) {
	if l.marginals == nil && len(l.Overrides) > 0 {
		return 0, errors.New("a likelihood with overrides must be prepared before use")
	}
	l.observed, l.logPDF, l.eta = observed, vec.Resize(l.logPDF, sims.Cols), vec.Resize(l.eta, sims.Cols)
	for workers := par.From(ctx).Size(); len(l.densities) < workers; {
		l.densities = append(l.densities, nil)
	}
	scores, err := l.ranker.Scores(ctx, sims)
	if err != nil {
		return 0, err
	}
	var sum float64
	for j, logPDF := range l.logPDF {
		if math.IsInf(logPDF, 0) || math.IsNaN(logPDF) {
			return 0, &core.DegenerateError{Summaries: []int{j}, Reason: "has no density at its observed value"}
		}
		sum += logPDF
	}
	copula, err := l.Dependence.Value.LogDensity(ctx, scores, l.eta)
	return sum + copula, err
}

func (l *semiparametric) fit(worker, j int, sorted []float64) error {
	density, err := l.MarginalOf(j).Value.Fit(sorted, l.observed[j], l.densities[worker])
	if err != nil {
		return err
	}
	l.densities[worker] = density
	l.logPDF[j], l.eta[j] = density.At(l.observed[j])
	return nil
}
