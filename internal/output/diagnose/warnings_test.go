package diagnose

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/output/rundir"
	. "github.com/synthlik/synthlik/internal/testkit"
)

// expectWarning fails unless there is just one warning and it holds the phrase, or none if the phrase is empty.
func expectWarning(t *testing.T, s *rundir.Summary, phrase string) {
	t.Helper()
	want := 1
	if phrase == "" {
		want = 0
	}
	if len(s.Warnings) != want {
		t.Errorf("got %d warnings, want %d: %q", len(s.Warnings), want, s.Warnings)
	}
	Mentions(t, strings.Join(s.Warnings, "\n"), phrase)
}

// A run is independent draws of one parameter with a uniform prior on (0, 10), which a case then spoils.
type run struct {
	chains, length int
	draw           func(chain int, rng *rand.Rand) float64
	longestStill   int
	summary        rundir.Summary
}

func (r *run) summarise() *rundir.Summary {
	rng, chains := rand.New(rand.NewPCG(1, 1)), make([][]float64, r.chains)
	for c := range chains {
		for range r.length {
			chains[c] = append(chains[c], r.draw(c, rng))
		}
	}
	mean, sd := stat.MeanStdDev(pooled(chains), nil)
	draws := &rundir.Draws{
		Values: [][][]float64{chains}, Mean: []float64{mean}, SD: []float64{sd},
		Count: r.chains * r.length, Thin: 1, Longest: r.longestStill,
	}
	Summarise(&r.summary, draws, Must(prior.New([]prior.Parameter{{Name: "rate", Prior: "uniform(0, 10)"}}, nil)))
	return &r.summary
}

func TestWarningsAboutDraws(t *testing.T) {
	centred := func(_ int, rng *rand.Rand) float64 { return 5 + rng.NormFloat64() }
	apart := func(chain int, rng *rand.Rand) float64 { return 4 + float64(chain) + rng.NormFloat64() }
	atLower := func(_ int, rng *rand.Rand) float64 { return math.Abs(rng.NormFloat64()) }
	atUpper := func(_ int, rng *rand.Rand) float64 { return 10 - math.Abs(rng.NormFloat64()) }
	nearLower := func(_ int, rng *rand.Rand) float64 { return 0.05 + 0.01*rng.NormFloat64() }
	likePrior := func(_ int, rng *rand.Rand) float64 { return 10 * rng.Float64() }
	for _, c := range []struct {
		name  string
		spoil func(*run)
		want  string
	}{
		{name: "sound", spoil: func(*run) {}},
		{name: "short", spoil: func(r *run) { r.length = 100 }, want: "too few effective draws of parameter rate"},
		{name: "chains apart", spoil: func(r *run) { r.draw = apart }, want: "The chains disagree on parameter rate"},
		{name: "a pause", spoil: func(r *run) { r.longestStill = 199 }},
		{name: "a long pause", spoil: func(r *run) { r.longestStill = 200 }, want: "stood still for 200 of 2000"},
		{name: "few moves", spoil: func(r *run) { r.summary.Acceptance = 0.01 }, want: "1.0% of proposals"},
		{name: "at the lower bound", spoil: func(r *run) { r.draw = atLower }, want: "lower bound, 0."},
		{name: "at the upper bound", spoil: func(r *run) { r.draw = atUpper }, want: "upper bound, 10."},
		{name: "only near a bound", spoil: func(r *run) { r.draw = nearLower }},
		{name: "like the prior", spoil: func(r *run) { r.draw = likePrior }},
		{name: "a short approximation", spoil: func(r *run) { r.length, r.summary.Approximation = 100, "a surrogate" }},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := run{chains: 2, length: 2000, draw: centred, summary: rundir.Summary{Acceptance: 0.2}}
			c.spoil(&r)
			expectWarning(t, r.summarise(), c.want)
		})
	}
}

func TestWarningsAboutTheLikelihood(t *testing.T) {
	far := &rundir.Checks{Summaries: []rundir.SummaryCheck{{Name: "a", Far: true, Score: 7}, {Name: "b"}, {Name: "c", Far: true, Score: -19}}}
	atOdds := &rundir.Checks{Summaries: []rundir.SummaryCheck{{Name: "a"}, {Name: "b", AtOdds: true}}}
	for _, c := range []struct {
		name       string
		summary    rundir.Summary
		checks     *rundir.Checks
		seedGroups int
		want       string
	}{
		{name: "sound", summary: rundir.Summary{Noise: 2.9, InvalidShare: 0.09}},
		{name: "noise not measured", summary: rundir.Summary{Noise: rundir.Number(math.NaN())}},
		{name: "noisy", summary: rundir.Summary{Noise: 3.1}, seedGroups: 1, want: "about 1.5 is best"},
		{name: "seed groups bear more noise", summary: rundir.Summary{Noise: 5.9}, seedGroups: 2},
		{name: "noisy with seed groups", summary: rundir.Summary{Noise: 6.1}, seedGroups: 2, want: "about 3 is best"},
		{name: "invalid", summary: rundir.Summary{InvalidShare: 0.11}, want: "11%"},
		{name: "far", checks: far, want: "summaries a, c is far outside"},
		{name: "the farthest", checks: far, want: "Suspect c first"},
		{name: "at odds", checks: atOdds, want: "summary b is at odds"},
	} {
		t.Run(c.name, func(t *testing.T) {
			Review(&c.summary, c.checks, c.seedGroups)
			expectWarning(t, &c.summary, c.want)
		})
	}
}
