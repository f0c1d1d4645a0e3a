package blur_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/synthlik/synthlik/internal/numerics/blur"
	"github.com/synthlik/synthlik/marginals"
)

func TestOnlyANarrowPeakIsBlurred(t *testing.T) {
	const n = 100
	for name, c := range map[string]struct {
		draw     func(rng *rand.Rand) float64
		observed float64
		blurred  bool
	}{
		"the centre of a normal": {draw: (*rand.Rand).NormFloat64},
		"its tail":               {draw: (*rand.Rand).NormFloat64, observed: 3},
		"a Cauchy":               {draw: func(rng *rand.Rand) float64 { return rng.NormFloat64() / rng.NormFloat64() }},
		"a skewed density":       {draw: (*rand.Rand).ExpFloat64, observed: 0.3},
		"tails so heavy that the centre is a cusp": {observed: 3, draw: func(rng *rand.Rand) float64 {
			return math.Sinh(10 * math.Asinh(rng.NormFloat64()))
		}},
		"a peak": {blurred: true, draw: func(rng *rand.Rand) float64 {
			return []float64{0.02, 1, 1, 1, 1}[rng.IntN(5)] * rng.NormFloat64()
		}},
	} {
		t.Run(name, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(1, 2))
			s := blur.Smoothing{Marginal: marginals.Auto(), Observed: c.observed}
			for range 2000 {
				s.Sample = append(s.Sample, c.draw(rng))
			}
			if got := s.Excess(n); math.IsNaN(got) || (got > 1.2) != c.blurred {
				t.Errorf("the excess is %.2f", got)
			}
			if size := s.SizeThatResolves(n); (size > n) != c.blurred {
				t.Errorf("it asks for n = %d", size)
			}
		})
	}
}
