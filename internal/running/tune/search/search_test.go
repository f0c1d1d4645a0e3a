package search

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	. "github.com/synthlik/synthlik/internal/testkit"
)

// A known is a [Likelihood] given by a formula.
type known struct {
	logLik  func(theta []float64) float64
	noiseSD float64 // of noise that is independent at each θ, even under one seed
	// summaries gives row i of the simulations at θ, or nil if that is invalid.
	summaries func(theta []float64, i int) []float64
	budget    int
	made      int
	why       *core.DegenerateError
}

func (k *known) Estimate(_ context.Context, points []*core.Point) error {
	for _, point := range points {
		noise := seedtree.Random(point.Seeds[0], math.Float64bits(point.Theta[0])).NormFloat64()
		point.LogLik = k.logLik(point.Theta) + k.noiseSD*noise
		k.made++
	}
	return nil
}

func (k *known) Affords() int { return max(0, k.budget-k.made) }

func (k *known) Degeneracy() *core.DegenerateError { return k.why }

func (k *known) SetDegeneracy(why *core.DegenerateError) { k.why = why }

func (k *known) Simulate(_ context.Context, theta []float64, n int, _ uint64) (*core.Batch, error) {
	valid := &core.Batch{Cols: 2}
	for i := 0; i < n && k.summaries != nil; i++ {
		if row := k.summaries(theta, i); row != nil {
			valid.Data = append(valid.Data, row...)
			valid.Rows++
		}
	}
	return valid, nil
}

var open = math.NaN()

// newTask has two parameters, a and b, with flat priors on (−10, 10), and a guide that is the likelihood itself.
func newTask(likelihood known, constraints ...string) Task {
	if likelihood.budget == 0 {
		likelihood.budget = math.MaxInt32
	}
	guide, actual := likelihood, likelihood
	parameters := []prior.Parameter{{Name: "a", Prior: "uniform(-10, 10)"}, {Name: "b", Prior: "uniform(-10, 10)"}}
	return Task{
		Prior:  Must(prior.New(parameters, constraints)),
		Given:  []float64{open, open},
		Guide:  &guide,
		Actual: &actual,
		Random: seedtree.Random(1),
	}
}

// normalAt is the log density of a round normal, which is 0 at its mode.
func normalAt(a, b, sd float64) func(theta []float64) float64 {
	return func(theta []float64) float64 { return -math.Pow(floats.Distance(theta, []float64{a, b}, 2)/sd, 2) / 2 }
}

// In two dimensions, 95% of a normal lies above this log density.
const plausible = -3

func TestItFindsTheModeOfANarrowRidge(t *testing.T) {
	ridge := func(theta []float64) float64 {
		along, across := (theta[0]+theta[1]-5)/0.2, (theta[0]-theta[1]-1)/0.01
		return -(along*along + across*across) / 2
	}
	for _, noiseSD := range []float64{0, 1.5} {
		t.Run(fmt.Sprint("noise ", noiseSD), func(t *testing.T) {
			found := Must(Run(t.Context(), newTask(known{logLik: ridge, noiseSD: noiseSD})))
			if !(ridge(found.Mode) >= plausible) || !slices.Equal(found.Start, found.Mode) {
				t.Errorf("the mode is %v and the start %v, want 3 and 2", found.Mode, found.Start)
			}
			// The unbounded scale is θ itself here. The warm-up can mend an SD that is out by a factor of three.
			c := found.Covariance
			along, across := math.Sqrt(c[0][0]+c[1][1]+2*c[0][1]), math.Sqrt(c[0][0]+c[1][1]-2*c[0][1])
			if !(math.Abs(math.Log(along/0.2)) <= math.Log(3)) || !(along >= 5*across) {
				t.Errorf("the SDs are %.3g along the ridge and %.3g across, want 0.2 and 0.01", along, across)
			}
		})
	}
}

func TestTheRealLikelihoodCorrectsTheGuide(t *testing.T) {
	actual := normalAt(3, 2, 0.1)
	task := newTask(known{logLik: actual})
	task.Guide.(*known).logLik = normalAt(3.6, 2, 0.1)
	if found := Must(Run(t.Context(), task)); !(actual(found.Mode) >= plausible) {
		t.Errorf("the mode is %v, want 3 and 2", found.Mode)
	}
}

func TestEqualModesBothGiveStarts(t *testing.T) {
	left, right := normalAt(-6, 0, 0.3), normalAt(6, 0, 0.3)
	both := func(theta []float64) float64 { return max(left(theta), right(theta)) }
	starts := Must(Run(t.Context(), newTask(known{logLik: both}))).Plausible[:2]
	if !(starts[0][0]*starts[1][0] <= 0 && both(starts[0]) >= plausible && both(starts[1]) >= plausible) {
		t.Errorf("the first two starts are %v, want one in each mode", starts)
	}
}

func TestTheStartKeepsTheGivenValues(t *testing.T) {
	logLik := normalAt(3, 2, 0.1)
	task := newTask(known{logLik: logLik})
	task.Given = []float64{-5, open}
	found := Must(Run(t.Context(), task))
	if !(logLik(found.Mode) >= plausible) || !slices.Equal(found.Start, []float64{-5, found.Mode[1]}) {
		t.Errorf("the mode is %v and the start %v", found.Mode, found.Start)
	}

	task = newTask(known{logLik: logLik}, "b < a")
	task.Given = []float64{-5, open}
	_, err := Run(t.Context(), task)
	Mentions(t, fmt.Sprint(err), "no plausible point has the given starts")
}

func TestItKeepsToItsBudget(t *testing.T) {
	for _, budget := range []int{1, 5, 40, 300} {
		task := newTask(known{logLik: normalAt(3, 2, 0.1), budget: budget})
		found := Must(Run(t.Context(), task))
		if guide, actual := task.Guide.(*known).made, task.Actual.(*known).made; guide > budget || actual > budget {
			t.Errorf("with a budget of %d for each stage, they made %d and %d estimates", budget, guide, actual)
		}
		if stats.LowerFactor(found.Covariance) == nil {
			t.Errorf("with a budget of %d, the covariance %v is singular", budget, found.Covariance)
		}
	}
}

func TestScreeningFindsASmallRegionWhereTheModelWorks(t *testing.T) {
	works := func(theta []float64) bool { return math.Abs(theta[0]-3) < 0.5 && math.Abs(theta[1]-2) < 0.5 }
	logLik := normalAt(3, 2, 0.1)
	wasted := 0
	task := newTask(known{
		logLik: func(theta []float64) float64 {
			if !works(theta) {
				wasted++
				return math.Inf(-1)
			}
			return logLik(theta)
		},
		summaries: func(theta []float64, i int) []float64 {
			if !works(theta) {
				return nil
			}
			return []float64{float64(i), float64(i % 3)}
		},
	})
	p := newPopulation(space{prior: task.Prior, given: task.Given}, task.Guide, task.Random)
	if err := p.screenIfEmpty(t.Context(), 0); err != nil || len(p.members) != 1 || wasted > 0 {
		t.Errorf("it found %v, and wasted %d estimates; the error is %v", p.members, wasted, err)
	}
	if found := Must(Run(t.Context(), task)); !(logLik(found.Mode) >= plausible) {
		t.Errorf("the mode is %v, want 3 and 2", found.Mode)
	}
}

func TestAFailedSearchSaysWhy(t *testing.T) {
	for want, c := range map[string]struct {
		row     func(i float64) []float64
		givesUp bool // before it has screened the most that it may
	}{
		"simulations are invalid":        {row: func(float64) []float64 { return nil }},
		"summary 2 is constant":          {row: func(i float64) []float64 { return []float64{i, 7} }, givesUp: true},
		"summaries 1 and 2 are constant": {row: func(float64) []float64 { return []float64{7, 7} }, givesUp: true},
		"too far from the simulated":     {row: func(i float64) []float64 { return []float64{i, -i} }},
	} {
		_, err := Run(t.Context(), newTask(known{
			logLik:    func([]float64) float64 { return math.Inf(-1) },
			summaries: func(_ []float64, i int) []float64 { return c.row(float64(i)) },
		}))
		notFound, ok := errors.AsType[*NotFoundError](err)
		if !ok {
			t.Fatalf("got %v", err)
		}
		if !strings.Contains(notFound.Why.Error(), want) || (notFound.Tried < mostScreened) != c.givesUp {
			t.Errorf("after %d points: %v; want %q", notFound.Tried, notFound.Why, want)
		}
	}
}

func TestCandidatesHaveTheirJacobian(t *testing.T) {
	// The unbounded scale of a log-normal is logarithmic, so there the prior is normal, and symmetric about θ = 1.
	s := space{prior: Must(prior.New([]prior.Parameter{{Name: "a", Prior: "lognormal(0, 1)"}}, nil))}
	low, high := s.atTheta([]float64{0.25}), s.atTheta([]float64{4})
	again := s.atUnbounded(high.u)
	if !(math.Abs(low.logPrior-high.logPrior) <= 1e-12) || !(math.Abs(again.logPrior-high.logPrior) <= 1e-12) {
		t.Errorf("the log priors are %g, %g and %g, want them equal", low.logPrior, high.logPrior, again.logPrior)
	}
}

func TestFarApartMeasuresInTheGivenUnits(t *testing.T) {
	points := [][]float64{{0, 0}, {1, 0}, {10, 0}, {4, 0}, {0, 60}}
	var candidates []candidate
	for _, u := range points {
		candidates = append(candidates, candidate{u: u})
	}
	got := positions(farApart(candidates, []float64{1, 20}))
	if want := [][]float64{{0, 0}, {10, 0}, {4, 0}, {0, 60}, {1, 0}}; !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("got %v, want %v", got, want)
	}
}
