package ties

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSpacing(t *testing.T) {
	cases := map[string]struct {
		value          func(z float64) float64
		observed, want float64
	}{
		"wide counts":      {value: func(z float64) float64 { return math.Round(5000 * z) }, observed: 17, want: 1},
		"even counts":      {value: func(z float64) float64 { return 2 * math.Round(9*z) }, observed: 4, want: 2},
		"printed thirds":   {value: func(z float64) float64 { return math.Round(math.Round(9*z)/3*1e6) / 1e6 }, observed: 2.0 / 3, want: 1.0 / 3},
		"continuous":       {value: func(z float64) float64 { return z }, observed: 1},
		"printed decimals": {value: func(z float64) float64 { return math.Round(z*1e4) / 1e4 }, observed: 0.1234},
		"uneven steps":     {value: func(z float64) float64 { return math.Log(math.Round(50 + 7*z)) }, observed: math.Log(50)},
		"off the grid":     {value: func(z float64) float64 { return math.Round(9 * z) }, observed: math.Pi / 10},
	}
	for name, c := range cases {
		rng := rand.New(rand.NewPCG(1, 2))
		sample := make([]float64, 200)
		for i := range sample {
			sample[i] = c.value(rng.NormFloat64())
		}
		slices.Sort(sample)
		if got := Spacing(sample, c.observed); !(math.Abs(got-c.want) < 1e-6) {
			t.Errorf("%s: got %g, want %g", name, got, c.want)
		}
	}
}
