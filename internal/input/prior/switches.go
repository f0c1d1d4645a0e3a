package prior

import (
	"math"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
)

// A Switch is a free integer with few plausible values. Each value may make a different model, whose good
// parameters cannot be reached by small steps from another's. So a sampler should try every one.
type Switch struct {
	Index  int // among the free parameters
	Values []float64
}

// Switches returns those of a prior. Constraints may rule out some of their values.
func Switches(p core.Prior) []Switch {
	const mostValues = 32
	const negligible = 1e-6 // the probability of an unbounded prior that is left out at each end
	joint, ok := p.(*Joint)
	if !ok {
		return nil
	}
	var switches []Switch
	for k, m := range joint.Marginals {
		if !m.Whole {
			continue
		}
		least, greatest := m.Least(), m.Greatest()
		if greatest-least >= mostValues && !m.Conditional {
			least, greatest = m.Quantile(negligible), m.Quantile(1-negligible)
		}
		if !(greatest-least < mostValues) || least == greatest {
			continue
		}
		found := Switch{Index: k}
		for value := least; value <= greatest; value++ {
			found.Values = append(found.Values, value)
		}
		switches = append(switches, found)
	}
	return switches
}

// Chances returns the probability of each value of the switches that [Switches] found in a prior. If one depends
// on other parameters, that is its share of some draws, in which a value that never comes counts as half a draw.
func Chances(p core.Prior, switches []Switch) [][]float64 {
	const draws = 20_000
	joint, ok := p.(*Joint)
	if !ok {
		return nil
	}
	var thetas [][]float64
	if slices.ContainsFunc(switches, func(s Switch) bool { return joint.Marginals[s.Index].Conditional }) {
		rng := seedtree.Random(0)
		for range draws {
			if theta := make([]float64, len(joint.free)); joint.TryDraw(theta, rng) {
				thetas = append(thetas, theta)
			}
		}
	}
	chances := make([][]float64, len(switches))
	for i, s := range switches {
		m := joint.Marginals[s.Index]
		for _, value := range s.Values {
			if m.Conditional {
				chances[i] = append(chances[i], shareWith(thetas, s.Index, value))
			} else {
				chances[i] = append(chances[i], math.Exp(m.LogDensity(value)))
			}
		}
	}
	return chances
}

func shareWith(thetas [][]float64, k int, value float64) float64 {
	count := 0.5
	for _, theta := range thetas {
		if theta[k] == value {
			count++
		}
	}
	return count / float64(len(thetas)+1)
}
