package estimate

import (
	"context"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/problem/problemtest"
	"github.com/synthlik/synthlik/internal/running/store"
	. "github.com/synthlik/synthlik/internal/testkit"
)

var theta = []float64{0.5}

// flat is a likelihood whose log is −3 whatever the simulations. It asks for a pilot.
type flat struct{}

func (flat) MinSimulations(int) int { return 2 }
func (flat) Needs() core.Needs      { return core.Needs{Simulations: 300} }

func (flat) Estimate(context.Context, *core.Batch, []float64) (float64, error) { return -3, nil }

func (f flat) Prepare(context.Context, core.Pilot) (core.Part[core.Likelihood], error) {
	return core.Part[core.Likelihood]{Value: f}, nil
}

// shifted is an augmented likelihood whose log is −3 plus the first latent variable, which each update raises by 1.
type shifted struct{ core.Likelihood }

func (shifted) Reduce(_ context.Context, fit []float64, _ *core.Batch, _ []float64) ([]float64, error) {
	return append(fit, -3), nil
}

func (shifted) Evaluate(fit, latent []float64) (float64, error) { return fit[0] + latent[0], nil }
func (shifted) Review(string, float64) string                   { return "" }

func (shifted) Update(_, latent []float64, _ *rand.Rand) error {
	latent[0]++
	return nil
}

// withInvalid opens a problem in which each estimate is one block, whose first few simulations are invalid.
func withInvalid(t *testing.T, invalid int) (*problem.Problem, *problemtest.Simulator) {
	simulator := problemtest.NewSimulator()
	simulator.Change = func(_ []float64, dst *core.Batch) error {
		for i := range invalid {
			dst.Row(i)[0] = math.NaN()
		}
		return nil
	}
	return problemtest.Open(t, simulator, "likelihood={name: gaussian, block_size: 250}"), simulator
}

func prepare(t *testing.T, p *problem.Problem, likelihood core.Likelihood) *Estimator {
	part := core.Part[core.Likelihood]{Name: "flat", Value: likelihood}
	return Must(Prepare(t.Context(), p, part, Preparation{N: 20}))
}

func TestLogOfTheValidShareIsAdded(t *testing.T) {
	for _, c := range []struct {
		likelihood core.Likelihood
		refreshed  float64
	}{{flat{}, -3}, {shifted{flat{}}, -2}} {
		p, _ := withInvalid(t, 5)
		e := prepare(t, p, c.likelihood)
		point := &core.Point{Theta: theta, Seeds: []uint64{1}}
		if err := e.Estimate(t.Context(), []*core.Point{point}); err != nil {
			t.Fatal(err)
		}
		if want := -3 + math.Log(0.75); !(math.Abs(point.LogLik-want) <= 1e-12) {
			t.Errorf("%T: estimated %g, want %g", c.likelihood, point.LogLik, want)
		}
		if err := e.Refresh(point, 1); err != nil {
			t.Fatal(err)
		}
		if want := c.refreshed + math.Log(0.75); !(math.Abs(point.LogLik-want) <= 1e-12) {
			t.Errorf("%T: refreshed to %g, want %g", c.likelihood, point.LogLik, want)
		}
		if want := (rundir.Counts{Estimates: 1, Simulations: 20, Invalid: 5}); p.Ledger.Counts != want {
			t.Errorf("%T: counted %+v, want %+v", c.likelihood, p.Ledger.Counts, want)
		}
	}
}

func TestTooFewValidSimulationsGiveZeroLikelihood(t *testing.T) {
	p, _ := withInvalid(t, 19)
	e := prepare(t, p, flat{})
	values := Must(e.Repeat(t.Context(), theta, 1, 1))
	if !math.IsInf(values[0], -1) || p.Ledger.Counts.Degenerate != 1 {
		t.Errorf("estimated %g, and counted %+v", values[0], p.Ledger.Counts)
	}
	Mentions(t, fmt.Sprint(e.CheckStart(t.Context(), theta)), "-Inf at the start", "only 1 of 20 simulations are valid")
}

func TestRecordedEstimatesAreRecalledAndCountedAlike(t *testing.T) {
	first, simulator := withInvalid(t, 2)
	resumed := first.Another(first.Config)
	resumed.Observation, resumed.Store = first.Observation, first.Store

	var values [2][]float64
	for k, p := range []*problem.Problem{first, resumed} {
		e := Must(Prepare(t.Context(), p, p.Config.Likelihood, Preparation{N: 20}))
		values[k] = Must(e.Repeat(t.Context(), theta, 6, 1))
		if want := (rundir.Counts{Estimates: 6, Simulations: 120, Invalid: 12}); p.Ledger.Counts != want {
			t.Errorf("attempt %d counted %+v, want %+v", k+1, p.Ledger.Counts, want)
		}
	}
	if !slices.Equal(values[0], values[1]) || values[0][0] == values[0][1] || len(simulator.Calls) != 6 {
		t.Errorf("estimated %v and then %v, from %d blocks", values[0], values[1], len(simulator.Calls))
	}
}

// A stored run finds its work under these keys, which are the ones that format 1 was released with.
func TestStoreKeysArePinned(t *testing.T) {
	p, _ := withInvalid(t, 0)
	for _, likelihood := range []core.Part[core.Likelihood]{p.Config.Likelihood, {Name: "flat", Value: flat{}}} {
		e := Must(Prepare(t.Context(), p, likelihood, Preparation{N: 20, Theta: theta}))
		if err := e.Record(t.Context(), []*core.Point{{Theta: []float64{0.25}, Seeds: []uint64{1, 2}}}); err != nil {
			t.Fatal(err)
		}
	}
	got := map[string]int{}
	for key, values := range p.Store.(store.Memory) {
		got[fmt.Sprintf("%x", key)] = len(values)
	}
	want := map[string]int{
		"a16053100ba172650449814a86ae1c2f": 2,       // an estimate with no pilot
		"445298ef02811468aa56168038df3592": 250 * 2, // the first piece of a pilot
		"8c64bb4c2e78237de8caac81c11340db": 50 * 2,  // the rest
		"4ecd1c7f2e2fbddc6e486b2d74f1cdd6": 2,       // an estimate after it
	}
	if !maps.Equal(got, want) {
		t.Errorf("the store holds\n%v, want\n%v", got, want)
	}
}
