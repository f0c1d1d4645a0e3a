package prior

import (
	"math"
	"math/rand/v2"
)

// An integer k is a continuous variable that is rounded, and whose density between k − ½ and k + ½ is the
// probability of k. So the samplers, the truncations and the unbounded scale need no second form.

// mostWhole keeps an integer where 64-bit numbers still have room for the fractions around it.
const mostWhole = 1e12

// steps is that continuous variable, for a distribution on the whole numbers.
type steps struct{ whole distribution }

func nearestWhole(x float64) float64 { return math.Floor(x + 0.5) } // math.Round would give −0

func (s steps) LogProb(x float64) float64 { return s.whole.LogProb(nearestWhole(x)) }

func (s steps) CDF(x float64) float64 {
	k := nearestWhole(x)
	return s.whole.CDF(k-1) + (x-(k-0.5))*math.Exp(s.whole.LogProb(k))
}

func (s steps) Survival(x float64) float64 {
	k := nearestWhole(x)
	return s.whole.Survival(k) + (k+0.5-x)*math.Exp(s.whole.LogProb(k))
}

// Least is the smallest value of an integer.
func (m *Marginal) Least() float64 { return m.Lower + 0.5 }

// Greatest is the largest value of an integer.
func (m *Marginal) Greatest() float64 { return m.Upper - 0.5 }

// rounded takes the continuous variable to the parameter.
func (m *Marginal) rounded(x float64) float64 {
	if m.Whole {
		return nearestWhole(x)
	}
	return x
}

// unrounded draws the continuous variable, given the parameter. Without rng it is the parameter itself.
func (m *Marginal) unrounded(x float64, rng *rand.Rand) float64 {
	const reach = 0.999 // the very end of the outermost step has no place on the unbounded scale
	if m.Whole && rng != nil {
		return x + reach*(rng.Float64()-0.5)
	}
	return x
}
