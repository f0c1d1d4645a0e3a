package gp

import (
	"math"

	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// trendSD is τ, about the prior SD of each coefficient of the trend. It is wide for inputs of order one.
const trendSD = 10.0

// A pointSet holds points by dimension, so that the vector kernels can run along them.
type pointSet struct {
	columns      [][]float64
	trend, spare []float64 // working memory, with an entry for each point
}

func newPointSet(points [][]float64) pointSet {
	columns := make([][]float64, len(points[0]))
	for _, point := range points {
		for j, v := range point {
			columns[j] = append(columns[j], v)
		}
	}
	return pointSet{columns: columns, trend: vec.Aligned(len(points)), spare: vec.Aligned(len(points))}
}

// covariances sets k to the prior covariance of the process between x and each point x′ of the set:
//
//	σ² exp(−|x − x′|² / 2ℓ²) + τ² (1 + x·x′)²
//
// The first term is the remainder, and the second spans the quadratics.
func (s *pointSet) covariances(k, x []float64, shape Shape) {
	clear(k)
	for j, column := range s.columns { // |x − x′|²
		vec.Affine(s.spare, column, x[j], 1)
		vec.Multiply(s.spare, s.spare, s.spare)
		vec.AddScaled(k, k, s.spare, 1)
	}
	vec.Affine(k, k, 0, -math.Exp(-2*shape.LogLength)/2)
	vec.Exp(k, k)
	vec.Affine(k, k, 0, math.Exp(2*shape.LogSD))

	clear(s.trend)
	for j, column := range s.columns { // x·x′
		vec.AddScaled(s.trend, s.trend, column, x[j])
	}
	vec.Affine(s.trend, s.trend, -1, trendSD)
	vec.Multiply(s.trend, s.trend, s.trend)
	vec.AddScaled(k, k, s.trend, 1)
}
