package tune

import (
	"context"
	"math"
	"slices"

	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// evolve moves the population from the guide's mode to the real likelihood's, which is near. Each
// generation proposes from differences between members and keeps the best, until that stops helping.
func (s *search) evolve(ctx context.Context) error {
	var history []float64
	for generation := 0; generation < 100 && s.affords() > 0; generation++ {
		if err := s.admit(ctx, s.offspring(generation)); err != nil {
			return err
		}
		if len(s.population) < s.size() {
			continue
		}
		best, median, worst := s.population[0].value, s.population[s.size()/2].value, s.population[s.size()-1].value
		history = append(history, median)
		// Draws from a normal posterior span about this much; selection on noise alone gains less and less.
		if n := len(history); best-worst < 2+float64(len(s.given)) || n > 5 && median-history[n-6] < 0.1*(best-worst)+0.5 {
			break
		}
	}
	return nil
}

func (s *search) offspring(generation int) (children []candidate) {
	dim, n := len(s.given), len(s.population)
	for try := 0; len(children) < s.size()/2 && try < 100*s.size(); try++ {
		parent, a, b := s.population[s.rng.IntN((n+1)/2)].u, s.population[s.rng.IntN(n)].u, s.population[s.rng.IntN(n)].u
		// Mostly short steps, and sometimes long ones, so that a cramped population can spread again.
		reach := math.Exp(0.8*s.rng.NormFloat64()) / math.Sqrt(float64(dim+1))
		u := make([]float64, dim)
		for k := range u {
			u[k] = parent[k] + reach*(a[k]-b[k])*(1+0.3*s.rng.NormFloat64())
			if n < s.size()/2 { // too few members to give a scale
				u[k] += math.Pow(10, -s.rng.Float64()*min(2+float64(generation), 9)) * s.rng.NormFloat64()
			}
		}
		if c := s.from(u); !math.IsInf(c.prior, 0) && !math.IsNaN(c.prior) && !slices.Equal(u, parent) {
			children = append(children, c)
		}
	}
	return children
}

// conclude returns the most plausible point, others that are far apart, and the population's covariance.
// The leaders owe their places partly to luck, so they are estimated afresh.
func (s *search) conclude(ctx context.Context) (mode []float64, starts, covariance [][]float64, err error) {
	dim, leaders := len(s.given), slices.Clone(s.population[:(len(s.population)+1)/2])
	us := make([][]float64, len(s.population))
	for i, c := range s.population {
		us[i] = c.u
	}
	mean, covariance := stats.Covariance(us)
	units := make([]float64, dim)
	for k := range dim {
		if covariance[k][k] *= 1.01; !(covariance[k][k] > 0) {
			covariance[k][k] = 0.01
		}
		units[k] = math.Sqrt(covariance[k][k])
	}
	finalists := slices.Clone(leaders[:min(6, len(leaders))])
	if centre := s.from(mean); !math.IsInf(centre.prior, 0) {
		finalists = append(finalists, centre)
	}
	mode = leaders[0].theta
	if repeats := min(4, s.affords()/len(finalists)); repeats > 0 {
		if err := s.evaluate(ctx, finalists, repeats, s.rng.Uint64()); err != nil {
			return nil, nil, nil, err
		}
		if best := slices.MinFunc(finalists, byValue); !best.impossible() {
			mode = best.theta
		}
	}
	for _, c := range farApart(leaders, units) {
		starts = append(starts, s.withGiven(c).theta)
	}
	return mode, starts, covariance, nil
}
