package simulate

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/synthlik/synthlik/core"
)

// suspicions counts the runs of three rounds in which the watch finds echoes. next makes a row, given the one before.
func suspicions(runs int, next func(rng *rand.Rand, last []float64) []float64) (count int) {
	for seed := range runs {
		rng := rand.New(rand.NewPCG(uint64(seed), 1))
		var watch echoWatch
		row, suspected := []float64{0, 0}, false
		for range 3 {
			watch.beginRound(len(row))
			for range 200 {
				row = next(rng, row)
				watch.add(&core.Block{}, row)
			}
			_, found := watch.suspects()
			suspected = suspected || found
		}
		if suspected {
			count++
		}
	}
	return count
}

func TestValuesThatRepeatByChanceAreNotEchoes(t *testing.T) {
	for _, step := range []float64{10, 1, 0.1, 0.01, 0.001} {
		rounded := func(rng *rand.Rand, _ []float64) []float64 {
			return []float64{math.Round(rng.NormFloat64()/step) * step, math.Round(rng.ExpFloat64()/step) * step}
		}
		if count := suspicions(20, rounded); count > 0 {
			t.Errorf("with steps of %v, %d runs were suspected", step, count)
		}
	}
}

func TestRareEchoesOfOneSummaryAreFound(t *testing.T) {
	// This gives 30 echoes in a run, with an SD of 5, and about ten are enough.
	const share, runs = 0.05, 20
	echoing := func(rng *rand.Rand, last []float64) []float64 {
		row := []float64{rng.NormFloat64(), rng.NormFloat64()}
		if rng.Float64() < share {
			row[1] = last[1]
		}
		return row
	}
	if count := suspicions(runs, echoing); count < runs {
		t.Errorf("only %d of %d runs were suspected", count, runs)
	}
}
