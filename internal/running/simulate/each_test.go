package simulate_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/problem/problemtest"
	. "github.com/synthlik/synthlik/internal/testkit"
)

// A plainDispatcher is a third party's, which is no [core.Streamer].
type plainDispatcher struct {
	*problemtest.Simulator
	pieces []int
}

func (d *plainDispatcher) Dispatch(ctx context.Context, blocks []core.Block) error {
	d.pieces = append(d.pieces, len(blocks))
	for _, b := range blocks {
		if err := d.Simulate(ctx, b.Theta, b.Seed, &b.Dst); err != nil {
			return err
		}
	}
	return nil
}

func TestEachSeedsARowByItsNumber(t *testing.T) {
	dispatcher := &plainDispatcher{Simulator: problemtest.NewSimulator()}
	for _, simulator := range []core.Simulator{problemtest.NewSimulator(), dispatcher} {
		p := Must(problem.Open(t.Context(), problemtest.Config(t, simulator, "exclude=[x]"), problem.Options{Workers: 3}))
		defer p.Close()
		reports := make([]int, 300)
		even := func(i int) bool { return i%2 == 0 }
		err := p.Scheduler.Each(t.Context(), core.NewBatch(300, 1), 1000, 5, even, func(i int, summaries []float64) error {
			reports[i]++
			rng := seedtree.Random(seedtree.Derive(5, uint64(1000+i)))
			if want := []float64{rng.Float64(), rng.Float64()}; !slices.Equal(summaries, want) {
				return fmt.Errorf("row %d is %v, want %v", i, summaries, want)
			}
			return nil
		})
		if err != nil || !slices.Equal(reports, slices.Repeat([]int{0, 1}, 150)) || p.Ledger.Counts.Simulations != 150 {
			t.Errorf("%T: %v, with %d counted and the reports %v", simulator, err, p.Ledger.Counts.Simulations, reports)
		}
	}
	if dispatcher.pieces[0] != 3 || slices.Max(dispatcher.pieces) == 3 {
		t.Errorf("the dispatcher was given pieces of %v blocks", dispatcher.pieces)
	}
}

func TestEachReportsAtOnceAndStopsOnAnError(t *testing.T) {
	simulator := problemtest.NewSimulator()
	p := problemtest.Open(t, simulator)
	full := errors.New("the disk is full")
	err := p.Scheduler.Each(t.Context(), core.NewBatch(100, 1), 0, 5, nil, func(int, []float64) error { return full })
	if !errors.Is(err, full) || len(simulator.Calls) != 1 {
		t.Errorf("got %v after %d calls", err, len(simulator.Calls))
	}
}

// Stored runs rely on this cut.
func TestEachCutsBatchesByTheRowsAndConfigAlone(t *testing.T) {
	for _, c := range []struct {
		likelihood string
		rows, size int
	}{
		{likelihood: "{}", rows: 100, size: 16},
		{likelihood: "{}", rows: 3500, size: 110},
		{likelihood: "{}", rows: 20_000, size: 512},
		{likelihood: "{block_size: 1000}", rows: 3500, size: 1000},
	} {
		simulator := problemtest.NewSimulator()
		simulator.Description.Batched = true
		p := problemtest.Open(t, simulator, "likelihood="+c.likelihood)
		// The first block is stored, and so is the second but for its last row.
		stored := 2*c.size - 1
		made := func(i int) bool { return i < stored }
		err := p.Scheduler.Each(t.Context(), core.NewBatch(c.rows, 1), 7, 5, made, func(int, []float64) error { return nil })

		var want []problemtest.Call
		for start := c.size; start < c.rows; start += c.size {
			want = append(want, problemtest.Call{Seed: seedtree.Derive(5, uint64(7+start)), Rows: min(c.size, c.rows-start)})
		}
		if err != nil || !slices.Equal(simulator.Calls, want) || p.Ledger.Counts.Simulations != int64(c.rows-stored) {
			t.Errorf("%+v: %v, with %d counted from the calls %v", c, err, p.Ledger.Counts.Simulations, simulator.Calls)
		}
	}
}
