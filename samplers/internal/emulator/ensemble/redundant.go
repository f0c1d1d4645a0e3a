package ensemble

import (
	"math"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// This file is about the summaries that no model is given: those that are constant, and those that the others decide.
// They add nothing, and would have no density. An observation may still depart from them, which the model cannot do.

// rounding is the relative error of a value that was written to a file. Scripts print as few as seven digits.
const rounding = 1e-6

// Constants names the summaries that were constant in the fit. It parts those that
// keep that value in every valid row of some other summaries from those that do not.
func (e *Ensemble) Constants(others *core.Batch) (kept, departed []string) {
	for j, s := range e.Summaries {
		if s.varies() {
			continue
		}
		departs := false
		for i := 0; i < others.Rows && !departs; i++ {
			departs = math.Abs(others.Row(i)[j]-s.Lowest) > rounding*math.Abs(s.Lowest) && vec.Finite(others.Row(i))
		}
		if departs {
			departed = append(departed, s.Name)
		} else {
			kept = append(kept, s.Name)
		}
	}
	return kept, departed
}

// A relation gives one summary's score as a weighted sum of the others' and a constant. It holds in all the simulations.
type relation struct {
	Summary int
	View    view
	Weights []float64 // by summary, and then the constant
}

// withoutRedundant leaves out a summary that the earlier ones decide exactly:
// one that is a linear function of them, or has the same ranks as one.
func withoutRedundant(d data, summaries []int) (kept []int, relations []relation) {
	for _, v := range []view{plain, ranked} {
		// Far values have been drawn in, which bends a linear relation, so their simulations are passed over.
		points := slices.DeleteFunc(stats.Evenly(len(d.inputs[0]), mostScreened), func(i int) bool {
			return slices.ContainsFunc(summaries, func(j int) bool { return math.Abs(d.summaries[v][j].Values[i]) > farScore })
		})
		if len(points) < 2*len(summaries) {
			continue
		}
		found := findRelations(d.summaries, v, summaries, points)
		summaries = slices.DeleteFunc(slices.Clone(summaries), func(j int) bool {
			return slices.ContainsFunc(found, func(r relation) bool { return r.Summary == j })
		})
		relations = append(relations, found...)
	}
	return summaries, relations
}

// findRelations is Gram–Schmidt. Each vector has the scores at the points, and then the weights that make them from the summaries.
func findRelations(all viewed, v view, summaries, points []int) (found []relation) {
	n, constant := len(points), len(all[v])
	var span [][]float64 // an orthonormal basis of the summaries so far
	for _, j := range summaries {
		rest := append(vec.Pick(all[v][j].Values, points), make([]float64, constant+1)...)
		scores, weights := rest[:n], rest[n:]
		mean, sd := stats.Standardise(scores)
		if sd == 0 {
			continue
		}
		weights[j] = 1 / (sd * math.Sqrt(float64(n-1)))
		weights[constant] = -mean * weights[j]
		for _, unit := range span {
			vec.AddScaled(rest, rest, unit, -vec.Dot(scores, unit))
		}
		if length := math.Sqrt(vec.Dot(scores, scores)); length > rounding {
			vec.Affine(rest, rest, 0, 1/length)
			span = append(span, rest)
			continue
		}
		vec.Affine(weights, weights, 0, -1/weights[j])
		weights[j] = 0
		found = append(found, relation{Summary: j, View: v, Weights: slices.Clone(weights)})
	}
	return found
}

// brokenBy reports whether one data set clearly breaks the relation. Far out, the maps of
// its summaries bend in different ways, so nothing is held against a data set that is there.
func (r relation) brokenBy(all viewed, row int) bool {
	const tolerance = 0.05 // in SDs of the summary
	const sparseRanks = 2  // beyond this score, there may be wide gaps between the simulations
	far, columns := float64(farScore), all[r.View]
	if r.View == ranked {
		far = sparseRanks
	}
	expected := r.Weights[len(columns)]
	for j, column := range columns {
		if math.Abs(r.Weights[j]) <= rounding {
			continue
		}
		if math.Abs(column.Values[row]) > far {
			return false
		}
		expected += r.Weights[j] * column.Values[row]
	}
	within := func(score float64) float64 { return min(max(score, -far), far) }
	return math.Abs(within(expected)-within(columns[r.Summary].Values[row])) > tolerance
}

// redundant names the summaries that others decide.
func (e *Ensemble) redundant() (names []string) {
	for _, r := range e.Relations {
		names = append(names, e.Summaries[r.Summary].Name)
	}
	return names
}

// Contradicted names the summaries that others decide in every simulation, and not in the observation.
func (l *Likelihood) Contradicted() (names []string) {
	for _, r := range l.ensemble.Relations {
		for row := range l.observed.Rows {
			if r.brokenBy(l.viewed, row) {
				names = append(names, l.ensemble.Summaries[r.Summary].Name)
				break
			}
		}
	}
	return names
}
