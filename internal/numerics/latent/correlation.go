package latent

import "math"

// Terms is the length of a summary's Hermite series. It serves two yes-or-no summaries up to a correlation near 0.99.
const Terms = 32

// Hermite holds aₘ = E[g(Z) Heₘ(Z)]/√m! for m from 1, where g takes the latent normal Z to a summary's
// standardised score. By Mehler's formula, two summaries' scores have the correlation Σ aₘbₘρᵐ.
type Hermite [Terms]float64

// AddStep adds a rise in g, at the given value of Z. With ĥ = He/√m!, it adds rise·φ(z)·ĥₘ₋₁(z)/√m to aₘ.
func (h *Hermite) AddStep(z, rise float64) {
	weight := rise * math.Exp(-z*z/2) / math.Sqrt(2*math.Pi)
	before, value := 0.0, 1.0 // ĥₘ₋₂ and ĥₘ₋₁
	for k := range h {
		h[k] += weight * value * inverseRoots[k+1]
		before, value = value, (z*value-roots[k]*before)*inverseRoots[k+1]
	}
}

var roots, inverseRoots = func() (roots, inverses [Terms + 1]float64) {
	for m := range roots {
		roots[m] = math.Sqrt(float64(m))
		inverses[m] = 1 / roots[m]
	}
	return roots, inverses
}()

// untied is the series of a continuous summary, whose g is the identity.
var untied = Hermite{1}

// unattenuated returns the latent correlation ρ that gives the scores of two summaries the correlation r,
// in a sample of n. Ties make r the weaker of the two.
//
// A rare value says little about ρ: two that never occur together would give −1. So this minimises
// (r − r(ρ))²/var(r) + (ρ − r)²/priorSD², which stays near r where the sample is silent.
func unattenuated(r float64, a, b *Hermite, n int) float64 {
	const priorSD = 0.5
	const mostSteps, closeEnough, longestStep = 20, 1e-4, 0.25
	penalty := math.Pow((1-r*r)/priorSD, 2) / float64(n)
	rho := r
	for range mostSteps {
		value, slope := mehler(rho, a, b)
		step := (slope*(r-value) - penalty*(rho-r)) / (slope*slope + penalty + 1e-12) // Gauss–Newton
		next := clamp(rho+clamp(step, longestStep), 1)
		if math.Abs(next-rho) < closeEnough {
			return next
		}
		rho = next
	}
	return rho
}

// mehler returns Σ aₘbₘρᵐ and its derivative, by Horner's rule.
func mehler(rho float64, a, b *Hermite) (value, slope float64) {
	for k := Terms - 1; k >= 0; k-- {
		value += a[k] * b[k]
		slope = slope*rho + value
		value *= rho
	}
	return value, slope
}

func clamp(x, size float64) float64 { return min(max(x, -size), size) }
