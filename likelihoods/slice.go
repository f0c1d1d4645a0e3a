package likelihoods

import "math/rand/v2"

const (
	// maxSliceWidths caps the interval, in multiples of its first width. Any cap keeps the move valid.
	maxSliceWidths = 1000
	// maxSliceShrinks is reached only if the density at x is NaN, or rounding has emptied the slice.
	maxSliceShrinks = 200
)

// sliceSample makes one move from x that leaves the density invariant, by stepping out and shrinking (Neal 2003).
func sliceSample(x, width float64, rng *rand.Rand, logDensity func(float64) float64) float64 {
	// The slice is the set of points where the log density is above this level.
	level := logDensity(x) - rng.ExpFloat64()

	// Place an interval around x, and widen it until its ends are outside the slice. The
	// steps allowed are shared between the ends at random, which keeps the move reversible.
	lo := x - width*rng.Float64()
	hi := lo + width
	stepsLeft := rng.IntN(maxSliceWidths)
	stepsRight := maxSliceWidths - 1 - stepsLeft
	for ; stepsLeft > 0 && logDensity(lo) > level; stepsLeft-- {
		lo -= width
	}
	for ; stepsRight > 0 && logDensity(hi) > level; stepsRight-- {
		hi += width
	}

	// Draw from the interval, and shrink it towards x after each miss.
	for range maxSliceShrinks {
		next := lo + (hi-lo)*rng.Float64()
		if logDensity(next) > level {
			return next
		}
		if next < x {
			lo = next
		} else {
			hi = next
		}
	}
	return x
}
