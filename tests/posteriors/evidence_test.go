package posteriors

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/synthlik/synthlik"
	. "github.com/synthlik/synthlik/internal/testkit"
	"github.com/synthlik/synthlik/sdk"
)

// A knownEvidence is a model whose log evidence has a closed form.
type knownEvidence struct {
	priors   []string
	simulate sdk.Func
	observed string
	settings []string
	want     float64
}

// logNegativeBinomial is the log probability of a Poisson count whose mean has a gamma prior.
func logNegativeBinomial(count, shape, rate float64) float64 {
	top, _ := math.Lgamma(count + shape)
	ofShape, _ := math.Lgamma(shape)
	ofCount, _ := math.Lgamma(count + 1)
	return top - ofShape - ofCount + shape*math.Log(rate) - (count+shape)*math.Log(rate+1)
}

// normalEvidence has units far from 1, and a lognormal summary, so that a missing Jacobian would show.
var normalEvidence = knownEvidence{
	priors: []string{"normal(0, 3)", "lognormal(0, 1)"},
	simulate: func(theta []float64, rng *rand.Rand) []float64 {
		return []float64{100 * (theta[0] + rng.NormFloat64()), theta[1] * math.Exp(0.5*rng.NormFloat64())}
	},
	observed: "120,3",
	want:     logNormal(120, 0, 100*math.Sqrt(10)) + distuv.LogNormal{Sigma: math.Sqrt(1.25)}.LogProb(3),
}

// Without the constraint, p1 − p2 would have a posterior with mean 0.8 × 0.3 and variance 0.4.
// The constraint multiplies the evidence by its probability under that, over its probability under the prior.
var constrainedEvidence = knownEvidence{
	priors:   []string{"normal(0, 1)", "normal(0, 1)"},
	simulate: shifted(0.5, 0.5),
	observed: "0.7,0.4",
	settings: []string{"constraints=['p1 - p2 > 0.8']"},
	want: logNormal(0.7, 0, math.Sqrt(1.25)) + logNormal(0.4, 0, math.Sqrt(1.25)) +
		math.Log(distuv.Normal{Mu: 0.24, Sigma: math.Sqrt(0.4)}.Survival(0.8)/distuv.Normal{Sigma: math.Sqrt2}.Survival(0.8)),
}

// countEvidence has a narrow count, which is counted, and a wide one in steps of 0.25, which is smoothed.
var countEvidence = knownEvidence{
	priors: []string{"gamma(2, 0.5)", "gamma(20, 0.05)"},
	simulate: func(theta []float64, rng *rand.Rand) []float64 {
		return []float64{poisson(theta[0], rng), poisson(theta[1], rng) / 4}
	},
	observed: "3,110.25",
	want:     logNegativeBinomial(3, 2, 0.5) + logNegativeBinomial(441, 20, 0.05),
}

// patchyEvidence is invalid half the time, and otherwise is zero 40% of the time.
var patchyEvidence = knownEvidence{
	priors: []string{"normal(0, 1)"},
	simulate: func(theta []float64, rng *rand.Rand) []float64 {
		amount := 50 * math.Exp(theta[0]+rng.NormFloat64()) * indicator(rng.Float64() < 0.6)
		if rng.Float64() < 0.5 {
			return []float64{math.NaN()}
		}
		return []float64{amount}
	},
	observed: "80.5",
	want:     math.Log(0.5*0.6) + distuv.LogNormal{Mu: math.Log(50), Sigma: math.Sqrt2}.LogProb(80.5),
}

// A binomial's successes are Poisson if its number of trials is.
var integerEvidence = knownEvidence{
	priors:   []string{"poisson(20)"},
	simulate: unknownTrials().simulate,
	observed: "22",
	want:     logPoisson(22, 16),
}

// The prior of p2 is invalid where p1 is negative, which is half the time. The summary depends on p1 alone.
var hierarchyEvidence = knownEvidence{
	priors:   []string{"normal(0, 1)", "normal(0, p1)"},
	simulate: shifted(1),
	observed: "1",
	want:     logNormal(1, 0, math.Sqrt2) + math.Log(2*distuv.Normal{Mu: 0.5, Sigma: math.Sqrt(0.5)}.Survival(0)),
}

func (k knownEvidence) run(t *testing.T, settings ...string) *synthlik.Result {
	t.Helper()
	return infer(t, k.simulate, k.observed, k.priors, slices.Concat(k.settings, settings)...)
}

// check wants an error under 0.2, and one that the standard error accounts for. Under metropolis the
// estimated likelihood has a small bias of its own, which that leaves out.
func (k knownEvidence) check(t *testing.T, result *synthlik.Result) {
	t.Helper()
	const smoothingBias = 0.05
	miss, se := result.LogEvidence-k.want, result.LogEvidenceSE
	t.Logf("%.3f ± %.3f is out by %.3f, after %d simulations", result.LogEvidence, se, miss, result.Simulations)
	if !(math.Abs(miss) < min(0.2, 4*se+smoothingBias) && se < 0.15) || result.EvidenceNote != "" {
		t.Errorf("got %.3f ± %.3f, want %.3f. %s", result.LogEvidence, se, k.want, result.EvidenceNote)
	}
}

func TestLogEvidence(t *testing.T) {
	models := map[string]knownEvidence{
		"normal":      normalEvidence,
		"constrained": constrainedEvidence,
		"counts":      countEvidence,
		"patchy":      patchyEvidence,
		"integer":     integerEvidence,
	}
	samplers := map[string]string{
		"metropolis": "sampler.ess=400",
		"emulator":   "sampler={name: emulator, max_simulations: 4000, draws: 1000}",
	}
	for name, model := range models {
		for sampler, setting := range samplers {
			t.Run(name+"/"+sampler, func(t *testing.T) {
				SkipIfShort(t)
				t.Parallel()
				model.check(t, model.run(t, setting))
			})
		}
	}
}

func TestEvidenceOnRequest(t *testing.T) {
	for name, sampler := range map[string]string{
		"plain walk":  "sampler={iterations: 500, warmup: 100, proposal: [[0.2, 0.1], [0.1, 0.2]]}",
		"seed groups": "sampler={iterations: 500, blocks: 4}",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			settings := []string{sampler, "likelihood={name: unbiased, simulations: 40}"}
			without := constrainedEvidence.run(t, settings...)
			if !math.IsNaN(without.LogEvidence) || !strings.Contains(without.EvidenceNote, "sampler.evidence=true") {
				t.Errorf("unasked, the log evidence is %g: %s", without.LogEvidence, without.EvidenceNote)
			}
			with := constrainedEvidence.run(t, append(settings, "sampler.evidence=true")...)
			constrainedEvidence.check(t, with)
			if !slices.Equal(with.Parameters[0].Draws[0], without.Parameters[0].Draws[0]) {
				t.Error("asking for the evidence changed the draws")
			}
		})
	}
}

func TestEvidenceOfIrregularPriorsOnRequest(t *testing.T) {
	SkipIfShort(t)
	t.Parallel()
	for proposal, model := range map[string]knownEvidence{"[[16]]": integerEvidence, "[[0.5, 0], [0, 0.5]]": hierarchyEvidence} {
		model.check(t, model.run(t, "sampler={iterations: 500, warmup: 100, evidence: true, proposal: "+proposal+"}"))
	}
}

// With so few simulations the estimates are noisy, and the seeds that the chains hold are far luckier than fresh ones.
func TestEvidenceLeavesOutJumpsThatKeepTheirSeeds(t *testing.T) {
	t.Parallel()
	model := knownEvidence{
		priors:   []string{"normal(0, 0.1)"},
		simulate: repeated(1, func(theta float64, rng *rand.Rand) float64 { return theta + rng.NormFloat64() }),
		observed: "2",
		want:     logNormal(2, 0, math.Sqrt(1.01)),
	}
	model.check(t, model.run(t, "likelihood={name: unbiased, simulations: 6}", "sampler.iterations=4000"))
}

func TestAbsentEvidenceIsExplained(t *testing.T) {
	twice := func(theta []float64, rng *rand.Rand) []float64 {
		x := theta[0] + rng.NormFloat64()
		return []float64{x, 2 * x}
	}
	cases := map[string]knownEvidence{
		"adjustments": {
			simulate: shifted(1), observed: "1",
			settings: []string{"likelihood={name: robust, simulations: 30}", "sampler.iterations=200"},
		},
		"cannot give it": {
			simulate: shifted(1), observed: "1",
			settings: []string{"likelihood={name: gaussian, simulations: 30}", "sampler={name: surrogate, max_simulations: 4000}"},
		},
		"no joint density": {
			simulate: twice, observed: "1,2", settings: []string{"sampler={name: emulator, max_simulations: 250, draws: 1000}"},
		},
		"took a density": {
			simulate: repeated(1, func(theta float64, rng *rand.Rand) float64 { return max(-1, theta+rng.NormFloat64()) }),
			observed: "-1", settings: []string{"likelihood={name: gaussian, simulations: 50}", "sampler.iterations=200"},
		},
	}
	for phrase, model := range cases {
		t.Run(phrase, func(t *testing.T) {
			SkipIfShort(t)
			t.Parallel()
			model.priors = []string{"normal(0, 0.3)"}
			result := model.run(t)
			if !math.IsNaN(result.LogEvidence) || !math.IsNaN(result.LogEvidenceSE) || !strings.Contains(result.EvidenceNote, phrase) {
				t.Errorf("got %g: %s", result.LogEvidence, result.EvidenceNote)
			}
		})
	}
}
