package stats

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestValleyFindsTheGapBetweenClusters(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, lower := range []int{30, 150, 270} {
		values := make([]float64, 300)
		for i := range values {
			values[i] = rng.NormFloat64()
			if i >= lower {
				values[i] += 20
			}
		}
		if got := Valley(Sorted(values)); got != lower {
			t.Errorf("the lower cluster has %d values, want %d", got, lower)
		}
	}
}

func TestOneModeSeldomHasAValley(t *testing.T) {
	const samples, mostShare = 500, 0.03
	rng := rand.New(rand.NewPCG(1, 1))
	for name, draw := range map[string]func() float64{
		"normal":  rng.NormFloat64,
		"uniform": rng.Float64,
		"Cauchy":  func() float64 { return rng.NormFloat64() / rng.NormFloat64() },
		"counts":  func() float64 { return math.Round(3 * rng.ExpFloat64()) },
	} {
		for _, n := range []int{100, 200, 1000} {
			found := 0
			for range samples {
				values := make([]float64, n)
				for i := range values {
					values[i] = draw()
				}
				found += min(1, Valley(Sorted(values)))
			}
			if float64(found) > mostShare*samples {
				t.Errorf("%d of %d %s samples of %d have a valley", found, samples, name, n)
			}
		}
	}
}
