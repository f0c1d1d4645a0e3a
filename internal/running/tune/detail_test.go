package tune

import (
	"math/rand/v2"
	"testing"

	"github.com/synthlik/synthlik/marginals"
)

func TestOnlyANarrowPeakIsBlurred(t *testing.T) {
	for name, c := range map[string]struct {
		draw     func(rng *rand.Rand) float64
		observed float64
		blurred  bool
	}{
		"the centre of a normal": {draw: (*rand.Rand).NormFloat64},
		"its tail":               {draw: (*rand.Rand).NormFloat64, observed: 3},
		"a Cauchy":               {draw: func(rng *rand.Rand) float64 { return rng.NormFloat64() / rng.NormFloat64() }},
		"a skewed density":       {draw: (*rand.Rand).ExpFloat64, observed: 0.3},
		"a peak": {blurred: true, draw: func(rng *rand.Rand) float64 {
			return []float64{0.02, 1, 1, 1, 1}[rng.IntN(5)] * rng.NormFloat64()
		}},
	} {
		t.Run(name, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(1, 2))
			s := smoothing{marginal: marginals.Auto(), observed: c.observed}
			for range 2000 {
				s.sample = append(s.sample, c.draw(rng))
			}
			if got := s.blursAt(LeastN); got != c.blurred {
				t.Errorf("blurred is %v", got)
			}
			if size := s.sizeThatResolves(); (size > LeastN) != c.blurred {
				t.Errorf("it asks for n = %d", size)
			}
		})
	}
}
