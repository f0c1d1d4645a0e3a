package core

import (
	"context"
	"math/rand/v2"
)

// A Transform fits an increasing map to a sample. Fit is called from several goroutines at once.
type Transform interface {
	// Fit takes a finite sample in increasing order, which it must not change or
	// keep. The map's domain must hold the sample and observed, which is NaN when
	// there is no observation.
	//
	// reuse is nil or a Map that the caller has finished with, of any type. Fit may
	// ignore it or recycle its memory, but the result must not depend on it.
	Fit(sorted []float64, observed float64, reuse Map) (Map, error)
}

// A Map is a fitted increasing function g.
type Map interface {
	// Apply sets y[i] = g(x[i]) and, unless logSlope is nil, logSlope[i] = log g′(x[i]).
	// The slices do not overlap. Outside g's domain y is ±Inf and logSlope is −Inf.
	Apply(y, logSlope, x []float64)
}

// A Marginal estimates the density of one summary. Fit is called from several goroutines at once.
type Marginal interface {
	// Fit is like [Transform.Fit], but the density may keep sorted, which stays
	// unchanged while the density is in use.
	Fit(sorted []float64, observed float64, reuse Density) (Density, error)
}

// A Density is a fitted distribution, for use by one goroutine.
type Density interface {
	// At returns the log density and the normal score Φ⁻¹(F(x)).
	At(x float64) (logPDF, score float64)
}

// A Dependence estimates the copula that joins the marginals. Calls do not overlap.
type Dependence interface {
	// LogDensity returns the log copula density at the observed normal scores eta.
	// scores[j] holds summary j's normal scores of ranks, centred and scaled to
	// length one, so that the dot product of two is their rank correlation.
	LogDensity(ctx context.Context, scores [][]float64, eta []float64) (float64, error)
	// MinSimulations is the fewest simulations that can serve d summaries.
	MinSimulations(d int) int
}

// A Shrinkage regularises a correlation matrix. Calls do not overlap.
type Shrinkage interface {
	// Shrink changes the full symmetric matrix r in place, and keeps its unit diagonal.
	Shrink(r [][]float64) error
	// Effect says what Shrink does to every matrix.
	Effect() Effect
}

// An Effect is what a [Shrinkage] guarantees.
type Effect int

// The effects of a shrinkage.
const (
	Unchanged   Effect = iota // it leaves the matrix alone
	Regularised               // the result is positive definite even if the input is singular
	Diagonal                  // the result is the identity
)

// A Likelihood estimates the density of the observed summaries. Calls do not overlap.
type Likelihood interface {
	// Estimate returns the log density. sims is finite, has at least MinSimulations
	// rows, and must not be changed. A [*DegenerateError] stands for −Inf.
	Estimate(ctx context.Context, sims *Batch, observed []float64) (float64, error)
	// MinSimulations is the fewest simulations that can serve d summaries.
	MinSimulations(d int) int
}

// An Augmented likelihood has one latent variable per summary, which the sampler
// updates between moves of θ. Estimate is its value with all of them at zero.
type Augmented interface {
	Likelihood
	// Reduce appends to fit all that Evaluate and Update need of the simulations.
	Reduce(ctx context.Context, fit []float64, sims *Batch, observed []float64) ([]float64, error)
	// Evaluate returns the log density given the latent variables.
	Evaluate(fit, latent []float64) (float64, error)
	// Update makes a move of latent that leaves its conditional posterior invariant.
	Update(fit, latent []float64, rng *rand.Rand) error
	// Review turns the posterior mean of one summary's latent variable into a warning, or "".
	Review(summary string, mean float64) string
}
