package posteriors

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/synthlik/synthlik"
	. "github.com/synthlik/synthlik/internal/testkit"
)

const robustSemiparametric = "likelihood.name=robust-semiparametric"

// skewedErrors adds θ to five gamma(3) errors, and observes the first four where the model expects them.
// Its likelihood is that of those four.
func skewedErrors(fifth float64) exact {
	usual := []float64{2.1, 4.6, 3.2, 2.7}
	return exact{
		prior: knownPrior{"uniform(-50, 50)", func(p float64) float64 { return 100*p - 50 }},
		simulate: repeated(5, func(theta float64, rng *rand.Rand) float64 {
			return theta + rng.ExpFloat64() + rng.ExpFloat64() + rng.ExpFloat64()
		}),
		observed: fmt.Sprint("2.1,4.6,3.2,2.7,", fifth),
		logLik: func(theta float64) (logLik float64) {
			for _, x := range usual {
				logLik += 2*math.Log(max(x-theta, 0)) - (x - theta)
			}
			return logLik
		},
		settings: []string{robustSemiparametric},
	}
}

// withAFourth has three normal summaries that fit, and a fourth that does not.
func withAFourth(observed float64, fourth func(theta, third float64, rng *rand.Rand) float64) exact {
	return exact{
		prior: widePrior,
		simulate: func(theta []float64, rng *rand.Rand) []float64 {
			s := []float64{theta[0] + rng.NormFloat64(), theta[0] + rng.NormFloat64(), theta[0] + rng.NormFloat64()}
			return append(s, fourth(theta[0], s[2], rng))
		},
		observed: fmt.Sprint("0.3,1.2,0.6,", observed),
		logLik:   func(theta float64) float64 { return 3 * logNormal(0.7, theta, 1) },
		settings: []string{robustSemiparametric},
	}
}

// discounted returns the summaries that a run says the model cannot match.
func discounted(result *synthlik.Result) (summaries []string) {
	for _, warning := range result.Warnings {
		if rest, found := strings.CutPrefix(warning, "The model cannot match summary "); found {
			name, _, _ := strings.Cut(rest, ":")
			summaries = append(summaries, name)
		}
	}
	return summaries
}

func TestAnImpossibleSummaryIsDiscountedAndNamed(t *testing.T) {
	SkipIfShort(t)
	for name, c := range map[string]struct {
		problem exact
		named   string
	}{
		"far above": {skewedErrors(45), "s5"},
		"far below": {skewedErrors(-40), "s5"},
		"of the wrong sign": {withAFourth(-1, func(theta, _ float64, rng *rand.Rand) float64 {
			return math.Exp(theta + rng.NormFloat64())
		}), "s4"},
		"a count that never occurs": {withAFourth(40, func(_, _ float64, rng *rand.Rand) float64 {
			return float64(rng.IntN(4))
		}), "s4"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			result := c.problem.run(t)
			checkLaw(t, result.Parameters[0], c.problem.quantiles())
			if got := discounted(result); len(got) != 1 || got[0] != c.named || len(result.Warnings) > 1 {
				t.Errorf("the warnings are %q, want only one that names %s", result.Warnings, c.named)
			}
		})
	}
}

// The fourth summary is within its own range, but is always near the third, and here is not. Either may be at fault.
func TestSummariesAtOddsShareTheBlame(t *testing.T) {
	SkipIfShort(t)
	t.Parallel()
	result := withAFourth(1.4, func(_, third float64, rng *rand.Rand) float64 { return third + 0.05*rng.NormFloat64() }).run(t)
	if got := fmt.Sprint(discounted(result)); got != "[s3 s4]" {
		t.Errorf("it named %s, in the warnings %q", got, result.Warnings)
	}
}

func TestRobustnessCostsLittleWhenTheModelIsRight(t *testing.T) {
	skewed := skewedErrors(3.8)
	ofFour := skewed.logLik
	skewed.logLik = func(theta float64) float64 { return ofFour(theta) + 2*math.Log(max(3.8-theta, 0)) + theta }
	alone := throughMap(func(theta float64) float64 { return theta }, 1, 0.05)
	alone.settings = []string{robustSemiparametric}
	checkExact(t, map[string]exact{"skewed": skewed, "normal": fiveNormals(robustSemiparametric), "one summary": alone})
}

func TestRobustSemiparametricRefusesWhitening(t *testing.T) {
	_, err := tryInfer(t, noise, "0", []string{"normal(0, 1)"}, robustSemiparametric,
		"likelihood.dependence={name: gaussian-copula, whitening: pca}")
	Mentions(t, fmt.Sprint(err), "likelihood.dependence.whitening", "remove it")
}
