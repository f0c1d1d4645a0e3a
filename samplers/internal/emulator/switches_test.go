package emulator

import (
	"math"
	"math/rand/v2"
	"testing"
)

// The first parameter says whether the others are observed closely, or noise is. Both explain the data about equally
// well, but the mode where it is 1 has a three-thousandth of the other's volume.
func TestANarrowModeUnderASwitchIsKept(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes a few seconds")
	}
	const sd, observed = 0.02, 0.5
	either := func(theta []float64, rng *rand.Rand) []float64 {
		if theta[0] == 0 {
			return []float64{rng.NormFloat64(), rng.NormFloat64()}
		}
		return []float64{theta[1] + sd*rng.NormFloat64(), theta[2] + sd*rng.NormFloat64()}
	}
	target := newTarget(t, either, []float64{observed, observed}, 4000, "bernoulli(0.5)", "normal(0, 1)", "normal(0, 1)")
	if warnings := target.run(t, limited); warnings != "" {
		t.Error(warnings)
	}
	share := 0.0
	for _, draw := range target.Draws[0] {
		share += draw.Theta[0] / float64(len(target.Draws[0]))
	}
	// The odds are even to within sd². Each value's log density is fitted to about 0.1, and the cloud's shares are as rough.
	if logOdds := math.Log(share / (1 - share)); !(math.Abs(logOdds) < 4*0.2) {
		t.Errorf("%.3f of the draws have the narrow model, not half", share)
	}
}
