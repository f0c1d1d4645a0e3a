package simulate_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/running/budget"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/problem/problemtest"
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

	Must(p.Scheduler.Verify(t.Context()))
	expect("the probe", "[2c297aa3a2c77eae:4 26ffd6d8e9f57eb6:4 21135da0299ed7e8:4 8f918338328e2d0c:4 "+
		"2c297aa3a2c77eae:4 26ffd6d8e9f57eb6:4]")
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
	_, err := p.Scheduler.Block(t.Context(), theta, 3, 42)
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
		if want := (budget.Counts{Simulations: 10, Invalid: 1}); p.Ledger.Counts != want {
			t.Errorf("counted %+v, want %+v", p.Ledger.Counts, want)
		}
	}
	if len(simulator.Calls) != 1 {
		t.Errorf("the simulator was called %d times", len(simulator.Calls))
	}
}

func TestVerify(t *testing.T) {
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
		verdict, err := problemtest.Open(t, simulator).Scheduler.Verify(t.Context())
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
		verdict, err := problemtest.Open(t, simulator, fmt.Sprint("seed=", seed)).Scheduler.Verify(t.Context())
		if err != nil || !verdict.Reproducible || verdict.Witness == nil {
			t.Fatalf("seed %d gives %+v and %v", seed, verdict, err)
		}
	}
}

func TestWitnessRepeatsAndIsNotCounted(t *testing.T) {
	p := problemtest.Open(t, problemtest.NewSimulator())
	verdict := Must(p.Scheduler.Verify(t.Context()))
	before := p.Ledger.Counts
	witness := Must(p.Scheduler.Witness(t.Context(), verdict.Theta, verdict.Seed))
	if len(witness) == 0 || !slices.Equal(witness, verdict.Witness) || p.Ledger.Counts != before {
		t.Errorf("got %v and %+v, want %v and %+v", witness, p.Ledger.Counts, verdict.Witness, before)
	}
}

func TestDropInvalid(t *testing.T) {
	b := &core.Batch{Rows: 4, Cols: 2, Data: []float64{math.NaN(), 0, 1, 2, 0, math.Inf(-1), 3, 4}}
	if dropped := simulate.DropInvalid(b); dropped != 2 || b.Rows != 2 || !slices.Equal(b.Data, []float64{1, 2, 3, 4}) {
		t.Errorf("dropped %d and left %v", dropped, b)
	}
}
