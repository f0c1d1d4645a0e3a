package probe

import (
	"fmt"
	"log/slog"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/problem/problemtest"
	. "github.com/synthlik/synthlik/internal/testkit"
	"github.com/synthlik/synthlik/sdk"
)

// warningsOf collects the warnings that a problem logs from now on.
func warningsOf(p *problem.Problem) *notice.List {
	var warnings notice.List
	p.Log = slog.New(logging.Sink(func(level slog.Level, n notice.Notice) {
		if level == slog.LevelWarn {
			warnings = append(warnings, n)
		}
	}))
	return &warnings
}

// Stored runs rely on these seeds, which are the ones that format 1 was released with, and budgets on their number.
func TestSeedPathsArePinned(t *testing.T) {
	simulator := problemtest.NewSimulator()
	p := problemtest.Open(t, simulator)
	Must(Run(t.Context(), p, Options{}))
	const want = "[{2c297aa3a2c77eae 4} {26ffd6d8e9f57eb6 4} {21135da0299ed7e8 4} {8f918338328e2d0c 4} " +
		"{2c297aa3a2c77eae 4} {26ffd6d8e9f57eb6 4}]"
	if got := fmt.Sprintf("%x", simulator.Calls); got != want || p.Ledger.Counts.Simulations != 24 {
		t.Errorf("it counted %d simulations, in the blocks\n%s, want\n%s", p.Ledger.Counts.Simulations, got, want)
	}

	simulator.Calls = nil
	for _, training := range []*rundir.Training{nil, {}} {
		Must(Changed(t.Context(), p, &rundir.Checkpoint{Witness: []float64{1}, WitnessAt: []float64{0.5}, WitnessSeed: 5, Training: training}))
	}
	if want := []problemtest.Call{{Seed: 5, Rows: 4}, {Seed: 0x99f7489a41ac5324, Rows: 1}}; !slices.Equal(simulator.Calls, want) {
		t.Errorf("the witnesses are the blocks %x, want %x", simulator.Calls, want)
	}
}

func TestFullCheckOfTheSeed(t *testing.T) {
	// sequence fills a block from a counter, whatever its seed.
	sequence := func(first int, dst *core.Batch) {
		for i := range dst.Data {
			dst.Data[i] = math.Sqrt(float64(first+i) + 0.5)
		}
	}
	calls := 0
	for name, c := range map[string]struct {
		change func(dst *core.Batch)
		want   string
	}{
		"sound":              {func(*core.Batch) {}, "reproducible"},
		"its own randomness": {func(dst *core.Batch) { sequence(100*calls, dst) }, "not reproducible"},
		"a fixed seed":       {func(dst *core.Batch) { sequence(0, dst) }, "refused"},
		"a shared stream":    {func(dst *core.Batch) { sequence(2*calls, dst) }, "refused"},
	} {
		simulator := problemtest.NewSimulator()
		simulator.Change = func(_ []float64, dst *core.Batch) error {
			calls++
			c.change(dst)
			return nil
		}
		verdict, err := Run(t.Context(), problemtest.Open(t, simulator), Options{})
		got := "reproducible"
		if err != nil {
			got = "refused"
		} else if !verdict.Reproducible {
			got = "not reproducible"
		}
		if got != c.want {
			t.Errorf("a simulator with %s is %s, want %s", name, got, c.want)
		}
	}
}

// A yes or no that is rare may come out the same in all of the first probes.
func TestARareOutcomeIsNotTakenForAFixedSeed(t *testing.T) {
	for seed := range 200 {
		simulator := problemtest.NewSimulator()
		simulator.Change = func(_ []float64, dst *core.Batch) error {
			for i := range dst.Rows {
				dst.Row(i)[0], dst.Row(i)[1] = math.Floor(dst.Row(i)[0]+0.01), 0
			}
			return nil
		}
		verdict, err := Run(t.Context(), problemtest.Open(t, simulator, fmt.Sprint("seed=", seed)), Options{})
		if err != nil || !verdict.Reproducible || verdict.Witness == nil {
			t.Fatalf("seed %d gives %+v and %v", seed, verdict, err)
		}
	}
}

func TestWitnessShowsAChangeAndIsNotCounted(t *testing.T) {
	for _, training := range []*rundir.Training{nil, {}} {
		simulator := problemtest.NewSimulator()
		p := problemtest.Open(t, simulator)
		k := &rundir.Checkpoint{Training: training}
		Must(Run(t.Context(), p, Options{Sparing: training != nil})).Keep(k)
		before := p.Ledger.Counts
		for factor, want := range map[float64]bool{1: false, 1 + 1e-12: false, 1.001: true, math.Inf(1): true} {
			simulator.Change = func(_ []float64, dst *core.Batch) error {
				dst.Data[len(dst.Data)-1] *= factor
				return nil
			}
			if got := Must(Changed(t.Context(), p, k)); got != want || p.Ledger.Counts != before {
				t.Errorf("a factor of %v on %v: changed is %v, and the counts are %+v", factor, k.Witness, got, p.Ledger.Counts)
			}
		}
	}
}

// probeOver probes a model of two summaries under many seeds, and returns how often it was refused and warned of.
func probeOver(t *testing.T, seeds int, model func(a float64, rng *rand.Rand) []float64) (refused, warned int) {
	simulator := sdk.Func(func(theta []float64, rng *rand.Rand) []float64 { return model(theta[0], rng) })
	for seed := range seeds {
		p := problemtest.Open(t, simulator, fmt.Sprint("seed=", seed))
		warnings := warningsOf(p)
		if _, err := Run(t.Context(), p, Options{Sparing: true}); err != nil {
			refused++
		}
		if *warnings != nil {
			warned++
		}
		if spent := int(p.Ledger.Counts.Simulations); spent+Reserve(1000) >= LeastSpare {
			t.Fatalf("the probes took %d simulations", spent)
		}
	}
	return refused, warned
}

func TestProbesTellChanceFromAnIgnoredSeed(t *testing.T) {
	const seeds = 60
	event := func(p float64, rng *rand.Rand) float64 { return math.Floor(p + rng.Float64()) }
	unseeded := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct {
		name            string
		model           func(a float64, rng *rand.Rand) []float64
		refused, warned int
	}{
		{name: "binary", model: func(a float64, rng *rand.Rand) []float64 { return []float64{event(a, rng), 0} }},
		{name: "rare counts on a log scale", model: func(a float64, rng *rand.Rand) []float64 {
			return []float64{math.Log(0.5 + event(a/50, rng)), math.Log(0.5 + event(0.001, rng))}
		}},
		{name: "a step in θ", model: func(a float64, _ *rand.Rand) []float64 { return []float64{math.Round(a), 1} }},
		{name: "no noise", refused: seeds, model: func(a float64, _ *rand.Rand) []float64 {
			return []float64{a * 1e-9, a + 1}
		}},
		{name: "large counts with no noise", warned: seeds, model: func(a float64, _ *rand.Rand) []float64 {
			return []float64{math.Round(1e9 * a), 0}
		}},
		{name: "unseeded", warned: seeds, model: func(a float64, _ *rand.Rand) []float64 {
			return []float64{a + unseeded.NormFloat64(), 0}
		}},
	} {
		if refused, warned := probeOver(t, seeds, c.model); refused != c.refused || warned != c.warned {
			t.Errorf("%s: refused %d times and warned of %d, want %d and %d", c.name, refused, warned, c.refused, c.warned)
		}
	}
}
