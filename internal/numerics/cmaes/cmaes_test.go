package cmaes

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/synthlik/synthlik/internal/numerics/seedtree"
)

func minimise(loss func(x []float64) float64, s *Strategy, generations int) {
	rng := seedtree.Random(1)
	for range generations {
		points := make([][]float64, s.GenerationSize())
		for i := range points {
			points[i] = s.Draw(1, rng)
		}
		slices.SortFunc(points, func(a, b []float64) int { return cmp.Compare(loss(a), loss(b)) })
		s.Update(points)
	}
}

func TestItFollowsACurvedValley(t *testing.T) {
	rosenbrock := func(x []float64) float64 { return 100*math.Pow(x[1]-x[0]*x[0], 2) + math.Pow(1-x[0], 2) }
	s := New([]float64{-1.2, 1}, []float64{0.5, 0.5})
	minimise(rosenbrock, s, 150)
	if !floats.EqualApprox(s.Mean, []float64{1, 1}, 1e-4) {
		t.Errorf("it ended at %v", s.Mean)
	}
}

func TestItLearnsANarrowRidge(t *testing.T) {
	ridge := func(x []float64) float64 { return math.Pow(x[0]+x[1]-6, 2) + 1e6*math.Pow(x[0]-x[1], 2) }
	s := New([]float64{0, 1}, []float64{1, 1})
	minimise(ridge, s, 100)
	correlation := s.covariance[0][1] / math.Sqrt(s.covariance[0][0]*s.covariance[1][1])
	if !floats.EqualApprox(s.Mean, []float64{3, 3}, 1e-4) || !(correlation > 0.9999) {
		t.Errorf("it ended at %v, with the correlation %g", s.Mean, correlation)
	}
}

func TestItsStepsGrowTowardsADistantOptimum(t *testing.T) {
	optimum := []float64{1000, -1000, 0}
	s := New([]float64{0, 0, 0}, []float64{0.01, 0.01, 0.01})
	minimise(func(x []float64) float64 { return floats.Distance(x, optimum, 2) }, s, 120)
	if !(floats.Distance(s.Mean, optimum, 2) < 1e-3) {
		t.Errorf("it ended at %v", s.Mean)
	}
}
