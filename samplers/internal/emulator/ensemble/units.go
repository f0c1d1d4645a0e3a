package ensemble

import (
	"math"
	"slices"

	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// A model gives the density of a view z = g(s). That of the summary itself is g′(s) times as large.
// No posterior depends on that factor, but the evidence does.

// units is what takes each view's densities of the observation to the summaries' own units.
type units struct {
	logFactor [viewCount]float64
	variance  [viewCount]float64 // of logFactor
	counted   []bool             // by observed value: it has a probability, not a density
}

func (l *Likelihood) units() units {
	// A summary that is constant, and so was left out, has probability one.
	u := units{counted: slices.Repeat([]bool{true}, len(l.observed.Data))}
	for k, x := range l.observed.Data {
		s := l.ensemble.Summaries[k%l.observed.Cols]
		for v := view(0); v < viewCount && s.varies(); v++ {
			var logFactor, variance float64
			logFactor, variance, u.counted[k] = ownUnits(s.in(v), x)
			u.logFactor[v] += logFactor
			u.variance[v] += variance
		}
	}
	return u
}

// ownUnits is for one value under one map. Where there are cells, a model gives the probability of the value's cell.
// If simulations share that cell, the probability is what is wanted. If not, it is spread over the cell's width.
func ownUnits(m scoreMap, x float64) (logFactor, variance float64, counted bool) {
	const fewestMatches = 3 // as for an atom under metropolis
	logFactor, variance = m.logSlope(x)
	ranks, hasCells := withCells(m)
	if !hasCells {
		return logFactor, variance, false
	}
	from, to := ranks.span(x)
	if to-from >= fewestMatches {
		return 0, 1 / float64(to-from), true
	}
	if from == 0 || to == len(ranks.Sorted) { // its cell has no end
		return math.NaN(), variance, false
	}
	lower, upper := ranks.cell(x)
	return logFactor - math.Log(upper-lower), variance, false
}

func withCells(m scoreMap) (*rankMap, bool) {
	ranks, ok := m.(*rankMap)
	return ranks, ok && ranks.HasCells
}

// meanLogSlopes is the mean of each view's log factor over some simulations. It leaves out the cells, which are the same in all views.
func meanLogSlopes(summaries []summary, sims Simulations, points []int) (means [viewCount]float64) {
	for j, s := range summaries {
		if !s.varies() {
			continue
		}
		if _, hasCells := withCells(s.in(ranked)); hasCells {
			continue
		}
		for _, x := range vec.Pick(sims.values(j), points) {
			for v := range viewCount {
				logSlope, _ := s.in(v).logSlope(x)
				means[v] += logSlope / float64(len(points))
			}
		}
	}
	return means
}
