package posteriors

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/synthlik/synthlik/core"
	. "github.com/synthlik/synthlik/internal/testkit"
	"github.com/synthlik/synthlik/sdk"
)

func poisson(mean float64, rng *rand.Rand) float64 {
	return distuv.Poisson{Lambda: min(mean, 1e9), Src: rng}.Rand()
}

func logPoisson(count, mean float64) float64 { return distuv.Poisson{Lambda: mean}.LogProb(count) }

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

func binomial(trials int, p float64, rng *rand.Rand) (count float64) {
	for range trials {
		count += indicator(rng.Float64() < p)
	}
	return count
}

// logOverFactor is the log of the mean of f over a standard normal factor that several summaries share.
func logOverFactor(f func(factor float64) float64) float64 {
	const step = 0.1
	sum := 0.0
	for z := -7.0; z < 7; z += step {
		sum += f(z) * distuv.UnitNormal.Prob(z) * step
	}
	return math.Log(sum)
}

func rareCount(settings ...string) exact {
	return exact{
		prior: widePrior,
		simulate: func(theta []float64, rng *rand.Rand) []float64 {
			return []float64{theta[0] + rng.NormFloat64(), poisson(math.Exp(2*theta[0]-4), rng)}
		},
		observed: "level,count\n-1,0",
		logLik:   func(theta float64) float64 { return logNormal(-1, theta, 1) - math.Exp(2*theta-4) },
		settings: settings,
		quick:    settings == nil,
	}
}

// capped is three values at their cap. The unit must not matter.
func capped(unit float64, settings ...string) exact {
	return exact{
		prior:    widePrior,
		simulate: repeated(3, func(theta float64, rng *rand.Rand) float64 { return unit * min(theta+rng.NormFloat64(), 2) }),
		observed: fmt.Sprintf("%[1]g,%[1]g,%[1]g", 2*unit),
		logLik:   func(theta float64) float64 { return 3 * math.Log(distuv.UnitNormal.CDF(theta-2)) },
		settings: settings,
	}
}

func zeroInflated(observed string, positive, sum float64, settings ...string) exact {
	return exact{
		prior: scalePrior,
		simulate: repeated(4, func(theta float64, rng *rand.Rand) float64 {
			return indicator(rng.Float64() > 0.3) * theta * rng.ExpFloat64()
		}),
		observed: observed,
		logLik:   func(theta float64) float64 { return -positive*math.Log(theta) - sum/theta },
		settings: settings,
	}
}

func TestCountsHaveTheirProbabilities(t *testing.T) {
	checkExact(t, map[string]exact{
		"a count that is nearly always zero": rareCount(),
		"one yes or no": {
			prior:    widePrior,
			simulate: repeated(1, func(theta float64, rng *rand.Rand) float64 { return binomial(1, logistic(theta-3), rng) }),
			observed: "1",
			logLik:   func(theta float64) float64 { return math.Log(logistic(theta - 3)) },
		},
		"twelve of them": {
			prior:    widePrior,
			simulate: repeated(12, func(theta float64, rng *rand.Rand) float64 { return binomial(1, logistic(theta), rng) }),
			observed: "0,0,1,0,0,0,0,0,1,0,0,0",
			logLik:   func(theta float64) float64 { return 2*math.Log(logistic(theta)) + 10*math.Log(logistic(-theta)) },
		},
		"small counts": {
			prior:    scalePrior,
			simulate: repeated(6, poisson),
			observed: "0,3,1,0,5,2",
			logLik:   func(theta float64) float64 { return 11*math.Log(theta) - 6*theta },
		},
		"wide counts": {
			prior:    scalePrior,
			simulate: repeated(3, func(theta float64, rng *rand.Rand) float64 { return poisson(100*theta, rng) }),
			observed: "410,371,398",
			logLik:   func(theta float64) float64 { return 1179*math.Log(theta) - 300*theta },
		},
		"logs of counts, written to five digits": {
			prior:    scalePrior,
			simulate: repeated(2, func(theta float64, rng *rand.Rand) float64 { return math.Log1p(poisson(theta, rng)) }),
			observed: "0.69315,1.6094",
			logLik:   func(theta float64) float64 { return 5*math.Log(theta) - 2*theta },
		},
		"proportions": {
			prior:    widePrior,
			simulate: repeated(2, func(theta float64, rng *rand.Rand) float64 { return binomial(7, logistic(theta), rng) / 7 }),
			observed: "1,0.857142857",
			logLik:   func(theta float64) float64 { return 13*math.Log(logistic(theta)) + math.Log(logistic(-theta)) },
		},
		"a rounded value whose spread may be nothing": {
			prior: knownPrior{"lognormal(0, 2)", distuv.LogNormal{Sigma: 2}.Quantile},
			simulate: repeated(2, func(theta float64, rng *rand.Rand) float64 {
				return 50 * math.Round(theta*rng.NormFloat64())
			}),
			observed: "0,0",
			logLik:   func(theta float64) float64 { return 2 * math.Log(2*distuv.UnitNormal.CDF(0.5/theta)-1) },
		},
	})
}

// Each observed value is too seldom hit to be counted for that alone, and smoothing would give the wrong posterior.
func TestWideCountsThatAreUneven(t *testing.T) {
	checkExact(t, map[string]exact{
		"some records are rounded to the nearest five": {
			prior: widePrior,
			simulate: repeated(3, func(theta float64, rng *rand.Rand) float64 {
				unit := 1 + 4*binomial(1, logistic(theta), rng)
				return unit * math.Round((50+15*rng.NormFloat64())/unit)
			}),
			observed: "43,61,52",
			logLik:   func(theta float64) float64 { return 3 * math.Log(logistic(-theta)) },
		},
		"one count of pairs and perhaps a single": {
			prior:    knownPrior{"uniform(0, 1)", distuv.UnitUniform.Quantile},
			simulate: repeated(1, func(theta float64, rng *rand.Rand) float64 { return 2*poisson(100, rng) + binomial(1, theta, rng) }),
			observed: "201",
			logLik:   math.Log,
		},
	})
}

// The posterior peaks where every simulation is of one class, so the fault shows only away from the mode.
func TestCountsThatShareAHiddenClassAreWarnedOf(t *testing.T) {
	for name, otherMean := range map[string]float64{"all zero at once": 0, "all low at once": 2} {
		t.Run(name, func(t *testing.T) {
			SkipIfShort(t)
			t.Parallel()
			simulate := func(theta []float64, rng *rand.Rand) []float64 {
				if rng.Float64() < theta[0] {
					return repeated(8, poisson)([]float64{7}, rng)
				}
				return repeated(8, poisson)([]float64{otherMean + 1e-9}, rng)
			}
			result := infer(t, simulate, "7,9,6,8,5,9,8,7", []string{"uniform(0, 1)"}, "sampler.iterations=10")
			Mentions(t, fmt.Sprint(result.Warnings), "copula fits the simulated counts badly", "emulator")
		})
	}
}

// narrowPeak has two values that are close to 0 with a chance of θ. Kernels would put its mean an SD too high.
func narrowPeak() exact {
	const narrow = 0.02
	return exact{
		prior: knownPrior{"beta(2, 12)", distuv.Beta{Alpha: 2, Beta: 12}.Quantile},
		simulate: repeated(2, func(theta float64, rng *rand.Rand) float64 {
			if rng.Float64() < theta {
				return narrow * rng.NormFloat64()
			}
			return rng.NormFloat64()
		}),
		observed: "0.002,-0.001",
		logLik:   func(theta float64) float64 { return 2 * math.Log(theta/narrow+1-theta) },
	}
}

func TestANarrowPeakIsCounted(t *testing.T) {
	checkExact(t, map[string]exact{"two values": narrowPeak()})
}

func TestAtomsAmidContinuousValues(t *testing.T) {
	checkExact(t, map[string]exact{
		"capped":                         capped(1),
		"capped, in tiny units":          capped(1e-9),
		"zero-inflated":                  zeroInflated("0.8,0,0.4,1.1", 3, 2.3),
		"zero-inflated, no zeros":        zeroInflated("0.8,1.3,0.4,1.1", 4, 3.6),
		"a value right beside the zeros": zeroInflated("0.02,0,1.5,0", 2, 1.52),
		"some capped and some not": {
			prior:    widePrior,
			simulate: capped(1).simulate,
			observed: "2,1.2,0.4",
			logLik: func(theta float64) float64 {
				return math.Log(distuv.UnitNormal.CDF(theta-2)) + logNormal(1.2, theta, 1) + logNormal(0.4, theta, 1)
			},
		},
		// Where no simulation is zero, the continuous values have a high density at zero, which must not count.
		"a zero that half the prior never gives": {
			prior: widePrior,
			simulate: repeated(1, func(theta float64, rng *rand.Rand) float64 {
				return indicator(rng.Float64() > logistic(3*theta-3)) * 0.01 * rng.NormFloat64()
			}),
			observed: "0",
			logLik:   func(theta float64) float64 { return math.Log(logistic(3*theta - 3)) },
		},
	})
}

// outbreak is three sizes that are all zero if it dies out, as it usually does.
func outbreak(theta []float64, rng *rand.Rand) []float64 {
	if rng.Float64() > logistic(theta[0]-2) {
		return []float64{0, 0, 0}
	}
	return []float64{20 + theta[0] + rng.NormFloat64(), 40 + theta[0] + rng.NormFloat64(), 10 + theta[0] + rng.NormFloat64()}
}

func TestAtomsThatDependOnEachOther(t *testing.T) {
	const loading, own = 0.8, 0.6
	sharing := func(count int, observe func(latent float64) float64) sdk.Func {
		return func(theta []float64, rng *rand.Rand) []float64 {
			factor := rng.NormFloat64()
			return repeated(count, func(theta float64, rng *rand.Rand) float64 {
				return observe(theta + loading*factor + own*rng.NormFloat64())
			})(theta, rng)
		}
	}
	checkExact(t, map[string]exact{
		"an outbreak that took off": {
			prior: widePrior, simulate: outbreak, observed: "20.4,39.5,10.3",
			logLik: func(theta float64) float64 { return math.Log(logistic(theta-2)) + 3*logNormal(0.2/3, theta, 1) },
		},
		"an outbreak that died": {
			prior: widePrior, simulate: outbreak, observed: "0,0,0",
			logLik: func(theta float64) float64 { return math.Log(logistic(2 - theta)) },
		},
		"eight yes or no with a common cause": {
			prior:    widePrior,
			simulate: sharing(8, func(latent float64) float64 { return indicator(latent > 0) }),
			observed: "1,1,0,1,0,1,1,0",
			logLik: func(theta float64) float64 {
				return logOverFactor(func(factor float64) float64 {
					p := distuv.UnitNormal.CDF((theta + loading*factor) / own)
					return math.Pow(p, 5) * math.Pow(1-p, 3)
				})
			},
		},
		"correlated values below a limit of detection": {
			prior:    widePrior,
			simulate: sharing(5, func(latent float64) float64 { return max(latent, 0) }),
			observed: "0,0.7,0,0,0.9",
			logLik: func(theta float64) float64 {
				return logOverFactor(func(factor float64) float64 {
					value := distuv.Normal{Mu: theta + loading*factor, Sigma: own}
					return math.Pow(value.CDF(0), 3) * value.Prob(0.7) * value.Prob(0.9)
				})
			},
		},
		// A site is occupied one time in two, and is then seen on each visit with a chance that θ sets.
		"visits to a site that may be empty": {
			prior: widePrior,
			simulate: func(theta []float64, rng *rand.Rand) []float64 {
				occupied := float64(rng.IntN(2))
				return repeated(5, func(theta float64, rng *rand.Rand) float64 {
					return occupied * binomial(1, logistic(theta), rng)
				})(theta, rng)
			},
			observed: "0,0,1,0,0",
			logLik:   func(theta float64) float64 { return math.Log(logistic(theta)) + 4*math.Log(logistic(-theta)) },
		},
		"as many deaths as cases": {
			prior: widePrior,
			simulate: func(theta []float64, rng *rand.Rand) []float64 {
				cases := poisson(40, rng)
				return []float64{cases, binomial(int(cases), logistic(theta[0]), rng)}
			},
			observed: "40,40",
			logLik:   func(theta float64) float64 { return 40 * math.Log(logistic(theta)) },
		},
		"counts with a fixed total": {
			prior: widePrior,
			simulate: func(theta []float64, rng *rand.Rand) []float64 {
				count := binomial(10, logistic(theta[0]), rng)
				return []float64{count, 10 - count}
			},
			observed: "3,7",
			logLik:   func(theta float64) float64 { return 3*math.Log(logistic(theta)) + 7*math.Log(logistic(-theta)) },
		},
	})
}

// An epidemic's counts begin and end at zero, and at most θ some of them never vary.
func TestEpidemicCounts(t *testing.T) {
	expected := func(growth float64) (means [8]float64) {
		for day := range means {
			means[day] = 300 * math.Exp(-math.Pow((float64(day)-2-1/growth)*growth, 2)*1.5)
		}
		return means
	}
	observed := []float64{0, 1, 70, 289, 61, 0, 0, 0}
	checkExact(t, map[string]exact{"one wave": {
		prior: knownPrior{"lognormal(0, 0.5)", distuv.LogNormal{Sigma: 0.5}.Quantile},
		simulate: func(theta []float64, rng *rand.Rand) (counts []float64) {
			for _, mean := range expected(theta[0]) {
				counts = append(counts, poisson(mean, rng))
			}
			return counts
		},
		observed: "0,1,70,289,61,0,0,0",
		logLik: func(theta float64) (sum float64) {
			for day, mean := range expected(theta) {
				sum += logPoisson(observed[day], max(mean, 1e-300))
			}
			return sum
		},
	}})
}

func TestTheStartDoesNotChangeThePosterior(t *testing.T) {
	byHand := []string{"likelihood.simulations=200", "sampler.proposal=[[1.5]]"}
	checkExact(t, map[string]exact{
		"far above":                     zeroInflated("0.8,1.3,0.4,1.1", 4, 3.6, "parameters.0.start=10"),
		"far below":                     zeroInflated("0.8,0,0.4,1.1", 3, 2.3, "parameters.0.start=0.05"),
		"far above, with no search":     zeroInflated("0.8,1.3,0.4,1.1", 4, 3.6, append(byHand, "parameters.0.start=10")...),
		"where the count is constant":   rareCount(append(byHand, "parameters.0.start=-5")...),
		"where nothing reaches the cap": capped(1e-9, "likelihood.simulations=200", "sampler.proposal=[[12]]", "parameters.0.start=-4"),
	})
}

func TestALikelihoodWithoutProbabilitiesIsRefused(t *testing.T) {
	for _, likelihood := range []string{"gaussian", "unbiased", "robust", "{marginal: kde}", "{marginal: tkde}", "{marginal: {name: kde, bandwidth: 0.3}}"} {
		t.Run(likelihood, func(t *testing.T) {
			if likelihood != "gaussian" {
				SkipIfShort(t)
			}
			t.Parallel()
			e := rareCount("likelihood=" + likelihood)
			_, err := tryInfer(t, e.simulate, e.observed, []string{e.prior.text}, e.settings...)
			if _, refused := errors.AsType[*core.InputError](err); !refused {
				t.Fatalf("got %v, want a fault of the config", err)
			}
			Mentions(t, err.Error(), "summary count", "default likelihood")
		})
	}
}

// The walk begins where the cap is seldom reached, so only the run itself can find the fault.
func TestAnAtomThatIsMetLaterEndsTheRun(t *testing.T) {
	t.Parallel()
	e := capped(1, "likelihood={name: gaussian, simulations: 100}", "sampler.proposal=[[4]]", "parameters.0.start=1")
	_, err := tryInfer(t, e.simulate, e.observed, []string{e.prior.text}, e.settings...)
	Mentions(t, fmt.Sprint(err), "every simulation gives the observed value", "default likelihood")
}

func TestNarrowCountsUnderANormalAreWarnedOf(t *testing.T) {
	SkipIfShort(t)
	t.Parallel()
	result := infer(t, repeated(3, poisson), "1,0,3", []string{"gamma(6, 4)"}, "likelihood=gaussian")
	Mentions(t, fmt.Sprint(result.Warnings), "often give exactly the observed value of summary s1")
}

func TestARareEventUnderANormalIsWarnedOf(t *testing.T) {
	SkipIfShort(t)
	t.Parallel()
	event := repeated(1, func(theta float64, rng *rand.Rand) float64 { return binomial(1, theta, rng) })
	result := infer(t, event, "1", []string{"uniform(0, 0.2)"}, "likelihood=gaussian", "sampler.iterations=200")
	Mentions(t, fmt.Sprint(result.Warnings), "one and the same value of summary s1")
}

func TestAnExcessOfZerosUnderANormalIsWarnedOf(t *testing.T) {
	SkipIfShort(t)
	t.Parallel()
	value := repeated(1, func(theta float64, rng *rand.Rand) float64 {
		return binomial(1, 0.8, rng) * (theta + 10 + rng.NormFloat64())
	})
	result := infer(t, value, "10.5", []string{"normal(0, 3)"}, "likelihood=gaussian", "sampler.iterations=200")
	Mentions(t, fmt.Sprint(result.Warnings), "one and the same value of summary s1")
}

// Each of these is close to the simulations in every summary, and impossible at every θ.
func TestAnImpossibleObservationIsWarnedOf(t *testing.T) {
	counts := func(theta []float64, rng *rand.Rand) []float64 {
		cases := binomial(8, 0.7, rng)
		deaths := binomial(int(cases), logistic(theta[0]), rng)
		return []float64{cases, deaths, cases - deaths}
	}
	for observed, c := range map[string]struct {
		simulate sdk.Func
		want     string
	}{
		"5,6,0":   {counts, "summaries s1 and s2 are often equal and never cross"},
		"6,2,3":   {counts, "such as a total"},
		"6,2.5,3": {counts, "summary s2 is always a whole number"},
		"2.1,2,2": {capped(1).simulate, "summary s1 often reaches 2 and never passes it"},
	} {
		t.Run(observed, func(t *testing.T) {
			SkipIfShort(t)
			t.Parallel()
			result := infer(t, c.simulate, observed, []string{"normal(0, 3)"}, "likelihood.simulations=100", "sampler.iterations=10")
			Mentions(t, fmt.Sprint(result.Warnings), "cannot reach the observation", c.want)
		})
	}
}

func TestACapWithTooFewDigitsIsWarnedOf(t *testing.T) {
	SkipIfShort(t)
	t.Parallel()
	atMost := repeated(1, func(theta float64, rng *rand.Rand) float64 { return min(4+theta+rng.NormFloat64(), math.Log(100)) })
	result := infer(t, atMost, "4.61", []string{"normal(0, 1)"}, "sampler.iterations=100")
	Mentions(t, fmt.Sprint(result.Warnings), "observed as 4.61", "exactly 4.60517")
}

func TestManyDegenerateEstimatesAreWarnedOf(t *testing.T) {
	SkipIfShort(t)
	t.Parallel()
	collinearAboveZero := func(theta []float64, rng *rand.Rand) []float64 {
		x := theta[0] + rng.NormFloat64()
		return []float64{x, x + indicator(theta[0] < 0)*rng.NormFloat64()}
	}
	result := infer(t, collinearAboveZero, "0.5,0.5", []string{"normal(0, 1)"}, "sampler={proposal: [[1]], iterations: 500}",
		"parameters.0.start=-0.5", "likelihood.simulations=100")
	Mentions(t, fmt.Sprint(result.Warnings), "Many likelihood estimates were degenerate")
}

func TestASummaryThatNeverVariesIsRefused(t *testing.T) {
	t.Parallel()
	fixed := func(theta []float64, rng *rand.Rand) []float64 { return []float64{theta[0] + rng.NormFloat64(), 7} }
	_, err := tryInfer(t, fixed, "level,size\n0,7", []string{"normal(0, 1)"})
	Mentions(t, fmt.Sprint(err), "summary size is constant", "exclude: [size]")
}
