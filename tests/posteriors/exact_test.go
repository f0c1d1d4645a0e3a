package posteriors

import (
	"math"
	"math/rand/v2"
	"sort"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/synthlik/synthlik"
	. "github.com/synthlik/synthlik/internal/testkit"
	"github.com/synthlik/synthlik/sdk"
)

// A knownPrior is a prior as a config spells it, with its quantile function.
type knownPrior struct {
	text     string
	quantile func(p float64) float64
}

var (
	widePrior  = knownPrior{"normal(0, 3)", distuv.Normal{Sigma: 3}.Quantile}
	scalePrior = knownPrior{"loguniform(0.01, 100)", func(p float64) float64 { return math.Pow(10, 4*p-2) }}
	flatPrior  = knownPrior{"uniform(-4, 4)", distuv.Uniform{Min: -4, Max: 4}.Quantile}
)

// An exact is a problem with one parameter, whose likelihood is known.
type exact struct {
	prior    knownPrior
	simulate sdk.Func
	observed string
	logLik   func(theta float64) float64
	settings []string
	quick    bool // it runs under -short
}

// quantiles returns the posterior's quantile function, from a grid that is even in prior probability.
func (e exact) quantiles() func(p float64) float64 {
	const points = 20_000
	grid, weights := make([]float64, points), make([]float64, points)
	for i := range grid {
		grid[i] = e.prior.quantile((float64(i) + 0.5) / points)
		weights[i] = e.logLik(grid[i])
	}
	total := floats.LogSumExp(weights)
	for i, logLik := range weights {
		weights[i] = math.Exp(logLik - total)
	}
	floats.CumSum(weights, weights)
	return func(p float64) float64 { return grid[sort.SearchFloat64s(weights, p)] }
}

func (e exact) run(t *testing.T) *synthlik.Result {
	t.Helper()
	settings := append([]string{"sampler.max_simulations=1e7"}, e.settings...)
	result := infer(t, e.simulate, e.observed, []string{e.prior.text}, settings...)
	t.Logf("%d simulations, acceptance %.2f", result.Simulations, result.Acceptance)
	return result
}

// checkExact runs each problem on default settings. Its posterior must be right, and it must not warn.
func checkExact(t *testing.T, problems map[string]exact) {
	for name, e := range problems {
		t.Run(name, func(t *testing.T) {
			if !e.quick {
				SkipIfShort(t)
			}
			t.Parallel()
			result := e.run(t)
			checkLaw(t, result.Parameters[0], e.quantiles())
			if len(result.Warnings) > 0 {
				t.Error(result.Warnings)
			}
		})
	}
}

// repeated gives count independent summaries.
func repeated(count int, draw func(theta float64, rng *rand.Rand) float64) sdk.Func {
	return func(theta []float64, rng *rand.Rand) []float64 {
		summaries := make([]float64, count)
		for j := range summaries {
			summaries[j] = draw(theta[0], rng)
		}
		return summaries
	}
}

func logNormal(x, mean, sd float64) float64 { return distuv.Normal{Mu: mean, Sigma: sd}.LogProb(x) }

func fiveNormals(settings ...string) exact {
	return exact{
		prior:    widePrior,
		simulate: repeated(5, func(theta float64, rng *rand.Rand) float64 { return theta + rng.NormFloat64() }),
		observed: "0.3,1.9,-0.4,1.1,0.8",
		logLik:   func(theta float64) float64 { return 5 * logNormal(0.74, theta, 1) },
		settings: settings,
	}
}

func TestNormalSummaries(t *testing.T) { checkExact(t, map[string]exact{"five": fiveNormals()}) }

// A plain KDE at n = 100 makes this SD about 6% too large.
func TestAutoDoesNotWidenThePosterior(t *testing.T) {
	SkipIfShort(t)
	t.Parallel()
	p := fiveNormals("sampler.ess=20000").run(t).Parameters[0]
	want := math.Sqrt(1 / (5 + 1.0/9))
	mcse := want / math.Sqrt(2*p.TailESS)
	t.Logf("the SD is %.4f ± %.4f, and the truth %.4f", p.SD, mcse, want)
	if !(math.Abs(p.SD-want) < 4*mcse) {
		t.Fail()
	}
}
