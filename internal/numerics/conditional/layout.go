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
	HeavyTails bool // within a joint model, each summary given those before it is Student's t rather than normal
	// Lags, if not 0, makes a joint normal an autoregression: each summary depends on this many before it, all in much the same way.
	Lags   int
	Hidden []int // the network's hidden layers

	// The means always depend on θ. These say what else does.
	VaryingSD         bool
	VaryingShape      bool // each mixture's components move in ways of their own
	VaryingDependence bool // within a joint model; a copula decides that for itself

	// Penalty is the prior precision of the network's weights. The higher it is, the smoother the fit.
	Penalty float64
}

// A layout says which of a network's outputs make up each quantity of the mixtures.
type layout struct {
	outputs  []network.Output
	mixtures []mixture // all of one size
}

// A mixture is the distribution of some consecutive summaries.
type mixture struct {
	first      int
	components []component
}

// width is the number of its summaries.
func (m mixture) width() int { return len(m.components[0].terms) }

// A component is a normal, written as a regression of each summary on those before it.
type component struct {
	logit sum
	terms []term
}

// A term is one summary's part in a component. With rⱼ = valueⱼ − meanUnit·meanⱼ,
// rⱼ + Σ earlierᵢ·rᵢ is normal with mean zero and the given log SD.
type term struct {
	mean, logSD sum
	earlier     []coefficient
	tail        sum // if not nil, it is Student's t instead

	// Constant coefficients can as well multiply the earlier values as their rᵢ. The mean is then that of a
	// whitened summary, so a fit's noise is in proportion even where summaries are very strongly correlated.
	regressOnValues bool
	meanUnit        float64
}

// A coefficient is an output that multiplies one of the mixture's earlier summaries.
type coefficient struct{ summary, output int }

// A sum is a list of outputs that add up. Quantities that share an output tend to move together, and
// share what the simulations say about it.
type sum []int

var (
	// An output that one component or summary has to itself is penalised this many times more than a shared one.
	OwnPenalty = 10.0
	// Regression coefficients are many, and each says little about θ.
	DependencePenalty = 3.0
)

// newLayout takes the standardised residuals of some simulations, by summary.
func newLayout(s Structure, residuals [][]float64, rng *rand.Rand) layout {
	switch {
	case s.Lags > 0:
		return serialLayout(s, len(residuals))
	case s.Joint:
		return jointLayout(s, residuals, rng)
	}
	return marginalLayout(s, len(residuals))
}

func (l *layout) add(start float64, varies bool, penalty float64) int {
	l.outputs = append(l.outputs, network.Output{Start: start, Constant: !varies, Penalty: penalty})
	return len(l.outputs) - 1
}

// jointLayout starts at the normal that fits the residuals. A mixture's components start around some of them.
func jointLayout(s Structure, residuals [][]float64, rng *rand.Rand) layout {
	var l layout
	coefficients, sds := regressions(shrunkenCorrelation(residuals))
	newCoefficients := func(j int) (earlier []coefficient) {
		for i, start := range coefficients[j] {
			earlier = append(earlier, coefficient{summary: i, output: l.add(start, s.VaryingDependence, s.Penalty*DependencePenalty)})
		}
		return earlier
	}
	var shared []term
	for j, sd := range sds {
		t := term{mean: sum{l.add(0, true, s.Penalty)}, logSD: sum{l.add(math.Log(sd), s.VaryingSD, s.Penalty)}, earlier: newCoefficients(j), meanUnit: 1}
		if s.HeavyTails {
			t.tail = sum{l.add(0, false, 0)}
		}
		if s.Components == 1 && !s.VaryingDependence {
			t.regressOnValues, t.meanUnit = true, sd
		}
		shared = append(shared, t)
	}
	if s.Components == 1 {
		l.mixtures = []mixture{{components: []component{{terms: shared}}}}
		return l
	}

	var all mixture
	addOwn := func(start float64) int { return l.add(start, s.VaryingShape, s.Penalty*OwnPenalty) }
	for k := range s.Components {
		// The first component is broad and central, and each later one is narrower.
		narrowness, centre := float64(k)/float64(s.Components-1), rng.IntN(len(residuals[0]))
		c := component{logit: sum{addOwn(0)}}
		for j, t := range shared {
			offset := min(4*narrowness, 0.8) * min(max(residuals[j][centre], -2), 2)
			t.mean, t.logSD = sum{t.mean[0], addOwn(offset)}, sum{t.logSD[0], addOwn(-narrowness)}
			if k > 0 && !s.VaryingDependence { // varying coefficients are too many for each component to have its own
				t.earlier = newCoefficients(j)
			}
			c.terms = append(c.terms, t)
		}
		all.components = append(all.components, c)
	}
	l.mixtures = []mixture{all}
	return l
}

// serialLayout is an autoregression. Its summaries share outputs for the mean, the SD and each lag, and may depart from those a little.
func serialLayout(s Structure, d int) layout {
	const freeLags = 2 // at longer lags only the first summaries, which have a short past, depart
	var l layout
	own := s.Penalty * OwnPenalty
	mean, logSD := l.add(0, true, s.Penalty), l.add(0, true, s.Penalty)
	lags := make([]int, s.Lags)
	for k := range lags {
		lags[k] = l.add(0, true, s.Penalty)
	}
	var c component
	for j := range d {
		t := term{mean: sum{mean, l.add(0, true, own)}, logSD: sum{logSD, l.add(0, true, own)}, meanUnit: 1}
		for k, shared := range lags[:min(j, s.Lags)] {
			t.earlier = append(t.earlier, coefficient{summary: j - 1 - k, output: shared})
			if k < freeLags || j <= s.Lags {
				t.earlier = append(t.earlier, coefficient{summary: j - 1 - k, output: l.add(0, k < freeLags, own*DependencePenalty)})
			}
		}
		c.terms = append(c.terms, t)
	}
	l.mixtures = []mixture{{components: []component{c}}}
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
	type outputs struct{ logit, mean, logSD int }
	shared := make([]outputs, s.Components)
	for k := range shared {
		place := float64(2*k+1)/float64(s.Components) - 1 // evenly spread between −1 and 1
		shared[k] = outputs{
			logit: l.add(0, s.Components > 1, s.Penalty),
			mean:  l.add(1.5*place, true, s.Penalty),
			logSD: l.add(-math.Log(float64(s.Components))/2, s.VaryingSD, s.Penalty),
		}
	}
	for j := range d {
		m := mixture{first: j}
		mean, logSD := l.add(0, true, own), l.add(0, s.VaryingSD, own)
		for _, from := range shared {
			logit, t := sum{from.logit}, term{mean: sum{from.mean, mean}, logSD: sum{from.logSD, logSD}, meanUnit: 1}
			if s.Components > 1 {
				logit = append(logit, l.add(0, s.VaryingShape, own))
				t.mean = append(t.mean, l.add(0, s.VaryingShape, own))
				t.logSD = append(t.logSD, l.add(0, s.VaryingShape, own))
			}
			m.components = append(m.components, component{logit: logit, terms: []term{t}})
		}
		l.mixtures = append(l.mixtures, m)
	}
	return l
}
