package emulator

import (
	"math/rand/v2"
	"testing"

	. "github.com/synthlik/synthlik/internal/testkit"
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
	Mentions(t, target.run(t, limited), "this problem has 1 and 301", "fewer numbers")
}
