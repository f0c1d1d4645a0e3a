package transforms

import (
	"math"

	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// A support is the interval that a bounded map must hold: the sample and the observation.
type support struct {
	lo, hi float64
	// The likelihood grows without limit as a map's end point nears the extreme
	// value, so it keeps a margin: half the gap to the third value from the
	// end, or to the first after it that is not tied with the end.
	below, above float64
}

// leastMargin, as a share of the size of the values, is a margin that rounding cannot close.
const leastMargin = 1e-12

func supportOf(sorted []float64, observed float64) support {
	n := len(sorted)
	s := support{lo: sorted[0], hi: sorted[n-1]}
	floor := leastMargin * stats.Spread(sorted)
	for i := min(2, n-1); i < n && s.below == 0; i++ {
		s.below = (sorted[i] - s.lo) / 2
	}
	for i := max(n-3, 0); i >= 0 && s.above == 0; i-- {
		s.above = (s.hi - sorted[i]) / 2
	}
	s.below, s.above = max(s.below, floor), max(s.above, floor)
	if !math.IsNaN(observed) {
		s.lo, s.hi = min(s.lo, observed), max(s.hi, observed)
	}
	return s
}

// logOffset is the log of the distance from the support to the map's end point, in the given unit.
func logOffset(margin, unit float64) Parameter {
	lower := math.Log(margin / math.Abs(unit))
	const farEnd = 6 // with its end e⁶ units away, a map is as good as linear over the sample
	return Parameter{Start: lower + 1, Lower: lower, Upper: max(lower+1, farEnd)}
}

// outside marks the points that lie past either end of a map's domain (lo, hi).
func outside(y, logSlope, x []float64, lo, hi float64) {
	for i, v := range x {
		if v <= lo {
			y[i], logSlope[i] = math.Inf(-1), math.Inf(-1)
		} else if v >= hi {
			y[i], logSlope[i] = math.Inf(1), math.Inf(-1)
		}
	}
}
