package ensemble

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/synthlik/synthlik/internal/numerics/conditional"
	"github.com/synthlik/synthlik/internal/numerics/ties"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// A model gives the density of a view z = g(s). That of the summary itself is g′(s) times as large.
// No posterior depends on that factor, but the evidence does.

// A ruler measures the slopes of one summary's views.
type ruler struct {
	values []float64  // of the simulations, and last of the observed data sets
	runs   []ties.Run // their distinct values
	order  []int32    // the point at each place among the sorted values
}

func newRuler(values []float64) ruler {
	r := ruler{values: values, order: make([]int32, len(values))}
	sorted := make([]float64, len(values))
	new(vec.Sorter).Sort(sorted, r.order, values)
	r.runs = ties.AppendRuns(nil, sorted)
	return r
}

// runOf returns the place among the runs of a point's value.
func (r ruler) runOf(point int) int {
	return sort.Search(len(r.runs), func(i int) bool { return r.runs[i].Value >= r.values[point] })
}

// viewAt returns a view's value for a run.
func (r ruler) viewAt(column conditional.Column, run int) float64 {
	return column.Values[r.order[r.runs[run].From]]
}

// logSlope is that of a view's chord between two runs.
func (r ruler) logSlope(column conditional.Column, low, high int) float64 {
	return math.Log((r.viewAt(column, high) - r.viewAt(column, low)) / (r.runs[high].Value - r.runs[low].Value))
}

// smoothLogSlope is for a view that is a smooth function, whose slope the nearest values show.
func (r ruler) smoothLogSlope(column conditional.Column, point int) float64 {
	const neighbours = 2 // on each side, since the very nearest may differ only by rounding
	run := r.runOf(point)
	return r.logSlope(column, max(0, run-neighbours), min(len(r.runs)-1, run+neighbours))
}

// rankedLogSlope is for normal scores, whose slope is in effect a density estimate. It takes
// a chord over many simulations, and also returns their number, which is the inverse of its variance.
func (r ruler) rankedLogSlope(column conditional.Column, point int) (logSlope float64, spanned int) {
	// The chord reaches this far on each side, in normal scores. It is 1% too shallow for a lognormal summary.
	const reach = 0.25
	run := r.runOf(point)
	score := r.viewAt(column, run)
	low := sort.Search(run, func(i int) bool { return r.viewAt(column, i) >= score-reach })
	high := sort.Search(len(r.runs), func(i int) bool { return r.viewAt(column, i) > score+reach })
	low, high = max(0, low-1), min(len(r.runs)-1, high)
	if column.Lower != nil {
		low, high = r.shortOfSpike(run, low, -1), r.shortOfSpike(run, high, 1)
	}
	return r.logSlope(column, low, high), (r.runs[high].From + r.runs[high].To - r.runs[low].From - r.runs[low].To) / 2
}

// shortOfSpike goes from one run towards another, and stops before a spike, whose probability is no part of a density.
func (r ruler) shortOfSpike(from, to, direction int) int {
	for from != to && !ties.IsSpike(r.runs, from+direction) {
		from += direction
	}
	return from
}

// units is what takes each view's models to the summaries' own units.
type units struct {
	atObserved [viewCount]float64 // the log of the factor
	variance   [viewCount]float64 // of atObserved
	// heldOut is the mean of that log over some held-out simulations, less what is the same in all views.
	heldOut [viewCount]float64
	counted []bool // by observed value: it has a probability, not a density
	width   int    // the values in a data set
}

// add takes in one summary.
func (u *units) add(s summary, r ruler, heldOut []int) {
	if s.columns[ranked].Lower != nil {
		for observation := s.simulated; observation < len(r.values); observation++ {
			u.addCell(s, r, observation)
		}
		return
	}
	for v, column := range s.columns {
		logSlope := func(point int) float64 { return r.smoothLogSlope(column, point) }
		byRank := view(v) == ranked && !s.userChain
		if byRank {
			logSlope = func(point int) float64 {
				logSlope, _ := r.rankedLogSlope(column, point)
				return logSlope
			}
		}
		for observation := s.simulated; observation < len(r.values); observation++ {
			u.setCounted(s, observation, false)
			u.atObserved[v] += logSlope(observation)
			if byRank {
				_, spanned := r.rankedLogSlope(column, observation)
				u.variance[v] += 1 / float64(spanned)
			}
		}
		for _, point := range heldOut {
			u.heldOut[v] += logSlope(point) / float64(len(heldOut))
		}
	}
}

func (u *units) setCounted(s summary, observation int, counted bool) {
	dataSet := observation - s.simulated
	u.counted[dataSet*u.width+s.index] = counted
}

// addCell takes in an observed value for which every view gives the probability of its cell. If simulations
// share that cell, the probability is what is wanted. If not, it is spread over the cell's width.
func (u *units) addCell(s summary, r ruler, observation int) {
	const fewestMatches = 3 // as for an atom under metropolis
	column := s.columns[ranked]
	run := r.runOf(observation)
	isEqual := func(x float64) bool { return x == r.values[observation] }
	matches := r.runs[run].Count() - floats.Count(isEqual, r.values[s.simulated:])
	logFactor, spanned := 0.0, matches
	u.setCounted(s, observation, matches >= fewestMatches)
	if matches < fewestMatches {
		logFactor, spanned = r.rankedLogSlope(column, observation)
		logFactor -= math.Log(column.Upper[observation] - column.Lower[observation])
		if run == 0 || run == len(r.runs)-1 { // its cell has no end
			logFactor = math.NaN()
		}
	}
	for v := range viewCount {
		u.atObserved[v] += logFactor
		u.variance[v] += 1 / float64(spanned)
	}
}
