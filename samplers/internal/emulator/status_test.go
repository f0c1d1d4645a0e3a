package emulator

import (
	"math/rand/v2"
	"strings"
	"testing"
)

func TestRawDataInPlaceOfSummariesAreWarnedOf(t *testing.T) {
	if testing.Short() {
		t.Skip("it fits 301 summaries")
	}
	const count = 301
	values := func(theta []float64, rng *rand.Rand) (data []float64) {
		for range count {
			data = append(data, theta[0]+rng.NormFloat64())
		}
		return data
	}
	target := newTarget(t, values, make([]float64, count), 200, "normal(0, 1)")
	if warnings := target.run(t, limited); !strings.Contains(warnings, "this problem has 1 and 301") {
		t.Errorf("the warnings are %q", warnings)
	}
}

// That is what a model gives if it summarises the observed data by mistake.
func TestSummariesThatNeverVaryAreWarnedOf(t *testing.T) {
	fixed := func([]float64, *rand.Rand) []float64 { return []float64{1.5, 3} }
	target := newTarget(t, fixed, []float64{1.5, 3}, 200, "normal(0, 1)")
	if warnings := target.run(t, limited); !strings.Contains(warnings, "No summary varied") {
		t.Errorf("the warnings are %q", warnings)
	}
}
