package tune

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
)

func TestChooseN(t *testing.T) {
	const target = 1.5
	for name, c := range map[string]struct {
		needed  float64 // the n at which the SD is on target
		budget  int     // in measurements
		tried   []int
		want    int
		warning string
	}{
		"near the guess":  {needed: 640, budget: 9, tried: []int{500, 640}, want: 640},
		"far above":       {needed: 12_345, budget: 9, tried: []int{500, 1500, 4500, 12_000, 12_000}, want: 12_000},
		"below the least": {needed: 10, budget: 9, tried: []int{500, 170, 100}, want: 100},
		"just above cap":  {needed: 30_000, budget: 9, tried: []int{500, 1500, 4500, 14_000, 20_000}, want: 20_000},
		"far above cap":   {needed: 1e6, budget: 9, tried: []int{500, 1500, 4500, 14_000, 20_000}, want: 20_000, warning: "noisy"},
		"budget runs out": {needed: 1e6, budget: 1, tried: []int{500}, want: 1500, warning: "it is 1500, a guess"},
	} {
		t.Run(name, func(t *testing.T) {
			var tried []int
			measure := func(n int) (Measurement, error) {
				if len(tried) == c.budget {
					return Measurement{}, errOutOfBudget
				}
				tried = append(tried, n)
				sd := target * math.Sqrt(c.needed/float64(n))
				return Measurement{N: n, SD: sd, MoveSD: sd}, nil
			}
			n, warning, err := chooseN(500, bounds{least: LeastN, most: MostN}, target, measure)
			if err != nil || n != c.want || !slices.Equal(tried, c.tried) {
				t.Errorf("got %d after trying %v, want %d after %v; the error is %v", n, tried, c.want, c.tried, err)
			}
			if !strings.Contains(warning.String(), c.warning) || (warning == nil) != (c.warning == "") {
				t.Errorf("the warning is %q, want %q", warning, c.warning)
			}
		})
	}
}

func TestNextNPoolsTheMeasurementsNearby(t *testing.T) {
	measurements := []Measurement{{N: 100, MoveSD: 9}, {N: 400, MoveSD: 1}, {N: 400, MoveSD: 1.5}}
	// The last two ask for 400 and 900.
	if got := nextN(500, measurementsNear(500, measurements), 1); got != 600 {
		t.Errorf("got %d, want their geometric mean, 600", got)
	}
}

func TestSeedGroupsAllowTwiceTheNoiseInOneEstimate(t *testing.T) {
	for measurement, want := range map[Measurement]float64{{SD: 3, MoveSD: 3}: 2, {SD: 3, MoveSD: 0.5}: 1, {SD: 6, MoveSD: 0.5}: 2} {
		if got := measurement.noiseRatio(1.5); got != want {
			t.Errorf("%+v has the ratio %g, want %g", measurement, got, want)
		}
	}
}

func TestChoicesPassOnAFailure(t *testing.T) {
	failure := errors.New("the simulator failed")
	_, _, errN := chooseN(500, bounds{least: LeastN, most: MostN}, 1, func(int) (Measurement, error) { return Measurement{}, failure })
	_, _, errGamma := chooseGamma(func(float64) (bool, error) { return false, failure })
	if !errors.Is(errN, failure) || !errors.Is(errGamma, failure) {
		t.Errorf("got %v and %v", errN, errGamma)
	}
}
