package simulate_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/problem/problemtest"
	"github.com/synthlik/synthlik/internal/running/replay"
	"github.com/synthlik/synthlik/internal/running/simulate"
	. "github.com/synthlik/synthlik/internal/testkit"
)

var theta = []float64{0.5}

// Stored runs rely on these seeds, which are the ones that format 1 was released with.
func TestSeedPathsArePinned(t *testing.T) {
	simulator := problemtest.NewSimulator()
	p := problemtest.Open(t, simulator, "likelihood={block_size: 3}")
	expect := func(what, want string) {
		t.Helper()
		var got []string
		for _, call := range simulator.Calls {
			got = append(got, fmt.Sprintf("%x:%d", call.Seed, call.Rows))
		}
		if fmt.Sprint(got) != want {
			t.Errorf("%s made the blocks\n%v, want\n%s", what, got, want)
		}
		simulator.Calls = nil
	}

	p.Scheduler.Queue(theta, []uint64{1, 2}, 9, &core.Batch{})
	Must(p.Scheduler.Run(t.Context()))
	expect("two seed groups", "[dce423fc82c0d5b8:2 39b4332fd4168839:2 e60bbbf6ca094f3c:2 87d564042c644b75:3]")

	Must(p.Scheduler.Simulate(t.Context(), [][]float64{theta, theta}, 1, 5))
	expect("two points", "[99f7489a41ac5324:1 9b8b963ad79ea419:1]")
}

func TestBlocksFillEveryRowOnce(t *testing.T) {
	for _, c := range []struct {
		likelihood        string
		singly            bool
		n, groups, blocks int
	}{
		{likelihood: "{}", n: 750, groups: 1, blocks: 64},
		{likelihood: "{}", n: 10, groups: 1, blocks: 10},
		{likelihood: "{}", n: 750, groups: 10, blocks: 60},
		{likelihood: "{}", n: 750, groups: 100, blocks: 100},
		{likelihood: "{}", singly: true, n: 200, groups: 1, blocks: 200},
		{likelihood: "{block_size: 30}", singly: true, n: 200, groups: 1, blocks: 7},
	} {
		simulator := problemtest.NewSimulator()
		simulator.Description.Singly = c.singly
		p := problemtest.Open(t, simulator, "likelihood="+c.likelihood)
		var seeds []uint64
		for g := range c.groups {
			seeds = append(seeds, uint64(g))
		}
		var sims core.Batch
		p.Scheduler.Queue(theta, seeds, c.n, &sims)
		Must(p.Scheduler.Run(t.Context()))

		values := slices.Compact(slices.Sorted(slices.Values(sims.Data)))
		if len(values) != 2*c.n || values[0] == 0 {
			t.Errorf("%+v: a row is empty or repeated", c)
		}
		if len(simulator.Calls) != c.blocks || p.Ledger.Counts.Simulations != int64(c.n) {
			t.Errorf("%+v: %d blocks, %d simulations", c, len(simulator.Calls), p.Ledger.Counts.Simulations)
		}
	}
}

func TestEachPointReachesTheSimulatorInItsOrder(t *testing.T) {
	simulator := problemtest.NewSimulator()
	simulator.Description.Parameters = []string{"b", "a"}
	simulator.Change = func(theta []float64, dst *core.Batch) error { return dst.SetRow(0, theta) }
	p := problemtest.Open(t, simulator, "exclude=[x]")
	sims := Must(p.Scheduler.Simulate(t.Context(), [][]float64{{0.1}, {0.2}, {0.3}}, 1, 1))
	if want := []float64{0.1, 0.2, 0.3}; !slices.Equal(sims.Data, want) {
		t.Errorf("the second summary is %v, want the second argument, %v", sims.Data, want)
	}
}

func TestMismatchedParametersAreRefused(t *testing.T) {
	for message, declared := range map[string][]string{
		`parameters[1].name: the simulator has no parameter "b"`: {"a"},
		"parameters: the simulator also needs c":                 {"a", "b", "c"},
	} {
		simulator := problemtest.NewSimulator()
		simulator.Description.Parameters = declared
		_, err := problem.Open(t.Context(), problemtest.Config(t, simulator), problem.Options{})
		Mentions(t, fmt.Sprint(err), message)
	}
}

func TestFailureComesWithItsCommand(t *testing.T) {
	simulator := problemtest.NewSimulator()
	simulator.Change = func([]float64, *core.Batch) error { panic("out of range") }
	p := problemtest.Open(t, simulator, "exclude=[x]")
	_, err := p.Scheduler.Make(t.Context(), replay.Record{Theta: theta, Seed: 42, Rows: 3})
	if _, ok := errors.AsType[*core.BlockError](err); !ok || p.Ledger.Counts.Simulations != 0 {
		t.Fatalf("got %v, with %d simulations counted", err, p.Ledger.Counts.Simulations)
	}
	Mentions(t, err.Error(), "out of range", "--theta a=0.5 --block-seed 42 -n 3 --set 'exclude=[x]'")
}

func TestStoredSimulationsAreMadeAndCountedOnce(t *testing.T) {
	simulator := problemtest.NewSimulator()
	simulator.Change = func(_ []float64, dst *core.Batch) error {
		dst.Row(0)[1] = math.NaN()
		return nil
	}
	first := problemtest.Open(t, simulator, "likelihood={block_size: 10}")
	made := Must(first.Scheduler.Stored(t.Context(), first.Store, theta, 10, 1))
	resumed := first.Another(first.Config)

	for _, p := range []*problem.Problem{first, resumed, resumed} {
		recalled := Must(p.Scheduler.Stored(t.Context(), first.Store, theta, 10, 1))
		if recalled.Rows != 9 || !slices.Equal(recalled.Data, made.Data) {
			t.Errorf("recalled %v, want the 9 valid rows %v", recalled, made)
		}
		if want := (rundir.Counts{Simulations: 10, Invalid: 1}); p.Ledger.Counts != want {
			t.Errorf("counted %+v, want %+v", p.Ledger.Counts, want)
		}
	}
	if len(simulator.Calls) != 1 {
		t.Errorf("the simulator was called %d times", len(simulator.Calls))
	}
}

func TestDropInvalid(t *testing.T) {
	b := &core.Batch{Rows: 4, Cols: 2, Data: []float64{math.NaN(), 0, 1, 2, 0, math.Inf(-1), 3, 4}}
	if dropped := simulate.DropInvalid(b); dropped != 2 || b.Rows != 2 || !slices.Equal(b.Data, []float64{1, 2, 3, 4}) {
		t.Errorf("dropped %d and left %v", dropped, b)
	}
}
