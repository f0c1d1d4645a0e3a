package review

import (
	"math"
	"slices"

	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/output/rundir"
)

// central returns a draw that is typical of the posterior. That is the one nearest the mean, unless the mean
// lies between modes or inside a curve, so that few draws are near it. Then it is the most crowded draw.
func central(thetas [][]float64, draws *rundir.Draws) []float64 {
	distance := func(a, b []float64) (sum float64) {
		for j, sd := range draws.SD[:len(a)] {
			if sd > 0 {
				sum += math.Pow((a[j]-b[j])/sd, 2)
			}
		}
		return sum
	}
	// A point's room is the distance within which it has a twentieth of the draws.
	room := func(point []float64) float64 {
		distances := make([]float64, len(thetas))
		for i, theta := range thetas {
			distances[i] = distance(point, theta)
		}
		return stats.Sorted(distances)[len(thetas)/20]
	}
	mean := draws.Mean[:len(thetas[0])]
	rooms, toMean := make([]float64, len(thetas)), make([]float64, len(thetas))
	for i, theta := range thetas {
		rooms[i], toMean[i] = room(theta), distance(theta, mean)
	}
	if len(thetas) < leastCrowd || room(mean) <= stats.Quantile(stats.Sorted(rooms), 0.75) {
		return thetas[slices.Index(toMean, slices.Min(toMean))]
	}
	return thetas[slices.Index(rooms, slices.Min(rooms))]
}

// Fewer draws than this cannot show where they crowd.
const leastCrowd = 60
