package latent

import (
	"math"

	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// An observation is a standard normal that is known to be at a point or in an interval.
type observation struct {
	logMass        float64 // the log density of a point, or the log probability of an interval
	mean, variance float64
}

func observe(lower, upper float64) observation {
	if lower == upper {
		return observation{logMass: stats.LogPhi(lower), mean: lower}
	}
	if lower > -upper { // the lower tail keeps its precision, so use the mirror image
		mirrored := observe(-upper, -lower)
		mirrored.mean = -mirrored.mean
		return mirrored
	}
	logUpper := stats.LogNormalCDF(upper)
	logMass := logUpper + math.Log1p(-math.Exp(stats.LogNormalCDF(lower)-logUpper))

	// E Z = (φ(a) − φ(b))/P and E Z² = 1 + (aφ(a) − bφ(b))/P, where an infinite end adds nothing.
	mean, square := 0.0, 1.0
	if !math.IsInf(lower, 0) {
		height := math.Exp(stats.LogPhi(lower) - logMass)
		mean += height
		square += lower * height
	}
	if !math.IsInf(upper, 0) {
		height := math.Exp(stats.LogPhi(upper) - logMass)
		mean -= height
		square -= upper * height
	}
	return observation{logMass: logMass, mean: mean, variance: min(max(square-mean*mean, 0), 1)}
}
