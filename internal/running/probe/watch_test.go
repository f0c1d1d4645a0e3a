package probe

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/running/replay"
)

// suspicions counts the runs of three rounds in which the watch has suspects. next makes a row, given the one before.
func suspicions(runs int, next func(rng *rand.Rand, last []float64) []float64) (count int) {
	for seed := range runs {
		rng := rand.New(rand.NewPCG(uint64(seed), 1))
		var w watch
		row, suspected := []float64{0, 0}, false
		for range 3 {
			for range 200 {
				row = next(rng, row)
				w.add(replay.Record{Gave: core.Batch{Rows: 1, Cols: len(row), Data: row}})
			}
			suspected = w.suspects() != nil || suspected
		}
		if suspected {
			count++
		}
	}
	return count
}

func TestValuesThatRepeatByChanceAreNotSuspected(t *testing.T) {
	for _, step := range []float64{10, 1, 0.1, 0.01, 0.001} {
		rounded := func(rng *rand.Rand, _ []float64) []float64 {
			return []float64{math.Round(rng.NormFloat64()/step) * step, math.Round(rng.ExpFloat64()/step) * step}
		}
		if count := suspicions(20, rounded); count > 0 {
			t.Errorf("with steps of %v, %d runs were suspected", step, count)
		}
	}
}

func TestRareCopiesOfOneSummaryAreFound(t *testing.T) {
	// This gives 30 copies in a run, with an SD of 5, and about ten are enough.
	const share, runs = 0.05, 20
	copying := func(rng *rand.Rand, last []float64) []float64 {
		row := []float64{rng.NormFloat64(), rng.NormFloat64()}
		if rng.Float64() < share {
			row[1] = last[1]
		}
		return row
	}
	if count := suspicions(runs, copying); count < runs {
		t.Errorf("only %d of %d runs were suspected", count, runs)
	}
}
