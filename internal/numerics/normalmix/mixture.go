// Package normalmix fits a mixture of normals to a cloud of points, as a proposal, an outline of a region or a copula.
//
// Points are stored by coordinate, so that points[k][i] is coordinate k of point i.
package normalmix

import (
	"math"
	"math/rand/v2"

	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// A Mixture is a weighted sum of normals. Samplers save it, so its field names are part of a run's format.
type Mixture []Component

// A Component is one normal.
type Component struct {
	Weight float64
	Mean   []float64
	Factor [][]float64 // the lower Cholesky factor of its covariance
}

// Pick chooses a component by weight.
func (m Mixture) Pick(rng *rand.Rand) Component {
	left := rng.Float64()
	for _, c := range m {
		if left -= c.Weight; left < 0 {
			return c
		}
	}
	return m[len(m)-1]
}

// Sample returns count draws.
func (m Mixture) Sample(count int, rng *rand.Rand) [][]float64 {
	x := make([]float64, len(m[0].Mean))
	points := linalg.Resize(nil, len(x), count)
	for i := range count {
		c := m.Pick(rng)
		copy(x, c.Mean)
		stats.AddNormal(x, c.Factor, rng)
		for k, value := range x {
			points[k][i] = value
		}
	}
	return points
}

// Widened returns the mixture with every SD multiplied by a factor.
func (m Mixture) Widened(factor float64) Mixture {
	var wider Mixture
	for _, c := range m {
		rows := make([][]float64, len(c.Factor))
		for i, row := range c.Factor {
			rows[i] = make([]float64, len(row))
			vec.Affine(rows[i], row, 0, factor)
		}
		wider = append(wider, Component{Weight: c.Weight, Mean: c.Mean, Factor: rows})
	}
	return wider
}

// LogDensities returns the log density at each point.
func (m Mixture) LogDensities(points [][]float64) []float64 {
	n := len(points[0])
	logDensities := vec.Aligned(n)
	m.shares(logDensities, linalg.Resize(nil, len(m), n), linalg.Resize(nil, len(points), n), points)
	return logDensities
}

// shares sets the log density at each point, and each component's share of it.
func (m Mixture) shares(logDensities []float64, shares, scratch, points [][]float64) {
	for k, c := range m {
		c.logDensities(shares[k], scratch, points)
	}
	vec.Softmax(logDensities, len(m), func(k int) []float64 { return shares[k] }, scratch[0])
}

// logDensities includes the component's weight.
func (c Component) logDensities(dst []float64, z, points [][]float64) {
	level := math.Log(c.Weight)
	clear(dst)
	for i, row := range c.Factor {
		vec.Affine(z[i], points[i], c.Mean[i], 1)
		for j, entry := range row[:i] {
			vec.AddScaled(z[i], z[i], z[j], -entry)
		}
		vec.Affine(z[i], z[i], 0, 1/row[i])
		vec.AddProduct(dst, z[i], z[i], -0.5)
		level -= math.Log(row[i]) + stats.LogRoot2Pi
	}
	vec.Affine(dst, dst, -level, 1)
}
