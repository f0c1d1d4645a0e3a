// Package independent applies a likelihood to several independent data sets from one θ.
// Their log-likelihoods add, and one set of simulations serves them all.
package independent

import (
	"context"

	"github.com/synthlik/synthlik/core"
)

// A Likelihood can fit its simulations once for many data sets.
type Likelihood interface {
	// EstimateAll returns the log density of all the data sets together. observed has a row for each.
	EstimateAll(ctx context.Context, sims, observed *core.Batch) (float64, error)
}

// A Sizer is a likelihood that needs more simulations for more data sets.
type Sizer interface {
	// MinSimulationsFor is MinSimulations for m data sets of d summaries.
	MinSimulationsFor(m, d int) int
}

// LogLikelihood returns the log density of the observed data sets, which follow one another in values.
// Any likelihood will serve, but one that is no [Likelihood] is fitted again for each.
func LogLikelihood(ctx context.Context, likelihood core.Likelihood, sims *core.Batch, values []float64) (float64, error) {
	if len(values) == sims.Cols {
		return likelihood.Estimate(ctx, sims, values)
	}
	observed := &core.Batch{Rows: len(values) / sims.Cols, Cols: sims.Cols, Data: values}
	if together, ok := likelihood.(Likelihood); ok {
		return together.EstimateAll(ctx, sims, observed)
	}
	total := 0.0
	for i := range observed.Rows {
		logLik, err := likelihood.Estimate(ctx, sims, observed.Row(i))
		if err != nil {
			return 0, err
		}
		total += logLik
	}
	return total, nil
}

// Observed returns the data sets that a pilot shows, a row each, whether there is one or there are several.
func Observed(pilot core.Pilot) *core.Batch {
	if pilot.DataSets != nil {
		return pilot.DataSets
	}
	return &core.Batch{Rows: 1, Cols: len(pilot.Observed), Data: pilot.Observed}
}

// A Dependence can evaluate its latest fit again, at the scores of another data set.
type Dependence interface {
	// LogDensityAgain is LogDensity, for the simulations of the latest call of that, which must have succeeded.
	LogDensityAgain(eta []float64) float64
}
