package posteriors

import (
	"fmt"
	"log/slog"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/synthlik/synthlik"
	. "github.com/synthlik/synthlik/internal/testkit"
)

// twoModes has 71% of its posterior near −2, and the rest near 2.
func twoModes(settings ...string) exact {
	return exact{
		prior: flatPrior,
		simulate: func(theta []float64, rng *rand.Rand) []float64 {
			return []float64{theta[0]*theta[0] + 0.3*rng.NormFloat64(), theta[0] + 1.5*rng.NormFloat64()}
		},
		observed: "4,-0.5",
		logLik:   func(theta float64) float64 { return logNormal(4, theta*theta, 0.3) + logNormal(-0.5, theta, 1.5) },
		settings: settings,
		quick:    settings == nil,
	}
}

// throughMap observes f(θ) with normal error.
func throughMap(f func(theta float64) float64, observed, sd float64) exact {
	return exact{
		prior:    flatPrior,
		simulate: repeated(1, func(theta float64, rng *rand.Rand) float64 { return f(theta) + sd*rng.NormFloat64() }),
		observed: fmt.Sprint(observed),
		logLik:   func(theta float64) float64 { return logNormal(observed, f(theta), sd) },
	}
}

func TestModesGetTheirWeights(t *testing.T) {
	checkExact(t, map[string]exact{
		"two":                      twoModes(),
		"from a start in the less": twoModes("parameters.0.start=2"),
		"with one chain":           twoModes("parameters.0.start=2", "sampler.chains=1"),
		"with seed groups":         twoModes("sampler.blocks=5"),
		"under a normal":           twoModes("likelihood=gaussian"),
		"eight":                    throughMap(func(x float64) float64 { return math.Sin(3 * x) }, 0.3, 0.05),
		"one wide and one narrow":  throughMap(func(x float64) float64 { return max(x, -6*x) }, 3, 0.1),
		// The summary itself has two modes, which the search's guide blurs into one.
		"from a summary with two": {
			prior: flatPrior,
			simulate: repeated(1, func(theta float64, rng *rand.Rand) float64 {
				return theta + 2 - 4*indicator(rng.Float64() < 0.3) + 0.1*rng.NormFloat64()
			}),
			observed: "0",
			logLik: func(theta float64) float64 {
				return math.Log(0.7*math.Exp(logNormal(0, theta+2, 0.1)) + 0.3*math.Exp(logNormal(0, theta-2, 0.1)))
			},
		},
	})
}

// checkHalves checks that a parameter is as likely to be below 0 as above it.
func checkHalves(t *testing.T, p synthlik.Parameter) {
	t.Helper()
	if share, mcse := shareBelow(p, 0); !(math.Abs(share-0.5) < 4*mcse && mcse < 0.03) {
		t.Errorf("%s: %.3f ± %.3f of the draws are below 0, want a half", p.Name, share, mcse)
	}
}

func checkQuiet(t *testing.T, result *synthlik.Result) {
	t.Helper()
	t.Logf("%d simulations, acceptance %.2f", result.Simulations, result.Acceptance)
	if len(result.Warnings) > 0 {
		t.Error(result.Warnings)
	}
}

// Only the size of the parameters' sum is observed, so the posterior is two crescents.
func TestTwoCrescents(t *testing.T) {
	SkipIfShort(t)
	t.Parallel()
	crescents := func(theta []float64, rng *rand.Rand) []float64 {
		angle, radius := math.Pi*(rng.Float64()-0.5), 0.1+0.01*rng.NormFloat64()
		return []float64{
			radius*math.Cos(angle) + 0.25 - math.Abs(theta[0]+theta[1])/math.Sqrt2,
			radius*math.Sin(angle) + (theta[1]-theta[0])/math.Sqrt2,
		}
	}
	result := infer(t, crescents, "-0.4,0", []string{"uniform(-1, 1)", "uniform(-1, 1)"})
	checkHalves(t, result.Parameters[0])
	if len(result.Warnings) != 1 { // the summaries lie on an arc, which is the copula's fault and not the sampler's
		t.Error(result.Warnings)
	}
	Mentions(t, fmt.Sprint(result.Warnings), "copula fits the simulations badly")
}

// Two of the five parameters are the square roots of SDs, so their signs are unknown.
func TestFourModesInFiveDimensions(t *testing.T) {
	SkipIfShort(t)
	t.Parallel()
	points := func(theta []float64, rng *rand.Rand) (summaries []float64) {
		rho := math.Tanh(theta[4])
		for range 4 {
			z, w := rng.NormFloat64(), rng.NormFloat64()
			summaries = append(summaries, theta[0]+theta[2]*theta[2]*z, theta[1]+theta[3]*theta[3]*(rho*z+math.Sqrt(1-rho*rho)*w))
		}
		return summaries
	}
	result := infer(t, points, "1.9,0.2,-0.8,-1.1,0.4,0.9,-1.6,-0.3", slices.Repeat([]string{"uniform(-3, 3)"}, 5), "sampler.max_simulations=2e7")
	checkHalves(t, result.Parameters[2])
	checkHalves(t, result.Parameters[3])
	checkQuiet(t, result)
}

func TestTwoModesInTenDimensions(t *testing.T) {
	SkipIfShort(t)
	t.Parallel()
	firstSquared := func(theta []float64, rng *rand.Rand) []float64 {
		summaries := shifted(slices.Repeat([]float64{0.3}, 10)...)(theta, rng)
		summaries[0] += theta[0]*theta[0] - theta[0]
		return summaries
	}
	result := infer(t, firstSquared, "4"+strings.Repeat(",1", 9), slices.Repeat([]string{"uniform(-4, 4)"}, 10), "likelihood=unbiased")
	checkHalves(t, result.Parameters[0])
	checkLaw(t, result.Parameters[9], distuv.Normal{Mu: 1, Sigma: 0.3}.Quantile)
	checkQuiet(t, result)
}

// Only the distance from the origin is observed, so every direction is as likely as any other.
func TestARing(t *testing.T) {
	SkipIfShort(t)
	t.Parallel()
	distance := func(theta []float64, rng *rand.Rand) []float64 {
		return []float64{math.Hypot(theta[0], theta[1]) + 0.05*rng.NormFloat64()}
	}
	result := infer(t, distance, "2", []string{"uniform(-4, 4)", "uniform(-4, 4)"})
	for _, p := range result.Parameters {
		checkLaw(t, p, func(share float64) float64 { return -2 * math.Cos(math.Pi*share) })
	}
	checkQuiet(t, result)
}

func TestAGivenProposalIsWarnedOfModes(t *testing.T) {
	SkipIfShort(t)
	t.Parallel()
	result := twoModes("parameters.0.start=2", "sampler.proposal=[[0.03]]").run(t)
	Mentions(t, fmt.Sprint(result.Warnings), "several modes", "Remove sampler.proposal")
	if share, _ := shareBelow(result.Parameters[0], 0); share != 0 {
		t.Errorf("%g of the draws crossed to the other mode, which a plain walk cannot reach", share)
	}
}

func TestGivenModesAreJumpedBetween(t *testing.T) {
	checkExact(t, map[string]exact{"with no search": twoModes("parameters.0.start=2", "likelihood.simulations=100",
		"sampler={proposal: [[0.03]], modes: [{at: [2]}, {at: [-2]}]}")})
}

func TestAnObservationOutOfReachEndsTuning(t *testing.T) {
	for _, prior := range []string{"uniform(-2, 2)", "normal(0, 1)"} {
		t.Run(prior, func(t *testing.T) {
			t.Parallel()
			var log strings.Builder
			_, err := inferWith(t, synthlik.Options{Simulator: shifted(1), Log: slog.New(slog.NewTextHandler(&log, nil))}, "mean\n50", []string{prior})
			Mentions(t, fmt.Sprint(err), "cannot reach the observation")
			Mentions(t, log.String(), "cannot reach the observed value of summary mean", "mean is 50")
			if strings.Count(log.String(), "the log-likelihood has SD") > 1 {
				t.Errorf("n was raised first:\n%s", &log)
			}
		})
	}
}

// The surrogate begins with points from every mode, so it needs no advice about a proposal that it does not have.
func TestTheSurrogateStartsInEveryMode(t *testing.T) {
	SkipIfShort(t)
	t.Parallel()
	result := twoModes("sampler={name: surrogate, max_simulations: 300000}", "parameters.p1.start=2").run(t)
	// The surrogate is held to about 0.1 in total variation.
	if share, _ := shareBelow(result.Parameters[0], 0); !(math.Abs(share-0.71) < 0.1) {
		t.Errorf("%.2f of the draws are in the larger mode, want 0.71", share)
	}
	if warnings := strings.Join(result.Warnings, " "); strings.Contains(warnings, "proposal") {
		t.Error(warnings)
	}
}
