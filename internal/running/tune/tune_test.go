package tune

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/synthlik/synthlik/core"
	_ "github.com/synthlik/synthlik/internal/builtin"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/running/problem"
	. "github.com/synthlik/synthlik/internal/testkit"
	"github.com/synthlik/synthlik/sdk"
)

// The two summaries are N(μ, 1), and are observed at 2 ± gap. So the posterior is N(2, ½).
func openProblem(t *testing.T, gap float64, settings ...string) *problem.Problem {
	dir := t.TempDir()
	WriteFile(t, dir, "s.csv", fmt.Sprintf("%g\n%g\n", 2+gap, 2-gap))
	path := WriteFile(t, dir, "config.yaml", `
observed: {summaries: s.csv}
parameters: [{name: mu, prior: "uniform(-10, 10)"}]
likelihood: {name: gaussian}`)
	c := Must(config.Load(path, settings...))
	c.Simulator = core.Part[core.Simulator]{Name: "test", Value: sdk.Func(func(theta []float64, rng *rand.Rand) []float64 {
		return []float64{theta[0] + rng.NormFloat64(), theta[0] + rng.NormFloat64()}
	})}
	p := Must(problem.Open(t.Context(), c, problem.Options{Workers: 1}))
	t.Cleanup(p.Close)
	return p
}

func run(t *testing.T, p *problem.Problem, measure bool) (*Result, error) {
	plan := Must(p.Config.Sampler.Value.Plan(p.Prior))
	return Run(t.Context(), p, plan, Options{Reproducible: true, Measure: measure, Phase: func(string) {}})
}

// nTimesVariance is that of the Gaussian log-likelihood at the mode, by the delta method. With q = 2·gap² for
// the squared distance to the observation, the mean adds q, and the covariance ((q − 1)² + 1)/2.
func nTimesVariance(gap float64) float64 {
	q := 2 * gap * gap
	return q + ((q-1)*(q-1)+1)/2
}

// A robust SD of 80 estimates has a relative error of about 10%. Allow four times that.
const logSDTolerance = 0.4

func TestRunSettlesEverything(t *testing.T) {
	const gap = 4
	result := Must(run(t, openProblem(t, gap), false))
	if start := result.Config.Parameters[0].Start.(float64); !(math.Abs(start-2) <= 2*math.Sqrt(0.5)) {
		t.Errorf("the start is %g, which is over two posterior SDs from 2", start)
	}
	n := result.Config.Size.Simulations
	// n is pooled from two measurements.
	sd := math.Sqrt(nTimesVariance(gap) / float64(n.Value))
	if !n.Given || !(math.Abs(math.Log(sd/1.2)) <= logSDTolerance/math.Sqrt2) {
		t.Errorf("n is %+v, where the SD is %.2f, want 1.2", n, sd)
	}
	sampler := core.Encode(result.Config.Sampler).(map[string]any)
	if sampler["proposal"] == "auto" || sampler["warmup"] == "auto" || sampler["starts"] == nil || result.Warnings != nil {
		t.Errorf("the sampler is %v, and the warnings are %q", sampler, result.Warnings)
	}
}

var nothingOpen = []string{"parameters.mu.start=2", "likelihood.simulations=500", "sampler.proposal=[[1]]"}

func TestRunRespectsWhatIsGiven(t *testing.T) {
	p := openProblem(t, 3, nothingOpen...)
	result := Must(run(t, p, false))
	// A start of 2 comes back as 2.0, so the parameters are compared as they print.
	if fmt.Sprint(result.Config.Parameters) != fmt.Sprint(p.Config.Parameters) || !reflect.DeepEqual(result.Config.Size, p.Config.Size) {
		t.Errorf("the config became %+v", result.Config)
	}
	if estimates := p.Ledger.Counts.Estimates; estimates > 5 || result.Measurements != nil {
		t.Errorf("it made %d estimates and the measurements %v, with only the start to check", estimates, result.Measurements)
	}
}

func TestAMeasurementMeasuresTheNoise(t *testing.T) {
	const gap, groups = 3, 16
	plain := Must(run(t, openProblem(t, gap, nothingOpen...), true)).Measurements[0]
	want := math.Sqrt(nTimesVariance(gap) / 500)
	if !(math.Abs(math.Log(plain.SD/want)) <= logSDTolerance) || plain.MoveSD != plain.SD {
		t.Errorf("got %+v, want an SD of %.2f", plain, want)
	}

	// A move that redraws one group of G, and keeps θ, has 1/G of the variance.
	p := openProblem(t, gap, nothingOpen...)
	tuner := &tuner{problem: p, plan: core.Plan{Blocks: groups}}
	estimator := Must(tuner.prepare(t.Context(), tuner.firstGuess()))
	grouped := Must(tuner.measureNoise(t.Context(), estimator, location{mode: []float64{2}}, math.NaN()))
	want /= math.Sqrt(groups)
	if !(math.Abs(math.Log(grouped.MoveSD/want)) <= logSDTolerance) {
		t.Errorf("got %+v, want a move's SD of %.2f", grouped, want)
	}
}

func TestRunKeepsToItsShareOfTheBudget(t *testing.T) {
	for _, limit := range []float64{5000, 100_000} {
		p := openProblem(t, 5, fmt.Sprint("sampler.max_simulations=", limit))
		result := Must(run(t, p, false))
		if spent := float64(p.Ledger.Counts.Simulations); !(spent <= 0.3*limit) {
			t.Errorf("it spent %g of %g simulations", spent, limit)
		}
		if limit == 5000 {
			Mentions(t, result.Warnings.String(), "budget ran out while n was being tuned")
		}
	}
}

func TestRunRefusesWhatCannotWork(t *testing.T) {
	for setting, want := range map[string]string{
		"sampler.max_simulations=3999": "use at least 4000",
		"sampler.blocks=501":           "501 blocks cannot be cut from 500 simulations",
		"likelihood.simulations=2":     "2 is too few for 2 summaries",
	} {
		_, err := run(t, openProblem(t, 0, append(nothingOpen, setting)...), false)
		Mentions(t, fmt.Sprint(err), want)
	}
}

// Whitening is fitted to the pilot, so a pilot at the start would make the posterior depend on it.
func TestThePilotIsAtTheModeWhateverTheStart(t *testing.T) {
	const whitened = "likelihood={name: gaussian, whitening: pca, shrinkage: {name: warton, gamma: 0}}"
	tuned := Must(run(t, openProblem(t, 0, whitened, "parameters.mu.start=-9"), false)).Config
	at := tuned.Size.PilotAt
	if tuned.Parameters[0].Start.(float64) != -9 || len(at) != 1 || !(math.Abs(at[0]-2) <= 2*math.Sqrt(0.5)) {
		t.Errorf("the start is %g and the pilot is at %v, want -9 and about 2", tuned.Parameters[0].Start.(float64), at)
	}
	if given := Must(run(t, openProblem(t, 0, whitened, "likelihood.pilot_at=[5]"), false)).Config.Size.PilotAt; given[0] != 5 {
		t.Errorf("a given pilot moved to %v", given)
	}
	_, err := run(t, openProblem(t, 0, whitened, "likelihood.pilot_at=[11]"), false)
	Mentions(t, fmt.Sprint(err), "likelihood.pilot_at: is outside the prior")
}

func TestReach(t *testing.T) {
	for _, c := range []struct {
		name   string
		prior  string
		gap    float64
		budget int
		want   string
	}{
		{name: "within reach", prior: "uniform(-10, 10)", budget: 100_000},
		{name: "within reach, from few simulations", prior: "uniform(-10, 10)", budget: 40},
		{name: "beyond the prior", prior: "uniform(50, 52)", budget: 100_000, want: "summaries s1, s2"},
		{name: "beyond it, from few simulations", prior: "uniform(50, 52)", budget: 40, want: "summaries s1, s2"},
		{name: "each within reach, but not both", prior: "uniform(-30, 30)", gap: 15, budget: 100_000, want: "cannot reach"},
	} {
		p := openProblem(t, c.gap, fmt.Sprintf("parameters.mu.prior=%q", c.prior))
		warning := Must(Reach(t.Context(), p, c.budget))
		if !strings.Contains(warning.String(), c.want) || (warning == nil) != (c.want == "") {
			t.Errorf("%s: the warning is %q", c.name, warning)
		}
	}
}
