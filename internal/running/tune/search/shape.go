package search

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// A shape is the normal that fits some points, on the unbounded scale.
type shape struct {
	mean       []float64
	covariance [][]float64
	factor     [][]float64
}

func shapeOf(points []candidate) shape {
	mean, covariance := stats.Covariance(positions(points))
	regularise(covariance)
	return shape{mean: mean, covariance: covariance, factor: stats.LowerFactor(covariance)}
}

// regularise makes a covariance positive definite, even if it comes from fewer points than dimensions.
func regularise(covariance [][]float64) {
	const inflation = 1.01
	// For a coordinate with no spread: a tenth of a unit of the unbounded scale, squared.
	const fallbackVariance = 0.01
	for k, row := range covariance {
		if row[k] > 0 {
			row[k] *= inflation
		} else {
			row[k] = fallbackVariance
		}
	}
}

// distance is the squared Mahalanobis distance from the mean.
func (s shape) distance(u []float64) float64 {
	z := floats.SubTo(make([]float64, len(u)), u, s.mean)
	linalg.Solve(s.factor, z)
	return floats.Dot(z, z)
}

// holds reports whether u is as near the mean as most of the normal's own draws are.
func (s shape) holds(u []float64) bool { return s.distance(u) < 2+float64(len(u)) }

// logVolume is half the log determinant of the covariance.
func (s shape) logVolume() float64 { return linalg.Solve(s.factor, slices.Clone(s.mean)) }

func (s shape) sd() []float64 {
	sd := make([]float64, len(s.mean))
	for k, row := range s.factor {
		sd[k] = floats.Norm(row, 2)
	}
	return sd
}
