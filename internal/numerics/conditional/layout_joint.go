package conditional

import (
	"math"
	"math/rand/v2"

	"github.com/synthlik/synthlik/internal/numerics/linalg"
)

// Joint is one mixture of normals over all the summaries.
type Joint struct {
	Flexibility
	Components int
	HeavyTails bool // each summary given those before it is Student's t rather than normal

	VaryingSD         bool
	VaryingShape      bool // the components move in ways of their own
	VaryingDependence bool
}

// layout starts at the normal that fits the residuals. A mixture's components start around some of them.
func (s Joint) layout(residuals [][]float64, rng *rand.Rand) layout {
	l := layout{Flexibility: s.Flexibility}
	coefficients, sds := regressions(shrunkenCorrelation(residuals))
	newCoefficients := func(j int) (earlier []coefficient) {
		for i, start := range coefficients[j] {
			earlier = append(earlier, coefficient{Summary: i, Output: l.add(start, s.VaryingDependence, s.Penalty*dependencePenalty)})
		}
		return earlier
	}
	var shared []term
	for j, sd := range sds {
		t := term{
			Mean:     sum{l.add(0, true, s.Penalty)},
			LogSD:    sum{l.add(math.Log(sd), s.VaryingSD, s.Penalty)},
			Earlier:  newCoefficients(j),
			MeanUnit: 1,
		}
		if s.HeavyTails {
			t.Tail = sum{l.add(0, false, 0)}
		}
		if s.Components == 1 && !s.VaryingDependence {
			t.RegressOnValues, t.MeanUnit = true, sd
		}
		shared = append(shared, t)
	}
	if s.Components == 1 {
		l.mixtures = []mixture{{Components: []component{{Terms: shared}}}}
		return l
	}

	var all mixture
	addOwn := func(start float64) int { return l.add(start, s.VaryingShape, s.Penalty*ownPenalty) }
	for k := range s.Components {
		// The first component is broad and central, and each later one is narrower.
		narrowness, centre := float64(k)/float64(s.Components-1), rng.IntN(len(residuals[0]))
		c := component{Logit: sum{addOwn(0)}}
		for j, t := range shared {
			offset := min(4*narrowness, 0.8) * min(max(residuals[j][centre], -2), 2)
			t.Mean, t.LogSD = sum{t.Mean[0], addOwn(offset)}, sum{t.LogSD[0], addOwn(-narrowness)}
			if k > 0 && !s.VaryingDependence { // varying coefficients are too many for each component to have its own
				t.Earlier = newCoefficients(j)
			}
			c.Terms = append(c.Terms, t)
		}
		all.Components = append(all.Components, c)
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
