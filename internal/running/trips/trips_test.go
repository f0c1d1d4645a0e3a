package trips

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/synthlik/synthlik/core"
)

// travel takes every trip in turn, as a worker that stops once Time has passed. It returns the trips' lengths.
func travel(t *testing.T, n, workers int, cost func(i int) time.Duration) (lengths []int) {
	reports := make([]int, n)
	q := NewQueue(make([]core.Block, n), MaxBlocks, func(i int) error {
		reports[i]++
		return nil
	})
	for q.Waiting() {
		trip := q.Take(workers)
		lengths = append(lengths, len(trip.Blocks))
		var took time.Duration
		done := 0
		for ; done < len(trip.Blocks) && took <= Time; done++ {
			took += cost(trip.first + done)
		}
		if err := q.Progress(trip, done); err != nil {
			t.Fatal(err)
		}
		q.End(trip, took)
	}
	if slices.Min(reports) != 1 || slices.Max(reports) != 1 || q.Away() != 0 {
		t.Errorf("blocks were reported %d to %d times, with %d trips away", slices.Min(reports), slices.Max(reports), q.Away())
	}
	return lengths
}

func TestQuickTripsGrowAndThenShrink(t *testing.T) {
	lengths := travel(t, 10_000, 4, func(int) time.Duration { return time.Microsecond })
	if !slices.Equal(lengths[:6], []int{1, 4, 16, 64, 256, 256}) || slices.Max(lengths[len(lengths)-8:]) != 1 {
		t.Errorf("the trips had the lengths %v", lengths)
	}
}

func TestTripsFollowTheCost(t *testing.T) {
	lengths := travel(t, 1000, 1, func(i int) time.Duration {
		if i < 30 {
			return Time / 10
		}
		return 2 * Time
	})
	// The fifth meets the first slow block, and hands back the four after it.
	if !slices.Equal(lengths[:6], []int{1, 4, 10, 10, 10, 2}) || slices.Max(lengths[6:]) != 1 {
		t.Errorf("the trips had the lengths %v", lengths)
	}
}

func TestOneByOneStopsAtTheLimitAfterABlockAtLeast(t *testing.T) {
	synctest.Test(t, func(t *testing.T) { // its clock moves only in Sleep
		takeASecond := func(*core.Block) error {
			time.Sleep(time.Second)
			return nil
		}
		for limit, want := range map[time.Duration]int{0: 5, time.Nanosecond: 1, 2500 * time.Millisecond: 3} {
			if done, err := OneByOne(make([]core.Block, 5), limit, takeASecond); done != want || err != nil {
				t.Errorf("a limit of %s gave %d blocks and %v, want %d", limit, done, err, want)
			}
		}
	})
}
