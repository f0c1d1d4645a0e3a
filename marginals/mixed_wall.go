package marginals

import "math"

// A floor or a cap cuts the other values off sharply. A kernel estimate is only about half of the density
// there, and by how much depends on θ. So beside such a wall the density is fitted directly.

// besideWall returns the log density of some sorted values at x, if x and they all lie on one side
// of a wall, and x is among the nearest to it.
//
// The k = n^0.7 values nearest the wall span a window. Over that the log density is taken to be linear,
// and is fitted by maximum likelihood. It serves for the nearer half of the window.
func besideWall(sorted []float64, wall, x float64) (logPDF float64, ok bool) {
	n := len(sorted)
	k := int(math.Pow(float64(n), 0.7))
	var inside []float64
	var end float64
	switch {
	case n < leastToTransform:
		return 0, false
	case wall < min(x, sorted[0]):
		inside, end = sorted[:k-1], sorted[k-1]
	case wall > max(x, sorted[n-1]):
		inside, end = sorted[n-k+1:], sorted[n-k]
	default:
		return 0, false
	}
	width := end - wall // negative at a cap
	position := (x - wall) / width
	if position > 0.5 {
		return 0, false
	}
	meanPosition := 0.0
	for _, value := range inside {
		meanPosition += (value - wall) / width / float64(len(inside))
	}
	// On [0, 1] the density is t·exp(t·position)/(eᵗ − 1).
	t := slopeWithMean(meanPosition)
	logShare := math.Log(float64(len(inside)) / float64(n))
	return logShare + math.Log(t/math.Expm1(t)) + t*position - math.Log(math.Abs(width)), true
}

// slopeWithMean returns the t at which that density's mean, 1/(1 − e⁻ᵗ) − 1/t, is the given one. It is never exactly 0.
func slopeWithMean(mean float64) float64 {
	// The ends are uneven, so that no midpoint is 0.
	low, high := -300.0, 301.0
	for range 25 {
		t := (low + high) / 2
		if -1/math.Expm1(-t)-1/t < mean {
			low = t
		} else {
			high = t
		}
	}
	return (low + high) / 2
}
