package conditional

import (
	"math"
	"math/rand/v2"

	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/network"
)

// A Structure is a kind of model.
type Structure struct {
	// Joint is one mixture over all the summaries. Otherwise each has its own, and a Gaussian copula joins them.
	Joint      bool
	Components int
	Hidden     []int // the network's hidden layers

	// The means always depend on θ. These say what else does.
	VaryingSD         bool
	VaryingShape      bool // a mixture's components move separately, rather than all together
	VaryingDependence bool // within a joint mixture; a copula decides that for itself

	Innovations bool
	HeavyTails  bool
	// Penalty is the prior precision of the network's weights. The higher it is, the smoother the fit.
	Penalty float64
}

// A layout says which of a network's outputs make up each quantity of the mixtures.
type layout struct {
	outputs  []network.Output
	mixtures []mixture
	// The counts of components and of terms over all the mixtures.
	components, terms int
}

// A mixture is the distribution of the summaries from first on, as many as its components have terms.
type mixture struct {
	first      int
	components []component
}

// A component is a normal, written as a regression of each summary on those before it.
type component struct {
	index int
	logit sum
	terms []term
}

// A term is one summary's part in a component. With rⱼ the summary less its mean,
// rⱼ + Σ earlierᵢ·rᵢ is normal with mean zero and the given log SD.
type term struct {
	index       int
	mean, logSD sum
	earlier     []int
	unit        float64
	tail        sum
}

// A sum is a list of outputs that add up. Quantities that share an output tend to move together, and
// share what the simulations say about it. The outputs that they have to themselves are penalised more.
type sum []int

var OwnPenalty = 10.0
var DependencePenalty = 3.0

func (l *layout) add(start float64, varies bool, penalty float64) int {
	l.outputs = append(l.outputs, network.Output{Start: start, Constant: !varies, Penalty: penalty})
	return len(l.outputs) - 1
}

func (l *layout) newComponent(logit sum) component {
	l.components++
	return component{index: l.components - 1, logit: logit}
}

func (l *layout) newTerm(mean, logSD sum) term {
	l.terms++
	return term{index: l.terms - 1, mean: mean, logSD: logSD}
}

// jointLayout starts at the normal that fits the residuals. A mixture's components start around some of them.
func jointLayout(s Structure, residuals [][]float64, rng *rand.Rand) layout {
	var l layout
	d := len(residuals)
	coefficients, sds := regressions(shrunkenCorrelation(residuals))
	means, logSDs := make([]int, d), make([]int, d)
	for j := range d {
		means[j] = l.add(0, true, s.Penalty)
		logSDs[j] = l.add(math.Log(sds[j]), s.VaryingSD, s.Penalty)
	}
	var all mixture
	own := s.Penalty * OwnPenalty
	for k := range s.Components {
		var c component
		if s.Components == 1 {
			c = l.newComponent(nil)
		} else {
			c = l.newComponent(sum{l.add(0, s.VaryingShape, own)})
		}
		centre := rng.IntN(len(residuals[0]))
		for j := range d {
			t := l.newTerm(sum{means[j]}, sum{logSDs[j]})
			if s.HeavyTails {
				t.tail = sum{l.add(0, false, 0)}
			}
			if s.Innovations {
				t.unit = sds[j]
			}
			if s.Components > 1 {
				// The first component is broad and central, and each later one is narrower.
				narrowness := float64(k) / float64(s.Components-1)
				t.mean = append(t.mean, l.add(min(4*narrowness, 0.8)*min(max(residuals[j][centre], -2), 2), s.VaryingShape, own))
				t.logSD = append(t.logSD, l.add(-narrowness, s.VaryingShape, own))
			}
			if k > 0 && s.VaryingDependence { // they are too many for each component to have its own
				t.earlier = all.components[0].terms[j].earlier
			} else {
				for _, coefficient := range coefficients[j] {
					t.earlier = append(t.earlier, l.add(coefficient, s.VaryingDependence, s.Penalty*DependencePenalty))
				}
			}
			c.terms = append(c.terms, t)
		}
		all.components = append(all.components, c)
	}
	l.mixtures = []mixture{all}
	return l
}

// regressions writes a correlation matrix as in a [term]: its coefficients, and the SD that is left.
func regressions(r [][]float64) (coefficients [][]float64, sds []float64) {
	d := len(r)
	if linalg.Cholesky(r) != nil { // rounding has made it singular, so start from independence
		for j, row := range r {
			clear(row)
			row[j] = 1
		}
	}
	for j := range d {
		coefficients, sds = append(coefficients, make([]float64, j)), append(sds, r[j][j])
	}
	for i := range d { // column i of L⁻¹
		column := make([]float64, d)
		column[i] = 1
		linalg.Solve(r, column)
		for j := i + 1; j < d; j++ {
			coefficients[j][i] = column[j] * sds[j]
		}
	}
	return coefficients, sds
}

// marginalLayout gives each summary a mixture. Summaries of one kind, such as the values
// of a series, respond to θ alike, so all of them share one set of outputs.
func marginalLayout(s Structure, d int) layout {
	var l layout
	own := s.Penalty * OwnPenalty
	type shared struct{ logit, mean, logSD int }
	common := make([]shared, s.Components)
	for k := range common {
		place := float64(2*k+1)/float64(s.Components) - 1 // evenly spread between −1 and 1
		common[k] = shared{
			logit: l.add(0, s.Components > 1, s.Penalty),
			mean:  l.add(1.5*place, true, s.Penalty),
			logSD: l.add(-math.Log(float64(s.Components))/2, s.VaryingSD, s.Penalty),
		}
	}
	for j := range d {
		m := mixture{first: j}
		mean, logSD := l.add(0, true, own), l.add(0, s.VaryingSD, own)
		for _, from := range common {
			c := l.newComponent(sum{from.logit})
			t := l.newTerm(sum{from.mean, mean}, sum{from.logSD, logSD})
			if s.Components > 1 {
				c.logit = append(c.logit, l.add(0, s.VaryingShape, own))
				t.mean = append(t.mean, l.add(0, s.VaryingShape, own))
				t.logSD = append(t.logSD, l.add(0, s.VaryingShape, own))
			}
			c.terms = []term{t}
			m.components = append(m.components, c)
		}
		l.mixtures = append(l.mixtures, m)
	}
	return l
}
