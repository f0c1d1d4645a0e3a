package prior

import "github.com/synthlik/synthlik/core"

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
