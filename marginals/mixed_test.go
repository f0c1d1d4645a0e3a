package marginals_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	. "github.com/synthlik/synthlik/internal/testkit"
)

func drawSorted(n int, draw func() float64) []float64 {
	sample := make([]float64, n)
	for i := range sample {
		sample[i] = draw()
	}
	return stats.Sorted(sample)
}

func counts(mean float64) func() float64 {
	return distuv.Poisson{Lambda: mean, Src: rand.NewPCG(1, 1)}.Rand
}

// checkUnbiased compares the mean of many estimates at x with the truth, within four Monte Carlo errors and a bias.
func checkUnbiased(t *testing.T, marginal core.Marginal, draw func() float64, x, want, bias float64) {
	t.Helper()
	const n, repeats = 200, 400
	estimates := make([]float64, repeats)
	var density core.Density
	for i := range estimates {
		density = Must(marginal.Fit(drawSorted(n, draw), x, density))
		logPDF, _ := density.At(x)
		estimates[i] = math.Exp(logPDF)
	}
	mean, sd := stat.MeanStdDev(estimates, nil)
	if mcse := sd / math.Sqrt(repeats); !(math.Abs(mean-want) <= 4*mcse+bias*want+1e-9) {
		t.Errorf("at %g the mean estimate is %.4g ± %.2g, want %.4g", x, mean, mcse, want)
	}
}

// The pilot is at one θ, and its choice must serve at all the others.
func TestAutoGivesACountItsProbabilityAtEveryMean(t *testing.T) {
	var note string
	chosen := Must(Part(core.Marginals, "auto").Prepare(t.Context(), core.Pilot{
		Names: []string{"k"}, Observed: []float64{0}, Note: func(_, text string) { note = text },
		Sims: &core.Batch{Rows: 3000, Cols: 1, Data: drawSorted(3000, counts(2))},
	}))
	Mentions(t, note, "probability is counted")
	for _, mean := range []float64{1e-9, 0.01, 0.7, 4, 40} {
		checkUnbiased(t, chosen.Value, counts(mean), 0, math.Exp(-mean), 0)
	}
}

// Without being told of an atom, it must still use one unit for a count that is narrow at one θ and wide at another.
func TestCountsHaveOneUnitAtEveryWidth(t *testing.T) {
	const spacing = 0.01
	for _, mean := range []float64{1.5, 4, 8, 30, 1000} {
		draw, k := counts(mean), math.Round(mean)
		scaled := func() float64 { return spacing * draw() }
		checkUnbiased(t, Part(core.Marginals, "mixed").Value, scaled, spacing*k, distuv.Poisson{Lambda: mean}.Prob(k)/spacing, 0.03)
	}
}

func TestASpikeDoesNotLeakIntoTheDensityBesideIt(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	halfZeros := func() float64 { return float64(rng.IntN(2)) * rng.NormFloat64() }
	mixed := Part(core.Marginals, "mixed").Value
	checkUnbiased(t, mixed, halfZeros, 0.01, distuv.UnitNormal.Prob(0.01)/2, 0.03)
	checkUnbiased(t, mixed, halfZeros, 0, 0.5, 0)

	// A quarter is below zero, a half at it, and then comes the rest.
	_, score := Must(mixed.Fit(drawSorted(40_000, halfZeros), 1, nil)).At(1)
	if got, want := stats.NormalCDF(score), 0.5+stats.NormalCDF(1)/2; !(math.Abs(got-want) < 4*0.5/math.Sqrt(40_000)) {
		t.Errorf("the distribution function is %g, want %g", got, want)
	}
}

func TestTheDensityIsRightBesideAFloorOrACap(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	mixed := Part(core.Marginals, "mixed").Value
	for _, scale := range []float64{0.5, 20} {
		halfZeros := func() float64 { return float64(rng.IntN(2)) * scale * rng.ExpFloat64() }
		checkUnbiased(t, mixed, halfZeros, 0.02, math.Exp(-0.02/scale)/scale/2, 0.05)
	}
	capped := func() float64 { return min(rng.NormFloat64(), 1) }
	checkUnbiased(t, mixed, capped, 0.95, distuv.UnitNormal.Prob(0.95), 0.05)
}

func TestEachClusterKeepsItsWidth(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	twoClusters := func() float64 {
		if rng.Float64() < 0.3 {
			return -5 + 0.01*rng.NormFloat64()
		}
		return 5 + rng.NormFloat64()
	}
	mixed := Part(core.Marginals, "mixed").Value
	checkUnbiased(t, mixed, twoClusters, -5, 0.3*distuv.UnitNormal.Prob(0)/0.01, 0.03)
	checkUnbiased(t, mixed, twoClusters, 6.5, 0.7*distuv.UnitNormal.Prob(1.5), 0.03)
}

func TestTheDensityHasTheSamplesVariance(t *testing.T) {
	sample := drawSorted(50, rand.New(rand.NewPCG(1, 1)).NormFloat64)
	density := Must(Part(core.Marginals, "{name: mixed, transforms: []}").Value.Fit(sample, math.NaN(), nil))
	const step = 0.01
	mean, want := stat.PopMeanVariance(sample, nil)
	var mass, variance float64
	for x := -8.0; x < 8; x += step {
		logPDF, _ := density.At(x)
		mass += math.Exp(logPDF) * step
		variance += (x - mean) * (x - mean) * math.Exp(logPDF) * step
	}
	if !(math.Abs(mass-1) < 1e-6 && math.Abs(variance-want) < 1e-6) {
		t.Errorf("the mass is %g and the variance %g, want 1 and %g", mass, variance, want)
	}
}

func TestTinyAndConstantSamplesHaveFiniteEstimates(t *testing.T) {
	for _, sample := range [][]float64{{1}, {1, 1, 1}, {1, 2}, {0, 0, 0, 0, 0, 0, 0, 3}, {1, 2, 4}} {
		for _, spec := range []string{"mixed", "{name: mixed, atom: true}"} {
			logPDF, score := Must(Part(core.Marginals, spec).Value.Fit(sample, 2.5, nil)).At(2.5)
			if math.IsNaN(logPDF+score) || math.IsInf(logPDF+score, 0) {
				t.Errorf("%s on %v gives %g and %g", spec, sample, logPDF, score)
			}
		}
	}
}
