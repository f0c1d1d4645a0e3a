package tune

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/mvn"
	"github.com/synthlik/synthlik/internal/problem"
	"github.com/synthlik/synthlik/internal/stats"
)

// A candidate is a point with its log posterior on the unbounded scale.
type candidate struct {
	theta, u []float64
	prior    float64
	value    float64
}

// A search finds the bulk of the posterior by evolving a population from the prior. Each
// generation proposes from differences between members and keeps the best, so it needs
// no gradient, suits any scale, and holds on to separate modes.
type search struct {
	*problem.Estimator
	affords    func() int
	rng        *rand.Rand
	given      []float64 // the user's starting values, NaN where there is none
	population []candidate
}

const maxGenerations = 150

func (s *search) size() int { return 16 + 8*len(s.given) }

func (s *search) at(theta []float64) candidate {
	c := candidate{theta: theta, u: make([]float64, len(theta))}
	s.Prior.Unbound(c.u, theta)
	c.prior = s.Prior.Bound(make([]float64, len(theta)), c.u) + s.Prior.LogDensity(theta)
	return c
}

func (s *search) from(u []float64) candidate {
	c := candidate{theta: make([]float64, len(u)), u: u}
	c.prior = s.Prior.Bound(c.theta, u)
	c.prior += s.Prior.LogDensity(c.theta)
	return c
}

// evaluate sets each candidate's value to the mean of some fresh estimates.
func (s *search) evaluate(ctx context.Context, candidates []candidate, repeats int) error {
	var points []*core.Point
	for _, c := range candidates {
		for range repeats {
			points = append(points, &core.Point{Theta: c.theta, Seeds: []uint64{s.rng.Uint64()}})
		}
	}
	if err := s.Record(ctx, points); err != nil {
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
		if err := s.evaluate(ctx, group, 1); err != nil {
			return err
		}
		s.population, newcomers = append(s.population, group...), newcomers[len(group):]
	}
	s.population = slices.DeleteFunc(s.population, func(c candidate) bool { return math.IsInf(c.value, 0) })
	slices.SortStableFunc(s.population, byValue)
	s.population = s.population[:min(len(s.population), s.size())]
	return nil
}

func (s *search) draw() (candidate, error) {
	theta := make([]float64, len(s.given))
	err := s.Prior.Draw(theta, s.rng)
	return s.at(theta), err
}

// seed fills the population from the prior and the user's start.
func (s *search) seed(ctx context.Context) error {
	var first []candidate
	for len(first) < 2*s.size() {
		c, err := s.draw()
		if err != nil {
			return err
		}
		if len(first)%2 == 0 && (len(first) == 0 || slices.ContainsFunc(s.given, math.IsNaN)) {
			c = s.withGiven(c)
		}
		first = append(first, c)
	}
	if err := s.admit(ctx, first); err != nil || len(s.population) >= s.size()/2 {
		return err
	}
	if err := s.tryGuide(ctx, first); err != nil || len(s.population) > 0 {
		return err
	}
	return s.screen(ctx, len(first))
}

// tryGuide goes on with a plain normal likelihood if that is finite far more often. The
// unbiased estimator, for one, is zero everywhere but near the mode, and shows no way there.
func (s *search) tryGuide(ctx context.Context, first []candidate) error {
	normal, err := core.Likelihoods.New("gaussian")
	if err != nil {
		return err
	}
	guided := *s
	if guided.Estimator, err = s.Prepare(ctx, normal, problem.Preparation{N: s.N}); err != nil {
		return err
	}
	guided.population = nil
	if err = guided.admit(ctx, first); len(guided.population) > max(2*len(s.population), s.size()/4) {
		*s = guided
	}
	return err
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

// screen looks further for a finite likelihood, spending a full estimate only where a few simulations look sound.
func (s *search) screen(ctx context.Context, tried int) error {
	const most, rows = 4000, 8
	// A fault in some of the summaries is probably the model's own, and is given up on sooner.
	for patience := 300; tried < most && patience > 0 && len(s.population) == 0 && (tried == 0 || s.affords() > 0); tried++ {
		c, err := s.draw()
		if err != nil {
			return err
		}
		valid, err := s.Stored(ctx, c.theta, rows, s.rng.Uint64())
		if err != nil {
			return err
		}
		if valid.Rows < 2 {
			s.Degeneracy = cmp.Or(s.Degeneracy, &core.DegenerateError{Reason: "nearly all simulations are invalid (NaN or Inf)"})
		} else if _, err = new(mvn.Ranker).Scores(ctx, valid); errors.As(err, &s.Degeneracy) && len(s.Degeneracy.Summaries) < valid.Cols && tried%32 != 31 {
			patience-- // now and then an estimate is made all the same, for a summary that varies only rarely
		} else if err == nil || tried%32 == 31 {
			if s.Degeneracy != nil && len(s.Degeneracy.Summaries) > 0 {
				patience -= 10
			}
			if err := s.admit(ctx, []candidate{c}); err != nil {
				return err
			}
		}
	}
	if len(s.population) > 0 {
		return nil
	}
	why := cmp.Or(s.Degeneracy, &core.DegenerateError{Reason: "the observed summaries are too far from the simulated ones"})
	return core.Invalid("", "the log-likelihood is -Inf at all %d points tried from the prior: %s", tried,
		s.Explain(why, "give each parameter a `start` at which the model works, or a larger budget"))
}

// evolve runs generations until the population stops improving.
func (s *search) evolve(ctx context.Context) error {
	var history []float64
	for generation := 0; generation < maxGenerations && s.affords() > 0; generation++ {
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
	for k := range dim {
		if covariance[k][k] *= 1.01; !(covariance[k][k] > 0) {
			covariance[k][k] = 0.01
		}
	}
	finalists := slices.Clone(leaders[:min(6, len(leaders))])
	if centre := s.from(mean); !math.IsInf(centre.prior, 0) {
		finalists = append(finalists, centre)
	}
	mode = leaders[0].theta
	if repeats := min(4, s.affords()/len(finalists)); repeats > 0 {
		if err := s.evaluate(ctx, finalists, repeats); err != nil {
			return nil, nil, nil, err
		}
		if best := slices.MinFunc(finalists, byValue); !math.IsInf(best.value, 0) {
			mode = best.theta
		}
	}
	// Each next start is the leader farthest from those chosen.
	nearest := slices.Repeat([]float64{math.Inf(1)}, len(leaders))
	for next := 0; len(starts) < len(leaders); next = slices.Index(nearest, slices.Max(nearest)) {
		starts = append(starts, s.withGiven(leaders[next]).theta)
		for i, c := range leaders {
			var distance float64
			for k := range dim {
				distance += math.Pow(c.u[k]-leaders[next].u[k], 2) / covariance[k][k]
			}
			nearest[i] = min(nearest[i], distance)
		}
	}
	return mode, starts, covariance, nil
}
