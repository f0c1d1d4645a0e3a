package transforms_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/output/compare"
	. "github.com/synthlik/synthlik/internal/testkit"
	_ "github.com/synthlik/synthlik/marginals" // registers tkde
	"github.com/synthlik/synthlik/sdk/conformance"
	"github.com/synthlik/synthlik/transforms"
)

func formula(text, parameters string) string {
	return fmt.Sprintf("{name: formula, map: %q, parameters: {%s}}", text, parameters)
}

var (
	asinhFormula = formula("asinh((x - c) / exp(b))", "c: [-3, 3], b: [-8, 3]")
	normal       = compare.SinhArcsinh(0, 1)
	skewed       = compare.SinhArcsinh(1.3, 0.6)
)

func fitted(spec string, sorted []float64, observed float64) (core.Map, error) {
	return Part(core.Transforms, spec).Value.Fit(sorted, observed, nil)
}

func apply(m core.Map, x ...float64) (y, logSlope []float64) {
	y, logSlope = make([]float64, len(x)), make([]float64, len(x))
	m.Apply(y, logSlope, x)
	return y, logSlope
}

func tkde(transform string) core.Marginal {
	return Part(core.Marginals, "{name: tkde, transforms: ["+transform+"]}").Value
}

// totalVariation is half the sum of the differences in probability over the gaps of a sample, and its
// two tails. So all the mass is counted, in cells that are far narrower than a bandwidth where most of it lies.
func totalVariation(a, b core.Density, sorted []float64) float64 {
	var sum, previous float64
	for _, x := range sorted {
		_, scoreA := a.At(x)
		_, scoreB := b.At(x)
		difference := stats.NormalCDF(scoreA) - stats.NormalCDF(scoreB)
		sum += math.Abs(difference - previous)
		previous = difference
	}
	return (sum + math.Abs(previous)) / 2
}

func TestFormulaReproducesJohnson(t *testing.T) {
	const n, samples, limit = 500, 10, 0.005
	johnson := tkde("johnson")
	wide := formula("asinh((x - c) / exp(b))", "c: [-20, 20], b: [-20, 3]") // as johnson's own bounds are
	for _, truth := range append(slices.Clone(compare.PaperDensities), normal) {
		specs := []string{wide, asinhFormula}
		if truth.Name == "bimodal" { // johnson may put c over 3 spreads away, where the second cannot follow
			specs = specs[:1]
		}
		for _, spec := range specs {
			written := tkde(spec)
			var worst float64
			for seed := range uint64(samples) {
				sorted := stats.Sorted(truth.Draw(n, seed))
				a := Must(johnson.Fit(sorted, math.NaN(), nil))
				b := Must(written.Fit(sorted, math.NaN(), nil))
				worst = max(worst, totalVariation(a, b, sorted))
			}
			if t.Logf("%s on %s: at most %.5f", spec, truth.Name, worst); !(worst < limit) {
				t.Errorf("on %s the total variation from johnson reaches %g", truth.Name, worst)
			}
		}
	}

	// The measure can tell transforms apart.
	sorted := stats.Sorted(skewed.Draw(n, 1))
	other := Must(tkde(formula("asinh(x)", "")).Fit(sorted, math.NaN(), nil))
	if distance := totalVariation(Must(johnson.Fit(sorted, math.NaN(), nil)), other, sorted); !(distance >= 2*limit) {
		t.Errorf("a map that was not fitted is only %g away", distance)
	}
}

func TestFormulaIsFittedAsAFamilyIs(t *testing.T) {
	family := transforms.Family{
		Parameters: []transforms.Parameter{{Start: 0, Lower: -3, Upper: 3}, {Start: 0, Lower: -8, Upper: 3}},
		Apply: func(p, y, logSlope, x []float64) {
			c, b := p[0], math.Exp(p[1])
			for i := range x {
				y[i] = math.Asinh((x[i] - c) / b)
				logSlope[i] = -math.Log(math.Hypot(b, x[i]-c))
			}
		},
	}
	const tolerance = 1e-3 // a fit stops within 1e-7 of the best criterion, and so within about the root of that of its place
	for _, n := range []int{21, 500} {
		sorted := stats.Sorted(compare.SinhArcsinh(0.5, 0.5).Draw(n, 1))
		y, logSlope := apply(Must(fitted(asinhFormula, sorted, 1)), sorted...)
		wantY, wantLogSlope := apply(Must(family.Fit(sorted, 1, nil)), sorted...)
		for i, x := range sorted {
			if !(math.Abs(y[i]-wantY[i]) < tolerance && math.Abs(logSlope[i]-wantLogSlope[i]) < tolerance) {
				t.Fatalf("at %g it is %g with log slope %g, want %g and %g", x, y[i], logSlope[i], wantY[i], wantLogSlope[i])
			}
		}
	}
}

func TestFormulasConform(t *testing.T) {
	for _, spec := range []string{
		formula("x", ""),
		formula("sign(x) * log1p(abs(x) / exp(b))", "b: [-5, 5]"),
		formula("min(x, 0) + exp(k) * max(x, 0)", "k: [-3, 3]"),
		formula("sinh(exp(d) * asinh(x) - e)", "d: [-3, 1], e: [-3, 3]"),
	} {
		if err := conformance.Transform(Part(core.Transforms, spec).Value); err != nil {
			t.Errorf("%s: %v", spec, err)
		}
	}
}

// These have an end to their domain, a bounded range, a cusp, or a start at which they are 0/0.
func TestAwkwardFormulasGiveADensity(t *testing.T) {
	for _, spec := range []string{
		formula("log(x + a)", "a: [0, 10, 0.1]"),
		formula("((x + a)^p - 1) / p", "a: [0, 10], p: [-2, 2]"),
		formula("sign(x) * abs(x)^p", "p: [0.5, 2]"),
		formula("tanh(x / s)", "s: [0.5, 50]"),
	} {
		for _, n := range []int{100, 301} {
			sorted := stats.Sorted(skewed.Draw(n, 1))
			observed := sorted[0] - 0.1
			density := Must(tkde(spec).Fit(sorted, observed, nil))
			if logPDF, _ := density.At(observed); math.IsInf(logPDF, 0) || math.IsNaN(logPDF) {
				t.Errorf("%s gives the observation a log density of %g", spec, logPDF)
			}
			// The midpoint rule in u, where x = median + sinh u. A cusp costs it a few thousandths.
			const step, reach = 0.002, 12
			var mass float64
			for u := -reach + step/2; u < reach; u += step {
				logPDF, _ := density.At(stats.Median(sorted) + math.Sinh(u))
				mass += math.Exp(logPDF) * math.Cosh(u) * step
			}
			if !(math.Abs(mass-1) < 0.01) {
				t.Errorf("%s integrates to %g at n = %d", spec, mass, n)
			}
		}
	}
}

func TestBadFormulasAreRefusedBeforeUse(t *testing.T) {
	for spec, phrases := range map[string][]string{
		"formula":                                   {"map: is required"},
		formula("asin h(x)", ""):                    {"map: cannot read"},
		formula("asinhh(x)", ""):                    {"map: unknown function", `"asinh"`},
		formula("x + C", "c: [0, 1]"):               {"map: unknown name C", "x, c"},
		formula("exp(c)", "c: [0, 1]"):              {"map: ", "does not depend on x"},
		formula("x", "c: [0, 1]"):                   {"parameters.c: ", "use it or remove it"},
		formula("x", "x: [0, 1]"):                   {"parameters.x: ", "another name"},
		formula("x + c", "c: [3, -3]"):              {"parameters.c: ", "lower bound 3 is above"},
		formula("x + c", "c: [0, 1, 2]"):            {"parameters.c: ", "start 2 is outside"},
		formula("x + c", "c: 1"):                    {"parameters.c: ", "[lower, upper]"},
		formula("x + c", "c: "):                     {"parameters.c: ", "[lower, upper]"},
		formula("x + c", "c: [0, .inf]"):            {"parameters.c[1]: ", "finite"},
		formula("x", "a: 1, b: 1, c: 1, d: 1, e: "): {"parameters: ", "at most 4"},
		formula("-x", ""):                           {"map: ", "not increasing at x = 0"},
		formula("x^2", ""):                          {"not increasing at x = 0"},
		formula("-1 / (x - 5)", ""):                 {"not increasing at x = 5"},
		formula("x + a*sin(x)", "a: [0, 2]"):        {"with a = 1.125", "not increasing at x = -2.", "narrow the bounds"},
		formula("x + sign(x - 1)", ""):              {"jumps at x = 1"},
		formula("log(x)", ""):                       {"not defined at x = -0.03", "less its median"},
		formula("max(x, 0)", ""):                    {"not increasing at x = -0.03"},
		formula("x + 1e12 - 1e12", ""):              {"conformance check of log derivative", "finite differences"},
	} {
		_, err := core.Transforms.New(Must(config.Inline(spec)))
		if _, ok := errors.AsType[*core.InputError](err); !ok {
			t.Errorf("%s gives %v", spec, err)
			continue
		}
		Mentions(t, err.Error(), phrases...)
	}
}

// A DegenerateError would be taken for a likelihood of zero, and would cut the posterior with no warning.
func TestASampleThatCannotBeServedIsAnError(t *testing.T) {
	evenly := make([]float64, 101) // with a median of 50 and a spread of 50/1.349
	for i := range evenly {
		evenly[i] = float64(i)
	}
	for _, c := range []struct {
		spec     string
		observed float64
		phrases  []string
	}{
		{spec: formula("log(x + a)", "a: [0.5, 1]"), observed: 50, phrases: []string{"with a = 1 ", "not defined at x = -1.349", "sample's value 0", "widen"}},
		{spec: formula("log(x + a)", "a: [2, 3]"), observed: -100, phrases: []string{"with a = ", "not defined at x = -4.047", "observed value -100"}},
		{spec: formula("min(x, 1)", ""), observed: 50, phrases: []string{"not increasing at x = 1.025"}},
		{spec: formula("sinh(1000*x)", ""), observed: 50, phrases: []string{"is infinite at x = -1.349"}},
		{spec: formula("tanh(x)", ""), observed: 50, phrases: []string{"end of its range", "% of the density would be lost"}},
		{spec: formula("((x + 5)^p - 1) / p", "p: [1e-15, 2e-15]"), observed: 50, phrases: []string{"lost in rounding", "expm1"}},
	} {
		_, err := fitted(c.spec, evenly, c.observed)
		if _, ok := errors.AsType[*core.InputError](err); !ok {
			t.Errorf("%s gives %v", c.spec, err)
			continue
		}
		Mentions(t, err.Error(), c.phrases...)
	}
	if _, err := fitted(asinhFormula, []float64{1, 1, 1}, 1); !errors.Is(err, core.ErrConstant) {
		t.Errorf("a constant sample gives %v", err)
	}
}

// A search from the prior meets such observations, and must go on.
func TestOverflowAtARemoteObservationIsADensityOfZero(t *testing.T) {
	const remote = 1e4
	density := Must(tkde(formula("sinh(a*x)", "a: [0.5, 2]")).Fit(stats.Sorted(normal.Draw(100, 1)), remote, nil))
	if logPDF, _ := density.At(remote); !math.IsInf(logPDF, -1) {
		t.Errorf("the log density is %g", logPDF)
	}
}

func TestBoundsAndStartsAreKept(t *testing.T) {
	sorted := stats.Sorted(compare.SinhArcsinh(0, 0.1).Draw(200, 1)) // which wants a far smaller b
	for spec, want := range map[string]string{
		formula("asinh(x / exp(b))", "b: [-1, 3]"):                "b = -1",
		formula("x + B - b", "b: [1, 2], B: [-4, 4, 3]"):          "B = 3, b = 1.5", // no member is likelier than another
		formula("asinh(x / exp(b)) + a", "a: [-1, 5], b: [2, 2]"): "b = 2, a = 0",
	} {
		if got := fmt.Sprint(Must(fitted(spec, sorted, 0))); got != want {
			t.Errorf("%s is fitted with %s, want %s", spec, got, want)
		}
	}
}

// Each goroutine passes one map between two formulas, as a worker does between summaries.
func TestFormulasAreSharedAndMapsRecycled(t *testing.T) {
	shared := []core.Transform{
		Part(core.Transforms, asinhFormula).Value,
		Part(core.Transforms, formula("sinh(exp(d) * asinh(x) - e)", "d: [-3, 1], e: [-3, 3]")).Value,
	}
	var group sync.WaitGroup
	for seed := range uint64(8) {
		sorted := stats.Sorted(skewed.Draw(300, seed))
		var want [2][]float64
		for k, transform := range shared {
			want[k], _ = apply(Must(transform.Fit(sorted, 1, nil)), sorted...)
		}
		group.Go(func() {
			var m core.Map
			for round := range 40 {
				m = Must(shared[round%2].Fit(sorted, 1, m))
				if y, _ := apply(m, sorted...); !slices.Equal(y, want[round%2]) {
					t.Errorf("fit %d of sample %d differs from a fresh one", round, seed)
				}
			}
		})
	}
	group.Wait()
}

func TestARecycledFormulaDoesNotAllocate(t *testing.T) {
	transform, sorted := Part(core.Transforms, asinhFormula).Value, stats.Sorted(skewed.Draw(300, 1))
	y := make([]float64, len(sorted))
	var m core.Map
	allocations := testing.AllocsPerRun(5, func() {
		m = Must(transform.Fit(sorted, 1, m))
		m.Apply(y, nil, sorted)
	})
	if allocations > 0 {
		t.Errorf("a fit makes %g allocations", allocations)
	}
}
