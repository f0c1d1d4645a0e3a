package posteriors

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	. "github.com/synthlik/synthlik/internal/testkit"
)

const (
	mixtureCopula = "likelihood.dependence=mixture-copula"
	tCopula       = "likelihood.dependence=t-copula"
)

// twoClusters has errors that are both small or both large. The second summary says nothing of θ
// by itself, but shows which kind the first has.
func twoClusters(settings ...string) exact {
	const small = 0.2
	return exact{
		prior: flatPrior,
		simulate: func(theta []float64, rng *rand.Rand) []float64 {
			sd := []float64{small, 1}[rng.IntN(2)]
			return []float64{theta[0] + sd*rng.NormFloat64(), sd * rng.NormFloat64()}
		},
		observed: "0.5,1.2",
		logLik: func(theta float64) float64 {
			given := func(sd float64) float64 { return logNormal(0.5, theta, sd) + logNormal(1.2, 0, sd) }
			return floats.LogSumExp([]float64{given(small), given(1)})
		},
		settings: settings,
	}
}

// onACurve has a second summary that follows the square of the first one's error, so that the two are uncorrelated.
func onACurve(settings ...string) exact {
	return exact{
		prior: flatPrior,
		simulate: func(theta []float64, rng *rand.Rand) []float64 {
			e := rng.NormFloat64()
			return []float64{theta[0] + e, e*e + 0.7*rng.NormFloat64()}
		},
		observed: "0.5,2.5",
		logLik: func(theta float64) float64 {
			return logNormal(0.5, theta, 1) + logNormal(2.5, math.Pow(0.5-theta, 2), 0.7)
		},
		settings: settings,
	}
}

// commonScale has six errors from a multivariate t with 3 degrees of freedom. Five summaries show only its scale.
func commonScale(settings ...string) exact {
	const df = 3
	others := []float64{2.5, -3, 1.5, -2, 3.5}
	return exact{
		prior: knownPrior{"uniform(-20, 20)", func(p float64) float64 { return 40*p - 20 }},
		simulate: func(theta []float64, rng *rand.Rand) []float64 {
			chiSquared := 0.0
			for range df {
				chiSquared += math.Pow(rng.NormFloat64(), 2)
			}
			summaries := make([]float64, 1+len(others))
			for j := range summaries {
				summaries[j] = rng.NormFloat64() / math.Sqrt(chiSquared/df)
			}
			summaries[0] += theta[0]
			return summaries
		},
		observed: "1,2.5,-3,1.5,-2,3.5",
		logLik: func(theta float64) float64 {
			return -(df + 6) / 2.0 * math.Log1p((math.Pow(1-theta, 2)+floats.Dot(others, others))/df)
		},
		settings: settings,
	}
}

func TestCopulasFollowDependenceThatIsNotLinear(t *testing.T) {
	checkExact(t, map[string]exact{
		"two clusters":          twoClusters(mixtureCopula),
		"a curve":               onACurve(mixtureCopula),
		"a common scale":        commonScale(tCopula),
		"none, under a mixture": fiveNormals(mixtureCopula),
		"none, under the t":     fiveNormals(tCopula),
	})
}

func TestACopulaThatFitsBadlyWarns(t *testing.T) {
	const short = "sampler.iterations=50"
	for name, c := range map[string]struct {
		problem exact
		phrases []string
	}{
		"a curve":              {onACurve(short), []string{"Gaussian copula fits", "s1 and s2", "mixture-copula", "t-copula"}},
		"two clusters":         {twoClusters(short), []string{"Gaussian copula fits", "s1 and s2"}},
		"a common scale":       {commonScale(short), []string{"Gaussian copula fits", "extreme together"}},
		"a curve, under the t": {onACurve(short, tCopula), []string{"t copula fits", "mixture-copula"}},
		"a mixture of one":     {onACurve(short, "likelihood.dependence={name: mixture-copula, components: 1}"), []string{"only one component"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			Mentions(t, strings.Join(c.problem.run(t).Warnings, "\n"), c.phrases...)
		})
	}
}
