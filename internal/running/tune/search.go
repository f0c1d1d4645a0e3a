package tune

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/running/estimate"
	"github.com/synthlik/synthlik/internal/running/problem"
)

// A candidate is a point with its log posterior on the unbounded scale.
type candidate struct {
	theta, u []float64
	prior    float64
	value    float64
}

func (c candidate) impossible() bool { return math.IsInf(c.value, 0) }

// A search is a population of plausible points under one likelihood.
type search struct {
	problem    *problem.Problem
	estimator  *estimate.Estimator
	affords    func() int
	rng        *rand.Rand
	seed       uint64    // of the estimates that are compared with each other
	given      []float64 // the user's starting values, NaN where there is none
	population []candidate
}

func (s *search) size() int { return 16 + 8*len(s.given) }

func (s *search) at(theta []float64) candidate {
	c := candidate{theta: theta, u: make([]float64, len(theta))}
	s.problem.Prior.Unbound(c.u, theta)
	c.prior = s.problem.Prior.Bound(make([]float64, len(theta)), c.u) + s.problem.Prior.LogDensity(theta)
	return c
}

func (s *search) from(u []float64) candidate {
	c := candidate{theta: make([]float64, len(u)), u: u}
	c.prior = s.problem.Prior.Bound(c.theta, u)
	c.prior += s.problem.Prior.LogDensity(c.theta)
	return c
}

// evaluate sets each candidate's value to the mean of some estimates. The candidates share
// their seeds, so that in a smooth simulator the noise hardly affects their ranking.
func (s *search) evaluate(ctx context.Context, candidates []candidate, repeats int, seed uint64) error {
	var points []*core.Point
	for _, c := range candidates {
		for k := range uint64(repeats) {
			points = append(points, &core.Point{Theta: c.theta, Seeds: []uint64{seed + k}})
		}
	}
	if err := s.estimator.Record(ctx, points); err != nil {
		return err
	}
	for i := range candidates {
		candidates[i].value = candidates[i].prior
		for _, point := range points[i*repeats : (i+1)*repeats] {
			candidates[i].value += point.LogLik / float64(repeats)
		}
	}
	return nil
}

func byValue(a, b candidate) int { return cmp.Compare(b.value, a.value) }

// admit keeps the best of the population and the newcomers.
func (s *search) admit(ctx context.Context, newcomers []candidate) error {
	for first := true; len(newcomers) > 0 && (first || s.affords() > 0); first = false {
		group := newcomers[:min(len(newcomers), 16, max(s.affords(), 1))]
		if err := s.evaluate(ctx, group, 1, s.seed); err != nil {
			return err
		}
		s.population, newcomers = append(s.population, group...), newcomers[len(group):]
	}
	s.population = slices.DeleteFunc(s.population, candidate.impossible)
	slices.SortStableFunc(s.population, byValue)
	s.population = s.population[:min(len(s.population), s.size())]
	return nil
}

func (s *search) draw() (candidate, error) {
	theta := make([]float64, len(s.given))
	err := s.problem.Prior.Draw(theta, s.rng)
	return s.at(theta), err
}

// withGiven moves a candidate to the user's starting values, if the constraints allow.
func (s *search) withGiven(c candidate) candidate {
	theta := slices.Clone(c.theta)
	for k, x := range s.given {
		if !math.IsNaN(x) {
			theta[k] = x
		}
	}
	if moved := s.at(theta); !math.IsInf(moved.prior, 0) {
		return moved
	}
	return c
}

// explore climbs from several of the best points among draws from the prior, and returns points
// around where each climb ended. Separate climbs find separate modes, and cover for one that is misled.
func (s *search) explore(ctx context.Context) (found []candidate, err error) {
	const climbs = 4
	draws := make([]candidate, 2*s.size())
	for i := range draws {
		if draws[i], err = s.draw(); err != nil {
			return nil, err
		}
	}
	spread := make([]float64, len(s.given))
	for k := range spread {
		var u []float64
		for _, c := range draws {
			u = append(u, c.u[k])
		}
		spread[k] = stats.Spread(stats.Sorted(u)) / 2
	}
	for i := 0; i < len(draws) && (i == 0 || slices.ContainsFunc(s.given, math.IsNaN)); i += 2 {
		draws[i] = s.withGiven(draws[i])
	}
	if err = s.admit(ctx, draws[:max(1, min(len(draws), s.affords()/4))]); err == nil && len(s.population) == 0 {
		err = s.screen(ctx, len(draws))
	}
	if err != nil {
		return nil, err
	}
	origins := farApart(s.population[:(len(s.population)+1)/2], spread)
	var ends [][]candidate
	for _, origin := range origins[:min(climbs, len(origins))] {
		c := s.newClimb(origin.u, spread)
		if !c.affordable() {
			break
		}
		widen, err := c.run(ctx)
		if err != nil {
			return nil, err
		}
		ends = append(ends, c.sample(s.size(), widen))
	}
	for i := range s.size() { // in turn, in case the budget runs out
		for _, end := range ends {
			found = append(found, end[min(i, len(end)):min(i+1, len(end))]...)
		}
	}
	return append(found[:min(len(found), 2*s.size())], s.population[:min(4, len(s.population))]...), nil
}

// farApart orders candidates so that each is the farthest from those before it, in the given units.
func farApart(candidates []candidate, units []float64) (ordered []candidate) {
	nearest := slices.Repeat([]float64{math.Inf(1)}, len(candidates))
	for next := 0; len(ordered) < len(candidates); next = slices.Index(nearest, slices.Max(nearest)) {
		ordered = append(ordered, candidates[next])
		for i, c := range candidates {
			var distance float64
			for k, unit := range units {
				distance += math.Pow((c.u[k]-candidates[next].u[k])/unit, 2)
			}
			nearest[i] = min(nearest[i], distance)
		}
	}
	return ordered
}
