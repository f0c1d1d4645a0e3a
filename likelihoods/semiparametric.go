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

// semiparametric is Σ log ĝⱼ(sⱼ) + log c(η), for marginals ĝⱼ and a copula c,
// where η holds the normal scores of the observed summaries s.
type semiparametric struct {
	options   semiparametricOptions
	marginals []core.Part[core.Marginal] // one for each summary, once prepared

	// Storage that each estimate reuses.
	ranker                ranks.Ranker
	densities             []core.Density // each worker's latest fit, for its next one to recycle
	observed, logPDF, eta []float64
}

func newSemiparametric(o semiparametricOptions, marginals []core.Part[core.Marginal]) *semiparametric {
	l := &semiparametric{options: o, marginals: marginals}
	l.ranker.Visit = l.fitMarginal // so that one sort serves both a summary's marginal and its ranks
	return l
}

func (l *semiparametric) MinSimulations(d int) int {
	return l.options.Dependence.Value.MinSimulations(d)
}

// MarginalOf implements [core.MarginalProvider].
func (l *semiparametric) MarginalOf(j int) core.Part[core.Marginal] {
	if l.marginals == nil {
		return l.options.Marginal
	}
	return l.marginals[j]
}

func (l *semiparametric) Estimate(ctx context.Context, sims *core.Batch, observed []float64) (float64, error) {
	if l.marginals == nil && len(l.options.Overrides) > 0 {
		return 0, errors.New("a likelihood with overrides must be prepared before use")
	}
	l.observed = observed
	l.logPDF = vec.Resize(l.logPDF, sims.Cols)
	l.eta = vec.Resize(l.eta, sims.Cols)
	for len(l.densities) < par.From(ctx).Size() {
		l.densities = append(l.densities, nil)
	}
	scores, err := l.ranker.Scores(ctx, sims) // this calls fitMarginal for each summary
	if err != nil {
		return 0, err
	}
	var logMarginals float64
	for j, logPDF := range l.logPDF {
		if math.IsInf(logPDF, 0) || math.IsNaN(logPDF) {
			return 0, &core.DegenerateError{Summaries: []int{j}, Reason: "has no density at its observed value"}
		}
		logMarginals += logPDF
	}
	logCopula, err := l.options.Dependence.Value.LogDensity(ctx, scores, l.eta)
	return logMarginals + logCopula, err
}

// fitMarginal fits summary j, and records the log density and normal score of its observed value.
func (l *semiparametric) fitMarginal(worker, j int, sorted []float64) error {
	density, err := l.MarginalOf(j).Value.Fit(sorted, l.observed[j], l.densities[worker])
	if err != nil {
		return err
	}
	l.densities[worker] = density
	l.logPDF[j], l.eta[j] = density.At(l.observed[j])
	return nil
}
