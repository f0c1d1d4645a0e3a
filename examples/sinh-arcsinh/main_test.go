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

func TestFormulaGivesTheSameDensities(t *testing.T) {
	const n, samples, limit = 500, 10, 0.005
	for _, shape := range [][2]float64{{0, 1}, {1.3, 0.6}, {0, 0.35}, {5, 1}, {0, 0.1}, {5, 0.4}} {
		epsilon, delta := shape[0], shape[1]
		var worst float64
		for seed := range uint64(samples) {
			rng, sample := rand.New(rand.NewPCG(seed, 1)), make([]float64, n)
			for i := range sample {
				sample[i] = math.Sinh((math.Asinh(rng.NormFloat64()) + epsilon) / delta)
			}
			slices.Sort(sample)
			worst = max(worst, totalVariation(fit(t, "sinh-arcsinh", sample), fit(t, asFormula, sample), sample))
		}
		if t.Logf("ε = %g, δ = %g: at most %.2g", epsilon, delta, worst); !(worst < limit) {
			t.Errorf("at ε = %g, δ = %g the total variation reaches %g", epsilon, delta, worst)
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
