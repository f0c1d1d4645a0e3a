package cluster

import (
	"errors"
	"log/slog"
	"math"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/running/trips"
	"github.com/synthlik/synthlik/internal/wire"
)

func TestRosterCountsThoseWhoServeItsRun(t *testing.T) {
	synctest.Test(t, func(t *testing.T) { // its clock moves only in Sleep
		ours := identity{"simulator.name": "a"}
		r := newRoster("run", ours, slog.New(slog.DiscardHandler))
		expect := func(when string, workers, slots int) {
			t.Helper()
			if w, s := r.count(); w != workers || s != slots {
				t.Errorf("%s: %d workers with %d slots, want %d with %d", when, w, s, workers, slots)
			}
		}
		r.greet(hello{Worker: "first", Slots: 2, Identity: ours})
		r.greet(hello{Worker: "busy", Slots: 8, Serving: "another", Identity: ours})
		expect("before any serves", 0, 0)

		r.greet(hello{Worker: "first", Slots: 2, Serving: "run", Identity: ours})
		time.Sleep(lease - time.Second)
		answer := r.greet(hello{Worker: "second", Slots: 3, Serving: "run", Identity: ours})
		expect("once two do", 2, 5)
		if answer.Run != "run" || answer.Slots != 2 || answer.Differences != nil {
			t.Errorf("the second was answered %+v", answer)
		}

		time.Sleep(2 * time.Second)
		expect("once the first is silent", 1, 3)

		answer = r.greet(hello{Worker: "stranger", Slots: 1, Identity: identity{"simulator.name": "b"}})
		if !slices.Equal(answer.Differences, []string{"simulator.name"}) {
			t.Errorf("another simulator was answered %+v", answer)
		}
	})
}

func TestWorkerChoosesTheNeediestRunThatAcceptsIt(t *testing.T) {
	refusal := welcome{Run: "refuses", Differences: []string{"the observed data"}}
	if best, _ := neediest([]welcome{{Run: "rich", Slots: 9}, refusal, {Run: "poor", Slots: 1}}); best.Run != "poor" {
		t.Errorf("it chose %q", best.Run)
	}
	if best, found := neediest([]welcome{refusal}); found {
		t.Errorf("it chose %q", best.Run)
	}
}

func unchecked(string, []core.Block) error { return nil }

// awaiting returns an assembly that awaits two blocks, of 10 and 40 rows, as the task "t".
func awaiting() (*assembly, *core.Batch) {
	sims := core.NewBatch(50, 2)
	a := &assembly{}
	a.await("t", []core.Block{{Seed: 1, Dst: sims.Slice(0, 10)}, {Seed: 2, Dst: sims.Slice(10, 50)}})
	return a, sims
}

func TestResultIsAssembledFromOneDelivery(t *testing.T) {
	// delivery returns the values first, first + 1 and so on, and the four messages that carry them.
	delivery := func(id string, attempt uint64, first float64) ([]float64, [][]byte) {
		values := make([]float64, 100)
		for i := range values {
			values[i] = first + float64(i)
		}
		header := result{ID: id, Worker: "w", Attempt: attempt, Took: 50 * time.Millisecond}
		return values, splitResult(header, wire.Pack(nil, values), 768)
	}
	want, whole := delivery("t", 1, 0)
	_, broken := delivery("t", 2, 1000)
	_, stray := delivery("earlier", 1, 2000)

	a, sims := awaiting()
	accept := func(messages ...[]byte) {
		t.Helper()
		for _, message := range messages {
			if err := a.accept(message, unchecked); err != nil {
				t.Fatal(err)
			}
		}
	}
	accept(stray...)
	accept([]byte("not a result"), broken[0], whole[0], whole[0], broken[1], whole[1], broken[3], whole[2])
	if len(a.awaited) != 1 || slices.Max(sims.Data) != 0 {
		t.Fatalf("the blocks were filled before any delivery was whole: %v", sims.Data)
	}
	accept(whole[3])
	accept(broken[2:]...)
	if len(a.awaited) != 0 || !slices.Equal(sims.Data, want) || a.rowCost != time.Millisecond {
		t.Errorf("got %v at %s a row, with %d tasks awaited", sims.Data, a.rowCost, len(a.awaited))
	}
}

func TestStreamedTaskIsReportedInPartsAndHandedBack(t *testing.T) {
	sims := core.NewBatch(100, 1)
	var blocks []core.Block
	for i := range sims.Rows {
		blocks = append(blocks, core.Block{Seed: uint64(i), Dst: sims.Slice(i, i+1)})
	}
	var reported []int
	a := &assembly{queue: trips.NewQueue(blocks, 4, func(i int) error {
		reported = append(reported, i)
		return nil
	})}
	answer := func(header result, values ...float64) {
		t.Helper()
		if err := a.accept(encodeFrame(header, wire.Pack(nil, values)), unchecked); err != nil {
			t.Fatal(err)
		}
	}
	a.awaitTrip("first", a.queue.Take(1))
	answer(result{ID: "first"}, 10)

	// Blocks 1 to 4 go to a worker that dies after two of them, and then to one that stops after one.
	a.awaitTrip("second", a.queue.Take(1))
	answer(result{ID: "second", Attempt: 1, Left: 2, Interim: true}, 11, 12)
	answer(result{ID: "second", Attempt: 2, Left: 3}, 11)
	if !slices.Equal(reported, []int{0, 1, 2}) || !slices.Equal(sims.Data[:4], []float64{10, 11, 12, 0}) {
		t.Errorf("blocks %v were reported, with the values %v", reported, sims.Data[:4])
	}
	if next := a.queue.Take(1); len(a.awaited) != 0 || next.Blocks[0].Seed != 3 {
		t.Errorf("%d tasks are awaited, and the next begins at block %d", len(a.awaited), next.Blocks[0].Seed)
	}
}

func TestFailureNamesItsBlock(t *testing.T) {
	a, _ := awaiting()
	messages := splitResult(result{ID: "t", Worker: "w", Failure: "it broke", Block: 1}, nil, 768)
	failure, ok := errors.AsType[*core.BlockError](a.accept(messages[0], unchecked))
	if !ok || failure.Seed != 2 || failure.Rows != 40 || failure.Error() != "on worker w, it broke" {
		t.Errorf("got %#v", failure)
	}
}

func TestLargestTaskFitsThePayload(t *testing.T) {
	const maxPayload = 4096
	for _, parameters := range []int{1, 20} {
		longest := core.Block{
			Theta: slices.Repeat([]float64{-1.2345678901234567e-6}, parameters),
			Seed:  math.MaxUint64,
			Dst:   core.Batch{Rows: 100_000_000},
		}
		blocks := slices.Repeat([]core.Block{longest}, blocksThatFit(maxPayload, parameters))
		if size := len(new(assembly).await("0123456789123456789", blocks)); size > maxPayload || size < maxPayload/2 {
			t.Errorf("%d blocks of %d parameters take %d bytes", len(blocks), parameters, size)
		}
	}
}

func TestTaskSize(t *testing.T) {
	// There are 64 blocks of 10 rows, and 4 slots.
	for rowCost, want := range map[time.Duration]int{
		0:                      1,  // not yet known
		time.Second:            1,  // slow
		200 * time.Microsecond: 5,  // taskTime of work
		time.Microsecond:       16, // a task for each slot
	} {
		if got := taskSize(64, 10, 4, rowCost); got != want {
			t.Errorf("at %s a row, a task has %d blocks, want %d", rowCost, got, want)
		}
	}
}
