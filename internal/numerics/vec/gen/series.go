package main

import "math"

// interpolate returns the coefficients, constant first, of the polynomial in x
// that meets f at the Chebyshev nodes of [lo, hi].
func interpolate(f func(float64) float64, lo, hi float64, degree int) []float64 {
	n := degree + 1
	// T₀ and T₁ of (2x − lo − hi)/(hi − lo), as polynomials in x.
	previous, current := make([]float64, n+2), make([]float64, n+2)
	shift, slope := -(lo+hi)/(hi-lo), 2/(hi-lo)
	previous[0], current[0], current[1] = 1, shift, slope
	c := make([]float64, n)
	for k := range n {
		var weight float64
		for j := range n {
			node := math.Cos(math.Pi * float64(2*j+1) / float64(2*n))
			weight += f((node-shift)/slope) * math.Cos(math.Pi*float64(k*(2*j+1)%(4*n))/float64(2*n))
		}
		weight *= float64(min(k+1, 2)) / float64(n)
		next := make([]float64, n+2)
		for i := range n {
			c[i] += weight * previous[i]
			next[i] += 2*shift*current[i] - previous[i]
			next[i+1] += 2 * slope * current[i]
		}
		previous, current = current, next
	}
	return c
}

// series sums term(k)·xᵏ.
func series(term func(k float64) float64) func(float64) float64 {
	return func(x float64) (sum float64) {
		for k := 30.0; k >= 0; k-- {
			sum = sum*x + term(k)
		}
		return sum
	}
}

// millsKnee centres the change of variable t = (z − K)/(z + K) in millsSeries.
const millsKnee = 4.0

var (
	// (eʳ − 1 − r)/r²
	expSeries = interpolate(series(func(k float64) float64 { return 1 / math.Gamma(k+3) }), -0.35, 0.35, 9)
	// (2 atanh s − 2s)/s³, in s²
	logSeries = interpolate(series(func(k float64) float64 { return 2 / (2*k + 3) }), 0, 0.0295, 6)
	// sin(πr)/r, in r²
	sinSeries = interpolate(series(func(k float64) float64 {
		return math.Pow(-1, k) * math.Pow(math.Pi, 2*k+1) / math.Gamma(2*k+2)
	}), 0, 0.25, 7)
	// (z + K)·Φ(−z)·exp(z²/2), in t
	millsSeries = interpolate(func(t float64) float64 {
		z := millsKnee * (1 + t) / (1 - t)
		if z < 3 {
			return (z + millsKnee) * math.Erfc(z/math.Sqrt2) / 2 * math.Exp(z*z/2)
		}
		fraction := z // Laplace's continued fraction
		for k := 300.0; k > 0; k-- {
			fraction = z + k/fraction
		}
		return (z + millsKnee) / fraction / math.Sqrt(2*math.Pi)
	}, -1, 1, 19)
)
