package surrogate

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/synthlik/synthlik/core"
)

// A localMaximum is a low estimate that is higher than all its neighbours. It may be on the slope of a
// second mode, which the surface ignores until an estimate there is high enough to be useful.
type localMaximum struct {
	u         []float64 // on the unbounded scale
	isolation float64   // the distance to the nearest higher estimate
}

// searchForModes proposes up to n points around the local maxima among the estimates.
// Over the rounds, this is a random search uphill from each.
func searchForModes(prior core.Prior, thetas [][]float64, values []float64, n int, rng *rand.Rand) [][]float64 {
	// Constraints may rule out most of a neighbourhood, so the tries there are limited.
	mostTries := 10 * n
	var proposed [][]float64
	for _, maximum := range localMaxima(unboundAll(prior, thetas), values) {
		// The most isolated is the likeliest to be a mode, so each gets two thirds of the points that are left.
		wanted := len(proposed) + ceilDiv(2*(n-len(proposed)), 3)
		for try := 0; try < mostTries && len(proposed) < wanted; try++ {
			u := maximum.neighbour(rng)
			theta := make([]float64, len(u))
			prior.Bound(theta, u)
			if !math.IsInf(prior.LogDensity(theta), 0) {
				proposed = append(proposed, theta)
			}
		}
	}
	return proposed
}

// localMaxima returns those that are too low to be in the posterior's bulk, the most isolated first.
func localMaxima(points [][]float64, values []float64) []localMaximum {
	best := slices.Max(values)
	var maxima []localMaximum
	for i, value := range values {
		if math.IsInf(value, 0) || value >= best-bulkDepth {
			continue
		}
		isolation := distanceToHigher(points, values, i)
		// On the slope of a single mode, a higher estimate is nearly always among the nearest few.
		if countWithin(points, i, isolation) > len(points[i]) {
			maxima = append(maxima, localMaximum{u: points[i], isolation: isolation})
		}
	}
	slices.SortStableFunc(maxima, func(a, b localMaximum) int { return cmp.Compare(b.isolation, a.isolation) })
	return maxima
}

// distanceToHigher is the distance from point i to the nearest point with a higher value.
func distanceToHigher(points [][]float64, values []float64, i int) float64 {
	nearest := math.Inf(1)
	for j, other := range points {
		if values[j] > values[i] {
			nearest = min(nearest, floats.Distance(points[i], other, 2))
		}
	}
	return nearest
}

// countWithin counts the other points that are nearer to point i than radius.
func countWithin(points [][]float64, i int, radius float64) int {
	count := 0
	for j, other := range points {
		if j != i && floats.Distance(points[i], other, 2) < radius {
			count++
		}
	}
	return count
}

// neighbour draws a point near the maximum. The mode's width is unknown, so the step's typical length is
// log-uniform, from a quarter of the isolation down to e⁻² of that.
func (m localMaximum) neighbour(rng *rand.Rand) []float64 {
	length := m.isolation / 4 * math.Exp(-2*rng.Float64())
	sd := length / math.Sqrt(float64(len(m.u)))
	u := slices.Clone(m.u)
	for k := range u {
		u[k] += sd * rng.NormFloat64()
	}
	return u
}
