package conformance_test

import (
	"context"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"github.com/synthlik/synthlik/core"
	_ "github.com/synthlik/synthlik/internal/builtin"
	"github.com/synthlik/synthlik/internal/output/compare"
	. "github.com/synthlik/synthlik/internal/testkit"
	"github.com/synthlik/synthlik/sdk"
	"github.com/synthlik/synthlik/sdk/conformance"
	"github.com/synthlik/synthlik/transforms"
)

func init() { _ = flag.Set("rapid.seed", "1") }

// anySample has a random size, skew, tail weight, unit and origin.
func anySample(t *rapid.T) []float64 {
	truth := compare.SinhArcsinh(rapid.Float64Range(-3, 3).Draw(t, "epsilon"), rapid.Float64Range(0.2, 2).Draw(t, "delta"))
	sample := truth.Draw(rapid.IntRange(30, 400).Draw(t, "n"), rapid.Uint64().Draw(t, "seed"))
	unit, origin := math.Pow(10, float64(rapid.IntRange(-9, 9).Draw(t, "unit"))), rapid.Float64Range(-100, 100).Draw(t, "origin")
	for i := range sample {
		sample[i] = unit * (sample[i] + origin)
	}
	return sample
}

func checkEverywhere(t *testing.T, spec string, check func(samples ...[]float64) error) {
	t.Run(spec, func(t *testing.T) {
		t.Parallel()
		if err := check(); err != nil {
			t.Fatal(err)
		}
		if testing.Short() {
			return // the random samples take ten times as long as the fixed ones
		}
		rapid.Check(t, func(t *rapid.T) {
			if err := check(anySample(t)); err != nil {
				t.Fatal(err)
			}
		})
	})
}

func TestBuiltInTransforms(t *testing.T) {
	variants := []string{"{name: johnson, family: sl}", "{name: johnson, family: sb}", "{name: johnson, family: best}", "{name: log-symmetric, centre: median}"}
	for _, spec := range append(core.Transforms.Names(), variants...) {
		if spec == "formula" { // it has no default map
			spec = `{name: formula, map: "asinh((x - c) / exp(b))", parameters: {c: [-3, 3], b: [-8, 3]}}`
		}
		checkEverywhere(t, spec, func(samples ...[]float64) error {
			return conformance.Transform(Part(core.Transforms, spec).Value, samples...)
		})
	}
}

func TestBuiltInMarginals(t *testing.T) {
	variants := []string{
		"{name: kde, bandwidth: mad}", "{name: kde, bandwidth: sheather-jones}", "{name: tkde, transforms: [log-right, hpt]}",
		"{name: tkde, transforms: [johnson, shifted-power, log-symmetric]}", "{name: tkde, transforms: [log-left, champernowne, johnson]}",
	}
	for _, spec := range append(core.Marginals.Names(), variants...) {
		checkEverywhere(t, spec, func(samples ...[]float64) error {
			return conformance.Marginal(Part(core.Marginals, spec).Value, samples...)
		})
	}
}

func TestBuiltInDependences(t *testing.T) {
	for _, whitening := range []string{"none", "pca", "zca", "cholesky", "pca-cor", "zca-cor"} {
		for _, shrinkage := range []string{"none", "warton", "glasso", "{name: warton, gamma: 0}", "{name: glasso, penalty: 0.05}"} {
			spec := fmt.Sprintf("{name: gaussian-copula, whitening: %s, shrinkage: %s}", whitening, shrinkage)
			if err := conformance.Dependence(func() core.Dependence { return Part(core.Dependences, spec).Value }); err != nil {
				t.Errorf("%s: %v", spec, err)
			}
		}
	}
}

func TestBuiltInSimulators(t *testing.T) {
	for name, theta := range map[string][]float64{"ma2": {0.6, 0.2}, "mg1": {1, 5, 0.2}, "svm": {1.2, 0.5}, "toad": {1.7, 35, 0.6}} {
		if err := conformance.Simulator(Part(core.Simulators, name).Value, theta...); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// scaledMap is factor·x, with whatever log slope it is told to claim.
type scaledMap struct{ factor, claimed float64 }

func (m *scaledMap) Apply(y, logSlope, x []float64) {
	for i := range x {
		if y[i] = m.factor * x[i]; logSlope != nil {
			logSlope[i] = m.claimed
		}
	}
}

type transformFunc func(sorted []float64, reuse core.Map) core.Map

func (f transformFunc) Fit(sorted []float64, _ float64, reuse core.Map) (core.Map, error) {
	return f(sorted, reuse), nil
}

type doubledDensity struct{ core.Density }

func (d doubledDensity) At(x float64) (float64, float64) {
	logPDF, score := d.Density.At(x)
	return logPDF + math.Ln2, score
}

type doubledMarginal struct{}

func (doubledMarginal) Fit(sorted []float64, observed float64, _ core.Density) (core.Density, error) {
	density, err := Part(core.Marginals, "kde").Value.Fit(sorted, observed, nil)
	return doubledDensity{density}, err
}

type doubledCopula struct{}

func (doubledCopula) MinSimulations(int) int { return 2 }
func (doubledCopula) LogDensity(context.Context, [][]float64, []float64) (float64, error) {
	return math.Ln2, nil
}

func TestFaultsAreFound(t *testing.T) {
	bounded := transforms.Family{Parameters: []transforms.Parameter{{}}, Apply: func(_, y, logSlope, x []float64) {
		for i := range x {
			y[i], logSlope[i] = math.Log(x[i]+1), -math.Log(x[i]+1)
		}
	}}
	warmStart := transformFunc(func(_ []float64, reuse core.Map) core.Map {
		if reuse != nil {
			return &scaledMap{2, math.Ln2}
		}
		return &scaledMap{1, 0}
	})
	for check, err := range map[string]error{
		"increasing":          conformance.Transform(transformFunc(func([]float64, core.Map) core.Map { return &scaledMap{-1, 0} })),
		"log derivative":      conformance.Transform(transformFunc(func([]float64, core.Map) core.Map { return &scaledMap{2, 0} })),
		"outside observation": conformance.Transform(bounded),
		"same answer twice":   conformance.Transform(warmStart),
		"density against CDF": conformance.Marginal(doubledMarginal{}),
		"integrates to one":   conformance.Dependence(func() core.Dependence { return doubledCopula{} }),
		"uses its seed":       conformance.Simulator(sdk.Func(func([]float64, *rand.Rand) []float64 { return []float64{1, 2} }), 0),
		"one seed gave":       conformance.Simulator(sdk.Func(func([]float64, *rand.Rand) []float64 { return []float64{rand.Float64()} }), 0),
	} {
		Mentions(t, fmt.Sprint(err), check)
	}
}

func ExampleSimulator() {
	model := sdk.Func(func(theta []float64, rng *rand.Rand) []float64 {
		return []float64{theta[0] + rng.NormFloat64(), rng.Float64()}
	})
	fmt.Println(conformance.Simulator(model, 1.5))
	// Output: <nil>
}
