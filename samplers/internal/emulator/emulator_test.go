package emulator

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/samplers/internal/samplertest"
)

func square(x float64) float64 { return x * x }

// shifted observes the parameter twice, with SD 0.2.
func shifted(theta []float64, rng *rand.Rand) []float64 {
	return []float64{theta[0] + 0.2*rng.NormFloat64(), theta[0] + 0.2*rng.NormFloat64()}
}

func shiftedPosterior(x float64) float64 { return -square((x-0.9)/0.2)/2 - square((x-1.1)/0.2)/2 }

func newShifted(t *testing.T, allowance int) *target {
	return newTarget(t, shifted, []float64{0.9, 1.1}, allowance, "uniform(-5, 5)")
}

func TestKnownPosteriors(t *testing.T) {
	for _, c := range []struct {
		name, prior string
		observed    []float64
		from, to    float64
		model       simulator
		logDensity  func(x float64) float64
	}{
		{
			"a scale, in tiny units", "loguniform(1e-12, 1e-6)", []float64{1e-9, 3e-9, 2e-9}, 0, 5e-8,
			func(theta []float64, rng *rand.Rand) []float64 {
				return []float64{theta[0] * rng.ExpFloat64(), theta[0] * rng.ExpFloat64(), theta[0] * rng.ExpFloat64()}
			},
			func(x float64) float64 { return -4*math.Log(x*1e9) - 6e-9/x },
		},
		{
			"two unequal modes", "uniform(-4, 4)", []float64{4, -0.5}, -4, 4,
			func(theta []float64, rng *rand.Rand) []float64 {
				return []float64{square(theta[0]) + 0.3*rng.NormFloat64(), theta[0] + 1.5*rng.NormFloat64()}
			},
			func(x float64) float64 { return -square((4-x*x)/0.3)/2 - square((x+0.5)/1.5)/2 },
		},
		{
			"a count of zero, beside a constant", "exponential(1)", []float64{0, 3}, 0, 10,
			func(theta []float64, rng *rand.Rand) []float64 {
				return []float64{distuv.Poisson{Lambda: 3 * theta[0], Src: rng}.Rand(), 3}
			},
			func(x float64) float64 { return -4 * x },
		},
		{
			"a capped value", "normal(0, 3)", []float64{2}, -10, 15,
			func(theta []float64, rng *rand.Rand) []float64 { return []float64{min(theta[0]+rng.NormFloat64(), 2)} },
			func(x float64) float64 { return math.Log(stats.NormalCDF(x-2)) - square(x/3)/2 },
		},
		{
			"validity alone is informative", "uniform(0, 1)", []float64{0.3}, 0, 1,
			func(theta []float64, rng *rand.Rand) []float64 {
				if rng.Float64() > theta[0] {
					return []float64{math.NaN()}
				}
				return []float64{rng.NormFloat64()}
			},
			math.Log,
		},
		{
			"valid on a fiftieth of the prior", "uniform(-25, 25)", []float64{7.4}, 6.5, 7.5,
			func(theta []float64, rng *rand.Rand) []float64 {
				if math.Abs(theta[0]-7) > 0.5 {
					return []float64{math.Inf(1)}
				}
				return []float64{theta[0] + 0.1*rng.NormFloat64()}
			},
			func(x float64) float64 { return -square((x-7.4)/0.1) / 2 },
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			if testing.Short() && c.name != "a count of zero, beside a constant" {
				t.Skip("one case serves in the short tests")
			}
			target := newTarget(t, c.model, c.observed, 3000, c.prior)
			if warnings := target.run(t, limited); warnings != "" || target.thetas.Rows != 3000 {
				t.Errorf("%d simulations, with warnings: %s", target.thetas.Rows, warnings)
			}
			target.checkPosterior(t, c.from, c.to, c.logDensity)
		})
	}
}

func mentions(t *testing.T, text, phrase string) {
	t.Helper()
	if !strings.Contains(text, phrase) {
		t.Errorf("%q is missing from %q", phrase, text)
	}
}

func long(t *testing.T) {
	if testing.Short() {
		t.Skip("it makes whole runs")
	}
}

// The broken run has one core, fails partway through every round, and is killed as it begins to write its draws.
func TestInterruptionsAndCoresChangeNothing(t *testing.T) {
	long(t)
	whole := newShifted(t, 300)
	whole.run(t, limited)

	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	broken := newShifted(t, 300)
	sampling := samplertest.Start(t, limited, broken, nil)
	var atDiscard []byte
	broken.onDiscard = func() { atDiscard = samplertest.Save(t, sampling) }
	failures := 0
	for broken.Fault = errors.New("the simulator failed"); atDiscard == nil; {
		if _, err := sampling.Step(t.Context()); err != nil {
			fault := broken.Fault
			broken.Fault, failures = nil, failures+1
			sampling = samplertest.Start(t, limited, broken, samplertest.Save(t, sampling))
			samplertest.Step(t, sampling)
			broken.Fault = fault
		}
	}
	samplertest.Finish(t, samplertest.Start(t, limited, broken, atDiscard))
	if failures < 2 || len(whole.Draws[0]) != 4000 || !reflect.DeepEqual(broken.Draws, whole.Draws) {
		t.Errorf("after %d failures the draws differ", failures)
	}
}

func TestALargerBudgetBuildsOnTheSimulations(t *testing.T) {
	long(t)
	target := newShifted(t, 200)
	saved := samplertest.Save(t, samplertest.Run(t, limited, target))
	target.allowance = 2000
	status := samplertest.Finish(t, samplertest.Start(t, limited, target, saved)).Status()
	mentions(t, status.Approximation, "2,000 simulations")
	target.checkPosterior(t, 0, 2, shiftedPosterior)
}

func TestWithNoLimitItStopsWhenSteady(t *testing.T) {
	long(t)
	target := newShifted(t, defaultMaxSimulations)
	if warnings := target.run(t, sampler{options: Options{Draws: 4000}}); warnings != "" || target.thetas.Rows > 20_000 {
		t.Errorf("%d simulations, with warnings: %s", target.thetas.Rows, warnings)
	}
	target.checkPosterior(t, 0, 2, shiftedPosterior)
}

func TestTables(t *testing.T) {
	long(t)
	withTable := func(from, to float64, rows, allowance int) (*target, string) {
		target, s := newShifted(t, allowance), limited
		s.options.Table = "table.csv"
		for i := range rows { // in order, as a grid would be
			target.add([]float64{from + (to-from)*(float64(i)+0.5)/float64(rows)})
		}
		return target, target.run(t, s)
	}
	target, warnings := withTable(-6, 6, 3000, 3000)
	target.checkPosterior(t, 0, 2, shiftedPosterior)
	if warnings != "" {
		t.Error(warnings)
	}
	_, warnings = withTable(-1, 0.5, 500, 500)
	mentions(t, warnings, "edge of the")
	_, warnings = withTable(0, 5, 500, 500)
	mentions(t, warnings, "The table has no rows in at least")
	target, _ = withTable(-3, -2, 500, 2000)
	target.checkPosterior(t, 0, 2, shiftedPosterior)
}

func TestAnImpossibleObservationGetsAWarning(t *testing.T) {
	long(t)
	// Each value is ordinary, but the two are seven SDs apart.
	target := newTarget(t, shifted, []float64{-1, 1}, 1000, "uniform(-5, 5)")
	mentions(t, target.run(t, limited), "does not produce summaries like the observed")
}

func TestAValueThatIsNeverSimulatedGetsAWarning(t *testing.T) {
	long(t)
	withZero := func(theta []float64, rng *rand.Rand) []float64 { return []float64{theta[0] + rng.NormFloat64(), 0} }
	mentions(t, newTarget(t, withZero, []float64{0, 1}, 200, "uniform(-5, 5)").run(t, limited), "No simulation came near")
}

func TestABrokenRelationGetsAWarning(t *testing.T) {
	long(t)
	withSum := func(theta []float64, rng *rand.Rand) []float64 {
		s := shifted(theta, rng)
		return append(s, s[0]+s[1])
	}
	mentions(t, newTarget(t, withSum, []float64{0.9, 1.1, 2.3}, 500, "uniform(-5, 5)").run(t, limited), "the data break that relation")
	if warnings := newTarget(t, withSum, []float64{0.9, 1.1, 2}, 500, "uniform(-5, 5)").run(t, limited); warnings != "" {
		t.Error(warnings)
	}
}

// Each step is first tried with a cancelled context, so those that fit fail part of the way through.
func TestAStepThatFailsChangesNothing(t *testing.T) {
	target := newShifted(t, 200)
	run := samplertest.Start(t, limited, target, nil).(*sampling)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	failures := 0
	for !run.finished() {
		before := fmt.Sprint(run.progress)
		if _, err := run.Step(cancelled); err == nil {
			continue
		}
		if failures++; fmt.Sprint(run.progress) != before {
			t.Fatalf("the step that failed at %d simulations changed the run", run.Made)
		}
		samplertest.Step(t, run)
	}
	if failures < 2 {
		t.Errorf("only %d steps failed", failures)
	}
}

// About one such run in five gets no warning, since its fits learn so little that they agree.
func TestTooFewSimulationsGetAWarning(t *testing.T) {
	long(t)
	const runs = 6
	warned := 0
	for seed := range uint64(runs) {
		wiggly := func(theta []float64, rng *rand.Rand) []float64 {
			rng = rand.New(rand.NewPCG(rng.Uint64(), seed))
			return []float64{math.Sin(theta[0]*theta[1]) + 0.01*rng.NormFloat64(), math.Cos(theta[0]+square(theta[2])) + 0.01*rng.NormFloat64()}
		}
		target := newTarget(t, wiggly, []float64{0.5, 0.5}, 400, "uniform(-3, 3)", "uniform(-3, 3)", "uniform(-3, 3)")
		if strings.Contains(target.run(t, limited), "Raise sampler.max_simulations") {
			warned++
		}
	}
	if 2*warned < runs {
		t.Errorf("only %d of %d runs were warned of", warned, runs)
	}
}

func TestNoValidSimulationIsAnError(t *testing.T) {
	target := newTarget(t, func([]float64, *rand.Rand) []float64 { return []float64{math.NaN()} }, []float64{0}, 500, "uniform(0, 1)")
	sampling := samplertest.Start(t, limited, target, nil)
	var err error
	for done := false; !done && err == nil; {
		done, err = sampling.Step(t.Context())
	}
	if err == nil {
		t.Fatal("the run finished")
	}
	mentions(t, err.Error(), "none of the 500 simulations is valid")
}
