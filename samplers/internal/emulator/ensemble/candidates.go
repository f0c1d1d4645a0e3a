package ensemble

import (
	"math"

	"github.com/synthlik/synthlik/internal/numerics/conditional"
)

// A candidate is a structure, with the summaries and the view that it is fitted to.
type candidate struct {
	name      string
	structure conditional.Structure
	data      conditional.Data
}

const (
	// A joint normal has a term for every pair of summaries, so it serves only this many.
	mostJoint = 64
	// Up to this many, those terms may depend on θ, and a joint mixture is tried.
	fewSummaries = 12
)

var Penalty = 1.0
var Width = 32
var Extra func(add func(name string, v int, s conditional.Structure), d int) bool

// candidatesFor lists the models that are worth trying. No one of them is best for every problem.
func candidatesFor(all []summary, inputs [][]float64) []candidate {
	var list []candidate
	summaries := all
	add := func(name string, v view, s conditional.Structure) {
		data := conditional.Data{Inputs: inputs}
		for _, summary := range summaries {
			data.Columns = append(data.Columns, summary.columns[v])
		}
		list = append(list, candidate{name: name, structure: s, data: data})
	}
	normals := conditional.Structure{Components: 1, Hidden: []int{16}, VaryingSD: true, Penalty: 3 * Penalty}
	if len(all) > fewSummaries {
		if screened := informative(all, inputs); len(screened) > 0 && 4*len(screened) < 3*len(all) {
			// The screen sees only polynomials of θ, so one model keeps every summary.
			add("normal marginals of all summaries", ranked, normals)
			summaries = screened
		}
	}
	d := len(summaries)
	if Extra != nil && Extra(func(name string, v int, s conditional.Structure) { add(name, view(v), s) }, d) {
		return list
	}
	deep := []int{Width, Width}
	// Among many summaries, chance alone gives the weights a size that only a penalty of this order removes.
	strong := float64(d) * math.Sqrt(float64(len(inputs[0]))) / 4
	if components := marginalComponents(summaries, len(inputs[0])); components > 1 {
		add("mixture marginals", ranked, conditional.Structure{Components: components, Hidden: []int{12}, VaryingSD: true, VaryingShape: d <= 4, Penalty: min(float64(d)/2, 10) * Penalty})
	}
	if d > fewSummaries && looksSerial(summaries, inputs) {
		series := conditional.Structure{Joint: true, Components: 1, Lags: 8, Hidden: []int{16, 16}, Penalty: 3 * Penalty}
		add("autoregression", plain, series)
		add("autoregression of ranks", ranked, series)
	}
	switch {
	case d > mostJoint:
		add("normal marginals", ranked, normals)
		add("linear marginals", transformed, conditional.Structure{Components: 1, Penalty: Penalty})
	case d > fewSummaries:
		add("smooth t", ranked, conditional.Structure{Joint: true, Components: 1, Hidden: []int{8}, VaryingSD: true, HeavyTails: true, Penalty: strong})
		add("linear", transformed, conditional.Structure{Joint: true, Components: 1, HeavyTails: true, Penalty: Penalty})
		add("normal marginals", ranked, normals)
	default:
		mixture := conditional.Structure{Joint: true, Components: 3, Hidden: deep, VaryingSD: true, VaryingDependence: true, Penalty: 20 * Penalty}
		if d <= 4 {
			mixture = conditional.Structure{Joint: true, Components: 8, Hidden: deep, VaryingSD: true, VaryingShape: true, Penalty: Penalty}
		}
		add("joint mixture", transformed, mixture)
		add("flexible normal", plain, conditional.Structure{Joint: true, Components: 1, Hidden: deep, VaryingSD: true, VaryingDependence: true, Penalty: Penalty})
		add("smooth normal", ranked, conditional.Structure{Joint: true, Components: 1, Hidden: deep, VaryingSD: true, VaryingDependence: true, Penalty: 20 * Penalty})
		add("linear", transformed, conditional.Structure{Joint: true, Components: 1, Penalty: Penalty})
	}
	return list
}

// marginalComponents is as many as the simulations can support and the time allows. Summaries with only two or three values need no mixture.
func marginalComponents(summaries []summary, n int) int {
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
	case n < 12_000:
		return 5
	}
	return 8
}
