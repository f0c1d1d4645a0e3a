package compare

import (
	"context"
	"fmt"
	"math"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/ties"
)

// fitToScore is Fit, but refuses a density that is higher than its own CDF allows. Both scores would reward
// that, so a transform with a slip in its log derivative would otherwise rank first.
func fitToScore(ctx context.Context, marginal core.Part[core.Marginal], sample []float64, name string) (core.Density, error) {
	density, err := Fit(ctx, marginal, sample, name, nil)
	if err != nil {
		return nil, err
	}
	if _, hasAtoms := density.(ties.Density); hasAtoms { // its CDF has steps
		return density, nil
	}
	return density, checkMass(density, stats.Sorted(sample))
}

// checkMass compares a density with the slope of its CDF, at evenly spaced quantiles of its sample.
// A kink can put a sound one out at a point or two, so those are let pass.
func checkMass(density core.Density, sorted []float64) error {
	const (
		points, leastTooHigh = 12, 3
		shareOfGap           = 0.01 // between two quantiles, over which the slope is taken
		tolerance            = 1.05
		rounding             = 1e-12 // of a CDF
	)
	tooHigh := 0
	for k := range points {
		from := stats.Quantile(sorted, (float64(k)+0.25)/points)
		to := stats.Quantile(sorted, (float64(k)+0.75)/points)
		x := (from + to) / 2
		next := x + shareOfGap*(to-from)
		if !(next > x) {
			continue
		}
		logPDF, score := density.At(x)
		nextLogPDF, nextScore := density.At(next)
		pdf := math.Exp(min(logPDF, nextLogPDF))
		slope := (stats.NormalCDF(nextScore) - stats.NormalCDF(score)) / (next - x)
		if pdf > tolerance*slope+rounding/(next-x) {
			tooHigh++
		}
		if tooHigh == leastTooHigh {
			return fmt.Errorf("its density at %.4g is %.4g, but its CDF has a slope of %.4g there, so a score would mean nothing; "+
				"check that each transform increases and has the right log derivative, as package conformance does", x, pdf, slope)
		}
	}
	return nil
}
