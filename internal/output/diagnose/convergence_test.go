package diagnose

import (
	"math"
	"math/rand/v2"
	"testing"
)

// An AR(1) chain with coefficient φ has ESS n(1 − φ)/(1 + φ). At this length the estimate's
// relative SD is about 4%. The tests package compares these functions with ArviZ and R exactly.
func TestDiagnosticsOfAnAutoregression(t *testing.T) {
	const n, phi = 10000, 0.8
	rng, chains := rand.New(rand.NewPCG(1, 1)), make([][]float64, 4)
	for c := range chains {
		for x := 0.0; len(chains[c]) < n; chains[c] = append(chains[c], x) {
			x = phi*x + math.Sqrt(1-phi*phi)*rng.NormFloat64()
		}
	}
	want := 4 * n * (1 - phi) / (1 + phi)
	if ess, mcse := BulkESS(chains), MeanError(chains); !(math.Abs(ess/want-1) <= 0.16) || !(math.Abs(mcse*math.Sqrt(want)-1) <= 0.08) || !(Rhat(chains) < 1.005) {
		t.Errorf("ESS %g, want %g; MCSE %g; R-hat %g", ess, want, mcse, Rhat(chains))
	}
	for i := range chains[0] {
		chains[0][i] *= 3 // only the folded R-hat sees a change of scale
	}
	if !(Rhat(chains) > 1.05) || !math.IsNaN(BulkESS([][]float64{make([]float64, 100)})) {
		t.Errorf("R-hat is %g with one wide chain, or a constant chain has an ESS", Rhat(chains))
	}
}
