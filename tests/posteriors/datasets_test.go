package posteriors

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/synthlik/synthlik"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	. "github.com/synthlik/synthlik/internal/testkit"
)

// A law is one summary's distribution given θ. A draw of NaN is invalid.
type law struct {
	prior  knownPrior
	draw   func(theta float64, rng *rand.Rand) float64
	logPDF func(theta, x float64) float64
}

var (
	normalMean = law{
		prior:  widePrior,
		draw:   func(theta float64, rng *rand.Rand) float64 { return theta + rng.NormFloat64() },
		logPDF: func(theta, x float64) float64 { return logNormal(x, theta, 1) },
	}
	poissonMean = law{
		prior:  scalePrior,
		draw:   func(theta float64, rng *rand.Rand) float64 { return distuv.Poisson{Lambda: theta, Src: rng}.Rand() },
		logPDF: func(theta, x float64) float64 { return distuv.Poisson{Lambda: theta}.LogProb(x) },
	}
	// Its negative values are all zero, so some observed values are atoms and others are not.
	censoredMean = law{
		prior: widePrior,
		draw:  func(theta float64, rng *rand.Rand) float64 { return max(0, theta+rng.NormFloat64()) },
		logPDF: func(theta, x float64) float64 {
			if x == 0 {
				return math.Log(distuv.UnitNormal.CDF(-theta))
			}
			return logNormal(x, theta, 1)
		},
	}
	// Its negative values are invalid, which every data set has escaped.
	truncatedMean = law{
		prior: widePrior,
		draw: func(theta float64, rng *rand.Rand) float64 {
			if x := theta + rng.NormFloat64(); x > 0 {
				return x
			}
			return math.NaN()
		},
		logPDF: normalMean.logPDF,
	}
)

// observedAt returns the problem of inferring θ from some valid data sets that were drawn at truth.
func (l law) observedAt(truth float64, dataSets int, settings ...string) exact {
	rng := seedtree.Random(uint64(dataSets))
	var values []float64
	var file strings.Builder
	for len(values) < dataSets {
		if x := l.draw(truth, rng); !math.IsNaN(x) {
			values = append(values, x)
			fmt.Fprintln(&file, x)
		}
	}
	return exact{
		prior:    l.prior,
		simulate: repeated(1, l.draw),
		observed: file.String(),
		logLik: func(theta float64) (logLik float64) {
			for _, x := range values {
				logLik += l.logPDF(theta, x)
			}
			return logLik
		},
		settings: append([]string{"observed.independent=true"}, settings...),
	}
}

// checkDataSets runs each problem on the sampler's defaults. It must not warn, and three of its quantiles must be right.
// fitError is the error that the sampler's fit adds to the Monte Carlo error, in posterior SDs.
func checkDataSets(t *testing.T, sampler string, fitError float64, problems map[string]exact) {
	SkipIfShort(t)
	for name, e := range problems {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			result := infer(t, e.simulate, e.observed, []string{e.prior.text}, append(e.settings, "sampler="+sampler)...)
			quantile := e.quantiles()
			for _, want := range []float64{0.1, 0.5, 0.9} {
				got, mcse := shareBelow(result.Parameters[0], quantile(want))
				mcse = math.Hypot(mcse, fitError*distuv.UnitNormal.Prob(distuv.UnitNormal.Quantile(want)))
				t.Logf("%.3f ± %.3f of the draws are below the %g quantile", got, mcse, want)
				if !(math.Abs(got-want) < 4*mcse && mcse < 0.045) {
					t.Fail()
				}
			}
			t.Logf("%d simulations", result.Simulations)
			checkSummedEvidence(t, e, result)
			if len(result.Warnings) > 0 {
				t.Error(result.Warnings)
			}
		})
	}
}

// checkSummedEvidence allows four standard errors, and a bias of 1% in each data set's density.
func checkSummedEvidence(t *testing.T, e exact, result *synthlik.Result) {
	const points = 20_000
	logLiks := make([]float64, points)
	for i := range logLiks {
		logLiks[i] = e.logLik(e.prior.quantile((float64(i) + 0.5) / points))
	}
	want := floats.LogSumExp(logLiks) - math.Log(points)
	bias := 0.01 * float64(strings.Count(e.observed, "\n"))
	t.Logf("the log evidence is %.2f ± %.2f, and the truth %.2f", result.LogEvidence, result.LogEvidenceSE, want)
	if !(math.Abs(result.LogEvidence-want) < 4*result.LogEvidenceSE+bias && result.LogEvidenceSE < 1) {
		t.Fail()
	}
}

func TestIndependentDataSetsUnderMetropolis(t *testing.T) {
	checkDataSets(t, "metropolis", 0, map[string]exact{
		"1 normal":     normalMean.observedAt(1, 1),
		"10 normals":   normalMean.observedAt(1, 10),
		"100 normals":  normalMean.observedAt(1, 100),
		"50 counts":    poissonMean.observedAt(3, 50),
		"30 censored":  censoredMean.observedAt(0.3, 30),
		"10 truncated": truncatedMean.observedAt(1, 10),
	})
}

// The emulator fits at least 100 simulations for each data set, which leaves an error of up to √(1/100).
func TestIndependentDataSetsUnderTheEmulator(t *testing.T) {
	checkDataSets(t, "emulator", 0.1, map[string]exact{
		"1 normal":    normalMean.observedAt(1, 1),
		"10 normals":  normalMean.observedAt(1, 10),
		"100 normals": normalMean.observedAt(1, 100),
		"50 counts":   poissonMean.observedAt(3, 50),
	})
}

func TestTooFewSimulationsForTheDataSetsAreWarnedOf(t *testing.T) {
	SkipIfShort(t)
	for warning, e := range map[string]exact{
		"150 simulations in an estimate are too few for 100 data sets": normalMean.observedAt(1, 100,
			"likelihood={name: gaussian, simulations: 150}"),
		"Over 101 data sets, small errors": normalMean.observedAt(1, 101, "likelihood=gaussian", "sampler.ess=100"),
		"too few for 40 data sets":         normalMean.observedAt(1, 40, "sampler={name: emulator, max_simulations: 600}"),
	} {
		result := infer(t, e.simulate, e.observed, []string{e.prior.text}, e.settings...)
		if !strings.Contains(strings.Join(result.Warnings, "\n"), warning) {
			t.Errorf("%q is not among %q", warning, result.Warnings)
		}
	}
}
