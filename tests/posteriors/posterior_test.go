// Package posteriors holds whole runs to posteriors that are known exactly.
package posteriors

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/synthlik/synthlik"
	"github.com/synthlik/synthlik/internal/output/diagnose"
	. "github.com/synthlik/synthlik/internal/testkit"
	"github.com/synthlik/synthlik/sdk"
)

// inferWith runs on observed summaries, with a parameter for each prior, named p1, p2, ...
func inferWith(t *testing.T, o synthlik.Options, observed string, priors []string) (*synthlik.Result, error) {
	t.Helper()
	dir, config := t.TempDir(), "observed: {summaries: s.csv}\nparameters:\n"
	for i, prior := range priors {
		config += fmt.Sprintf("  - {name: p%d, prior: %q}\n", i+1, prior)
	}
	WriteFile(t, dir, "s.csv", observed)
	o.Workers = 1
	return synthlik.Run(t.Context(), WriteFile(t, dir, "config.yaml", config), o)
}

func tryInfer(t *testing.T, simulate sdk.Func, observed string, priors []string, settings ...string) (*synthlik.Result, error) {
	t.Helper()
	return inferWith(t, synthlik.Options{Simulator: simulate, Set: settings}, observed, priors)
}

// infer is tryInfer for a run that must succeed.
func infer(t *testing.T, simulate sdk.Func, observed string, priors []string, settings ...string) *synthlik.Result {
	t.Helper()
	result, err := tryInfer(t, simulate, observed, priors, settings...)
	if err != nil {
		t.Fatal(err)
	}
	if len(result.Parameters) != len(priors) {
		t.Fatalf("%d priors gave %d parameters", len(priors), len(result.Parameters))
	}
	return result
}

// shareBelow returns the share of draws under x, and its Monte Carlo error.
func shareBelow(p synthlik.Parameter, x float64) (share, mcse float64) {
	indicators := make([][]float64, len(p.Draws))
	for c, chain := range p.Draws {
		indicators[c] = make([]float64, len(chain))
		for i, draw := range chain {
			if draw < x {
				indicators[c][i], share = 1, share+1/float64(len(chain)*len(p.Draws))
			}
		}
	}
	return share, diagnose.MeanError(indicators)
}

// checkLaw compares three quantiles with the right ones, within four Monte Carlo errors.
func checkLaw(t *testing.T, p synthlik.Parameter, quantile func(float64) float64) {
	t.Helper()
	for _, want := range []float64{0.1, 0.5, 0.9} {
		if got, mcse := shareBelow(p, quantile(want)); !(math.Abs(got-want) < 4*mcse && mcse < 0.03) {
			t.Errorf("%s: %.3f ± %.3f of the draws are below the %g quantile", p.Name, got, mcse, want)
		}
	}
}

func noise(_ []float64, rng *rand.Rand) []float64 { return []float64{rng.NormFloat64()} }

// shifted observes each parameter with normal error.
func shifted(sds ...float64) sdk.Func {
	return func(theta []float64, rng *rand.Rand) (summaries []float64) {
		for i, sd := range sds {
			summaries = append(summaries, theta[i]+sd*rng.NormFloat64())
		}
		return summaries
	}
}

func TestIgnoredParametersKeepTheirPriors(t *testing.T) {
	normal := distuv.UnitNormal
	for prior, quantile := range map[string]func(float64) float64{
		"uniform(-3, 5)":         distuv.Uniform{Min: -3, Max: 5}.Quantile,
		"normal(1e6, 2)":         distuv.Normal{Mu: 1e6, Sigma: 2}.Quantile,
		"lognormal(-20, 3)":      distuv.LogNormal{Mu: -20, Sigma: 3}.Quantile,
		"loguniform(1e-9, 1e6)":  func(p float64) float64 { return math.Pow(10, 15*p-9) },
		"halfnormal(2)":          func(p float64) float64 { return 2 * normal.Quantile((1+p)/2) },
		"exponential(4)":         distuv.Exponential{Rate: 4}.Quantile,
		"gamma(0.3, 2)":          distuv.Gamma{Alpha: 0.3, Beta: 2}.Quantile,
		"beta(0.5, 3)":           distuv.Beta{Alpha: 0.5, Beta: 3}.Quantile,
		"student_t(1, 5, 2)":     distuv.StudentsT{Nu: 1, Mu: 5, Sigma: 2}.Quantile,
		"normal(0, 1, lower=10)": func(p float64) float64 { return -normal.Quantile((1 - p) * normal.CDF(-10)) },
		"normal(0, 1, upper=1)":  func(p float64) float64 { return normal.Quantile(p * normal.CDF(1)) },
	} {
		t.Run(prior, func(t *testing.T) {
			if prior != "beta(0.5, 3)" { // its two bounds make the walk's Jacobian matter most
				SkipIfShort(t)
			}
			t.Parallel()
			result := infer(t, noise, "0.3", []string{prior})
			if checkLaw(t, result.Parameters[0], quantile); len(result.Warnings) > 0 {
				t.Error(result.Warnings)
			}
		})
	}
}

func TestConstraintsShapeThePrior(t *testing.T) {
	SkipIfShort(t)
	t.Parallel()
	result := infer(t, noise, "0.3", []string{"uniform(0, 1)", "uniform(0, 1)"}, `constraints=["p2 < p1"]`)
	checkLaw(t, result.Parameters[0], math.Sqrt)
}

// Validity has probability p, so a uniform prior becomes Beta(2, 1).
func TestInvalidSimulationsCarryInformation(t *testing.T) {
	SkipIfShort(t)
	t.Parallel()
	result := infer(t, func(theta []float64, rng *rand.Rand) []float64 {
		if rng.Float64() > theta[0] {
			return []float64{math.NaN()}
		}
		return noise(theta, rng)
	}, "0.3", []string{"uniform(0, 1)"}, "sampler.ess=3000", "likelihood.simulations=400")
	checkLaw(t, result.Parameters[0], math.Sqrt)
	Mentions(t, fmt.Sprint(result.Warnings), "invalid")
}

// The unbiased likelihood makes the chain exact, however noisy its estimates are.
func TestSamplersAreExact(t *testing.T) {
	for _, sampler := range []string{"{}", "{blocks: 5}", "{proposal: [[1]], chains: 1}"} {
		t.Run(sampler, func(t *testing.T) {
			if sampler != "{}" {
				SkipIfShort(t)
			}
			t.Parallel()
			result := infer(t, shifted(1), "2", []string{"normal(0, 1)"}, "likelihood={name: unbiased, simulations: 10}", "sampler="+sampler, "sampler.ess=10000")
			checkLaw(t, result.Parameters[0], distuv.Normal{Mu: 1, Sigma: math.Sqrt(0.5)}.Quantile)
		})
	}
}

func TestBlocksRaiseAcceptance(t *testing.T) {
	SkipIfShort(t)
	t.Parallel()
	many := func(theta []float64, rng *rand.Rand) []float64 {
		return shifted(slices.Repeat([]float64{1}, 20)...)(slices.Repeat(theta, 20), rng)
	}
	acceptance := func(blocks string) float64 {
		return infer(t, many, strings.Repeat("1\n-1\n", 10), []string{"normal(0, 1)"}, "likelihood={name: gaussian, simulations: 60}",
			"sampler={iterations: 1000, proposal: [[0.05]], blocks: "+blocks+"}").Acceptance
	}
	if plain, correlated := acceptance("1"), acceptance("20"); !(correlated > 3*plain) {
		t.Errorf("acceptance is %g with blocks and %g without", correlated, plain)
	}
}

func TestScalesFarApart(t *testing.T) {
	SkipIfShort(t)
	t.Parallel()
	result := infer(t, shifted(1e-9, 1e6), "3e-8\n5e7\n", []string{"uniform(0, 1e-3)", "uniform(-1e10, 1e10)"}, "likelihood=unbiased")
	checkLaw(t, result.Parameters[0], distuv.Normal{Mu: 3e-8, Sigma: 1e-9}.Quantile)
	checkLaw(t, result.Parameters[1], distuv.Normal{Mu: 5e7, Sigma: 1e6}.Quantile)
	if len(result.Warnings) > 0 {
		t.Error(result.Warnings)
	}
}

// narrow is valid on a 400th of its prior.
func narrow(theta []float64, rng *rand.Rand) []float64 {
	if math.Abs(theta[0]-7) > 0.5 || math.Abs(theta[1]+4) > 0.5 {
		return []float64{math.Inf(1), 0}
	}
	return shifted(0.1, 0.1)(theta, rng)
}

func TestStartIsFoundInASmallRegion(t *testing.T) {
	SkipIfShort(t)
	t.Parallel()
	result := infer(t, narrow, "7\n-4\n", []string{"uniform(-10, 10)", "uniform(-10, 10)"}, "likelihood=gaussian")
	checkLaw(t, result.Parameters[1], distuv.Normal{Mu: -4, Sigma: 0.1}.Quantile)
}

// The likelihood of a count is its probability: one Poisson count of 2 under an Exp(1) prior gives Gamma(3, 2).
func TestCountsNeedNoTuning(t *testing.T) {
	t.Parallel()
	result := infer(t, func(theta []float64, rng *rand.Rand) []float64 {
		return []float64{distuv.Poisson{Lambda: theta[0], Src: rng}.Rand()}
	}, "2", []string{"exponential(1)"})
	checkLaw(t, result.Parameters[0], distuv.Gamma{Alpha: 3, Beta: 2}.Quantile)
}

func TestRobustFlagsWhatTheModelCannotMatch(t *testing.T) {
	SkipIfShort(t)
	t.Parallel()
	meanAndVariance := func(theta []float64, rng *rand.Rand) []float64 { // of 50 draws from N(θ, 1)
		return []float64{theta[0] + rng.NormFloat64()/math.Sqrt(50), distuv.ChiSquared{K: 49, Src: rng}.Rand() / 49}
	}
	fit := func(likelihood string) *synthlik.Result {
		return infer(t, meanAndVariance, "mean,variance\n1.0,4.0\n", []string{"normal(0, 10)"}, "likelihood="+likelihood, "likelihood.simulations=200",
			"sampler={iterations: 3000, proposal: [[0.05]]}", "parameters.0.start=1")
	}
	plain := fit("gaussian")
	Mentions(t, fmt.Sprint(plain.Warnings), "stuck", "noisy", "summary variance is far outside")
	for _, adjust := range []string{"mean", "variance"} {
		robust := fit("{name: robust, adjust: " + adjust + "}")
		warnings := fmt.Sprint(robust.Warnings)
		t.Logf("%s: acceptance %.3f against %.4f", adjust, robust.Acceptance, plain.Acceptance)
		if Mentions(t, warnings, "cannot match summary variance"); strings.Contains(warnings, "summary mean") || strings.Contains(warnings, "stuck") || !(robust.Acceptance >= 20*plain.Acceptance) {
			t.Errorf("%s: %s", adjust, warnings)
		}
		// The mean still places θ. Its error is 1/√50, which the adjustment widens by about a quarter.
		if p := robust.Parameters[0]; !(math.Abs(p.Mean-1) < p.SD/2 && p.SD < 2/math.Sqrt(50)) {
			t.Errorf("%s: θ is %g ± %g", adjust, p.Mean, p.SD)
		}
	}
}

func squared(theta []float64, rng *rand.Rand) []float64 {
	return []float64{theta[0]*theta[0] + 0.3*rng.NormFloat64(), theta[1] + 0.3*rng.NormFloat64()}
}

func TestWarnings(t *testing.T) {
	SkipIfShort(t)
	t.Parallel()
	wide := []string{"uniform(-4, 4)", "uniform(-4, 4)"}
	Mentions(t, fmt.Sprint(infer(t, squared, "4\n0\n", wide, "sampler={iterations: 1000, proposal: [[0.01, 0], [0, 0.2]]}").Warnings), "chains disagree on parameter p1")
	Mentions(t, fmt.Sprint(infer(t, shifted(0.3), "4.2", wide[:1]).Warnings), "piled on its prior's upper bound, 4")
}

func TestSurrogateKeepsBothModes(t *testing.T) {
	SkipIfShort(t)
	t.Parallel()
	result := infer(t, squared, "4\n0\n", []string{"uniform(-4, 4)", "uniform(-4, 4)"}, "likelihood={name: gaussian, simulations: 200}", "sampler={name: surrogate, max_simulations: 100000}")
	// Each mode's height rests on some 100 estimates of SD 0.3 or so, which moves its share by about 0.02.
	left, _ := shareBelow(result.Parameters[0], -1)
	notRight, _ := shareBelow(result.Parameters[0], 1)
	if !(math.Abs(left-0.5) < 0.08) || notRight != left || result.Simulations > 100000 || !math.IsNaN(result.Parameters[0].BulkESS) {
		t.Errorf("the left mode has %g and the gap %g, from %d simulations", left, notRight-left, result.Simulations)
	}
}

func TestSurrogateToleratesZeroLikelihood(t *testing.T) {
	SkipIfShort(t)
	t.Parallel()
	result := infer(t, narrow, "7\n-4\n", []string{"uniform(4, 8)", "uniform(-5, 0)"}, "sampler={name: surrogate, max_simulations: 80000}", "likelihood=gaussian", `constraints=["p1 < 7"]`)
	// The first is half of a normal. The surrogate's own error in a mean is a few hundredths of an SD.
	means := []float64{7 - 0.1*math.Sqrt(2/math.Pi), -4}
	sds := []float64{0.1 * math.Sqrt(1-2/math.Pi), 0.1}
	for j, p := range result.Parameters {
		if !(math.Abs(p.Mean-means[j]) < 0.15*sds[j] && math.Abs(p.SD-sds[j]) < 0.15*sds[j]) {
			t.Errorf("%s is %g ± %g, want %g ± %g", p.Name, p.Mean, p.SD, means[j], sds[j])
		}
	}
	if largest := slices.Max(slices.Concat(result.Parameters[0].Draws...)); !(largest < 7) {
		t.Errorf("a draw of %g breaks the constraint", largest)
	}
}
