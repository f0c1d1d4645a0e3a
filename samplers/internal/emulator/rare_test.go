package emulator

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// The summary is normal, with mean 3.5z and SD 1, so the likelihood ratio is exp(3.5x − 3.5²/2).
// A design from the prior would have z = 1 once in a thousand simulations.
func TestARareValueThatTheDataFavourIsKept(t *testing.T) {
	const shift, observed, chance = 3.5, 3.5, 0.001
	jump := func(theta []float64, rng *rand.Rand) []float64 { return []float64{shift*theta[0] + rng.NormFloat64()} }
	target := newTarget(t, jump, []float64{observed}, 2000, "bernoulli(0.001)")
	if warnings := target.run(t, limited); warnings != "" {
		t.Error(warnings)
	}
	var draws, logLiks [2]float64
	for _, draw := range target.Draws[0] {
		draws[int(draw.Theta[0])]++
		logLiks[int(draw.Theta[0])] = draw.LogLik
	}
	// The fit's error is that of a log density 3.5 SDs out, from about 1,000 simulations: 3.5²/√2000.
	const tolerance = 4 * 0.27
	wantRatio := stats.LogPhi(observed-shift) - stats.LogPhi(observed)
	wantOdds := wantRatio + math.Log(chance/(1-chance))
	if got := math.Log(draws[1] / draws[0]); !(math.Abs(got-wantOdds) < tolerance) {
		t.Errorf("the log odds are %.2f, not %.2f", got, wantOdds)
	}
	if got := logLiks[1] - logLiks[0]; !(math.Abs(got-wantRatio) < tolerance) {
		t.Errorf("the draws' log likelihoods differ by %.2f, not %.2f", got, wantRatio)
	}
}

func TestARareValueIsFoundUnderAHierarchy(t *testing.T) {
	target := newTarget(t, nil, []float64{0}, 1, "beta(1, 499)", "bernoulli(p1)", "bernoulli(0.3)")
	rare := findRareValues(prior.ForSampling(target.Joint))
	if len(rare) != 1 || rare[0].index != 1 || rare[0].value != 1 {
		t.Fatalf("the rare values are %+v", rare)
	}
	// Its probability of 0.002 is judged from about 40 draws.
	if want := math.Log(rareShare / 2 / 0.002); !(math.Abs(rare[0].logBoost-want) <= 4/math.Sqrt(40)) {
		t.Errorf("the log boost is %.2f, not %.2f", rare[0].logBoost, want)
	}
}

func TestChildrenFollowARareValueInADesign(t *testing.T) {
	const size = 2000
	target := newTarget(t, nil, []float64{0}, size, "bernoulli(1e-9)", "normal(100*p1, 1)")
	joint := prior.ForSampling(target.Joint)
	s, err := snapshot{target: target, prior: joint, rare: findRareValues(joint)}.planFromPrior(size, seedtree.Random(1))
	if err != nil {
		t.Fatal(err)
	}
	ones := 0.0
	for i := range size {
		z, child := s.Pending[2*i], s.Pending[2*i+1]
		if !(math.Abs(child-100*z) <= 6) {
			t.Fatalf("the child is %g where its mean is %g", child, 100*z)
		}
		ones += z
	}
	if want := size * rareShare / 2; !(math.Abs(ones-want) <= 4*math.Sqrt(want)) {
		t.Errorf("%g of %d have the rare value, not about %g", ones, size, want)
	}
}
