package posteriors

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/synthlik/synthlik"
	. "github.com/synthlik/synthlik/internal/testkit"
)

// checkFound is for data that lie at the model's centre, so that the truth is well inside the posterior.
func checkFound(t *testing.T, result *synthlik.Result, truth []float64, widest float64) {
	t.Helper()
	for j, p := range result.Parameters {
		if !(math.Abs(p.Mean-truth[j]) < p.SD && p.SD < widest && p.Rhat < 1.05) {
			t.Errorf("%s is %g ± %g with R-hat %g, want %g", p.Name, p.Mean, p.SD, p.Rhat, truth[j])
		}
	}
}

// Over most of this prior the octiles are astronomically large, and a KDE's log is all noise.
func TestSearchSolvesGAndK(t *testing.T) {
	SkipIfShort(t)
	t.Parallel()
	octiles := func(theta []float64, rng *rand.Rand) (summaries []float64) { // of 1000 draws, from their uniform spacings
		sums := make([]float64, 9)
		for i := range 8 {
			sums[i+1] = sums[i] + distuv.Gamma{Alpha: 125, Beta: 1, Src: rng}.Rand()
		}
		for _, sum := range sums[1:8] {
			z := distuv.UnitNormal.Quantile(sum / sums[8])
			summaries = append(summaries, theta[0]+theta[1]*(1+0.8*math.Tanh(theta[2]*z/2))*math.Pow(1+z*z, theta[3])*z)
		}
		return summaries
	}
	result := infer(t, octiles, "2.394,2.569,2.748,3,3.417,4.196,5.901", slices.Repeat([]string{"uniform(0, 10)"}, 4), "sampler={ess: 300, max_simulations: 1e7}")
	checkFound(t, result, []float64{3, 1, 2, 0.5}, 0.3)
}

// Each parameter is tied to the one before, up to 1000 times more tightly than the first is known.
func TestSearchFollowsANarrowRidge(t *testing.T) {
	SkipIfShort(t)
	t.Parallel()
	ridge := func(theta []float64, rng *rand.Rand) (summaries []float64) {
		for i, x := range theta {
			summaries = append(summaries, x-0.95*append([]float64{0}, theta...)[i]+math.Pow(10, -float64(i%4))*rng.NormFloat64())
		}
		return summaries
	}
	result := infer(t, ridge, "1,0.05,0.05,0.05,0.05,0.05", slices.Repeat([]string{"uniform(-20, 20)"}, 6), "sampler={ess: 300, max_simulations: 2e7}")
	checkFound(t, result, slices.Repeat([]float64{1}, 6), 2)
}
