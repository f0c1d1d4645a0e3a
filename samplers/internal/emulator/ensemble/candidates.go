package ensemble

import (
	"math"

	"github.com/synthlik/synthlik/internal/numerics/conditional"
)

// A candidate is a structure, with the summaries and the view that it is fitted to.
type candidate struct {
	name      string
	view      view
	structure conditional.Structure
	data      conditional.Data
}

const (
	// A joint normal has a term for every pair of summaries, so it serves only this many.
	mostJoint = 64
	// Up to this many, those terms may depend on θ, and a joint mixture is tried.
	fewSummaries = 12
	// Up to this many, each component of a mixture may move with θ in its own way.
	veryFewSummaries = 4
)

// The penalties on a network's weights. Too weak a one costs accuracy where the summaries
// depend on θ simply, and too strong a one where they do not, so the candidates span both.
const (
	weakPenalty   = 1.0
	mildPenalty   = 3.0
	strongPenalty = 20.0
)

// A candidateList gathers candidates that share their summaries.
type candidateList struct {
	inputs     [][]float64
	summaries  []summary
	candidates []candidate
}

func (l *candidateList) add(name string, v view, s conditional.Structure) {
	data := conditional.Data{Inputs: l.inputs}
	for _, summary := range l.summaries {
		data.Columns = append(data.Columns, summary.columns[v])
	}
	l.candidates = append(l.candidates, candidate{name: name, view: v, structure: s, data: data})
}

var normalMarginals = conditional.Structure{Components: 1, Hidden: []int{16}, VaryingSD: true, Penalty: mildPenalty}

// candidatesFor lists the models that are worth trying. No one of them is best for every problem.
func candidatesFor(summaries []summary, inputs [][]float64, thorough bool) []candidate {
	l := &candidateList{inputs: inputs, summaries: summaries}
	if len(summaries) > fewSummaries {
		screened := informative(summaries, inputs)
		if len(screened) > 0 && 4*len(screened) < 3*len(summaries) {
			// The screen sees only polynomials of θ, so one model keeps every summary.
			l.add("normal marginals of all summaries", ranked, normalMarginals)
			l.summaries = screened
		}
	}
	d := len(l.summaries)
	if components := marginalComponents(l.summaries, len(inputs[0]), thorough); components > 1 {
		hidden := []int{12}
		if components == mostComponents {
			hidden = []int{24, 16}
		}
		l.add("mixture marginals", ranked, conditional.Structure{
			Components: components, Hidden: hidden, VaryingSD: true, VaryingShape: d <= veryFewSummaries,
			Penalty: min(float64(d), strongPenalty) / 2,
		})
	}
	if d <= fewSummaries {
		l.addForFew()
	} else {
		l.addForMany()
	}
	return l.candidates
}

// addForFew adds joint models in which everything may depend on θ.
func (l *candidateList) addForFew() {
	normal := func(penalty float64) conditional.Structure {
		return conditional.Structure{
			Joint: true, Components: 1, Hidden: []int{32, 32}, VaryingSD: true, VaryingDependence: true, Penalty: penalty,
		}
	}
	mixture := normal(strongPenalty)
	mixture.Components = 3
	if len(l.summaries) <= veryFewSummaries {
		mixture = normal(weakPenalty)
		mixture.Components, mixture.VaryingShape, mixture.VaryingDependence = 8, true, false
	}
	l.add("joint mixture", transformed, mixture)
	l.add("flexible normal", plain, normal(weakPenalty))
	l.add("smooth normal", ranked, normal(strongPenalty))
	l.add("linear", transformed, conditional.Structure{Joint: true, Components: 1, Penalty: weakPenalty})
}

// addForMany adds models in which the summaries pool their information, or little depends on θ.
func (l *candidateList) addForMany() {
	if looksSerial(l.summaries, l.inputs) {
		series := conditional.Structure{Joint: true, Components: 1, Lags: 8, Hidden: []int{16, 16}, Penalty: mildPenalty}
		l.add("autoregression", plain, series)
		l.add("autoregression of ranks", ranked, series)
	}
	d, n := len(l.summaries), len(l.inputs[0])
	linear := conditional.Structure{Components: 1, Penalty: weakPenalty}
	if d <= mostJoint {
		linear.Joint, linear.HeavyTails = true, true
		l.add("smooth t", ranked, conditional.Structure{
			Joint: true, Components: 1, HeavyTails: true, Hidden: []int{8}, VaryingSD: true,
			// Chance alone gives so many weights a size that only a penalty of this order removes.
			Penalty: float64(d) * math.Sqrt(float64(n)) / 4,
		})
	}
	if p := len(l.inputs); d > 2*p && n > 5*d {
		l.add("compressed", ranked, conditional.Structure{
			Compressed: true, Joint: true, Components: 2, Hidden: []int{16, 16},
			VaryingSD: true, VaryingDependence: p <= fewSummaries, Penalty: strongPenalty,
		})
	}
	l.add("linear", transformed, linear)
	l.add("normal marginals", ranked, normalMarginals)
}

// This many components can follow a sharp edge in a summary's density.
const mostComponents = 12

// marginalComponents is as many as the simulations can support and the time allows.
// Summaries with only two or three values need no mixture.
func marginalComponents(summaries []summary, n int, thorough bool) int {
	simple := 0
	for _, s := range summaries {
		if s.distinct <= 3 {
			simple++
		}
	}
	switch {
	case 10*simple >= 9*len(summaries) && len(summaries) > fewSummaries:
		return 1
	case n < 1500 || len(summaries) > mostJoint:
		return 3
	case n < 12_000 || !thorough:
		return 5
	}
	return mostComponents
}
