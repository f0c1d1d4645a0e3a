package main

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/synthlik/synthlik"
	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/sdk/conformance"
)

func TestConformance(t *testing.T) {
	if err := conformance.Transform(sinhArcsinh); err != nil {
		t.Fatal(err)
	}
}

func TestConfigNamesIt(t *testing.T) {
	result, err := synthlik.Run(t.Context(), "config.yaml", synthlik.Options{Set: []string{"sampler.iterations=40"}})
	if err != nil {
		t.Fatal(err)
	}
	if result.Acceptance == 0 {
		t.Error("no proposal was accepted")
	}
}

// asFormula is the same family as a config would give it, with each parameter's bounds and start.
var asFormula = map[string]any{
	"name": "formula",
	"map":  "sinh(exp(d) * asinh((x - c) / exp(b)) - e)",
	"parameters": map[string]any{
		"e": []any{-6, 6, 0},
		"d": []any{-3, 1, -0.5},
		"c": []any{-3, 3, 0},
		"b": []any{-7, 2, -0.5},
	},
}

// skewed draws from the density of sinh((asinh z + ε)/δ).
func skewed(epsilon, delta float64) func(*rand.Rand) float64 {
	return func(rng *rand.Rand) float64 { return math.Sinh((math.Asinh(rng.NormFloat64()) + epsilon) / delta) }
}

func bimodal(rng *rand.Rand) float64 { return rng.NormFloat64() + 3 + 5*float64(rng.IntN(2)) }

func TestFormulaGivesTheSameDensities(t *testing.T) {
	const n, samples, limit = 500, 10, 0.005
	// A normal sample suits a whole valley of the family's members almost equally, and rounding decides where in
	// it a fit stops. So one of those samples may differ by more: half of a density's own error from the truth.
	const limitInValley = 0.02
	for name, draw := range map[string]func(*rand.Rand) float64{
		"normal": skewed(0, 1), "1.3,0.6": skewed(1.3, 0.6), "0,0.35": skewed(0, 0.35), "5,1": skewed(5, 1),
		"bimodal": bimodal, "0,0.1": skewed(0, 0.1), "5,0.4": skewed(5, 0.4),
	} {
		var distances []float64
		for seed := range uint64(samples) {
			rng, sample := rand.New(rand.NewPCG(seed, 1)), make([]float64, n)
			for i := range sample {
				sample[i] = draw(rng)
			}
			slices.Sort(sample)
			distances = append(distances, totalVariation(fit(t, "sinh-arcsinh", sample), fit(t, asFormula, sample), sample))
		}
		worst := slices.Max(distances) // NaN if any is
		slices.Sort(distances)
		t.Logf("%s: at most %.2g, and next %.2g", name, worst, distances[samples-2])
		onlyOneInValley := name == "normal" && worst < limitInValley && distances[samples-2] < limit
		if !(worst < limit) && !onlyOneInValley {
			t.Errorf("on %s the total variations are %g", name, distances)
		}
	}
}

func fit(t *testing.T, transform any, sorted []float64) core.Density {
	t.Helper()
	marginal, err := core.Marginals.New(map[string]any{"name": "tkde", "transforms": []any{transform}})
	if err != nil {
		t.Fatal(err)
	}
	density, err := marginal.Value.Fit(sorted, math.NaN(), nil)
	if err != nil {
		t.Fatal(err)
	}
	return density
}

// totalVariation is half the sum of the differences in probability over the gaps of a sample, and its two tails.
func totalVariation(a, b core.Density, sorted []float64) float64 {
	cdf := func(d core.Density, x float64) float64 {
		_, score := d.At(x)
		return math.Erfc(-score/math.Sqrt2) / 2
	}
	var sum, previous float64
	for _, x := range sorted {
		difference := cdf(a, x) - cdf(b, x)
		sum += math.Abs(difference - previous)
		previous = difference
	}
	return (sum + math.Abs(previous)) / 2
}
