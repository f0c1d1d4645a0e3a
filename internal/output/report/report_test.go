package report

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/output/diagnose"
	"github.com/synthlik/synthlik/internal/output/rundir"
	. "github.com/synthlik/synthlik/internal/testkit"
)

// newRun is a finished run of one chain, in which parameter i has the given correlation with parameter i + 1.
func newRun(correlation float64, names ...string) *Run {
	const n = 500
	sample := NormalBatch(n, len(names), 1, correlation)
	draws := &rundir.Draws{Names: names, Count: n, Thin: 1}
	var parameters []prior.Parameter
	for j, name := range names {
		parameters = append(parameters, prior.Parameter{Name: name, Prior: "normal(0, 10)"})
		draws.Values = append(draws.Values, [][]float64{sample.Column(nil, j)})
		draws.Mean = append(draws.Mean, 0)
		draws.SD = append(draws.SD, 1)
	}
	r := &Run{Summary: &rundir.Summary{Finished: true}, Draws: draws, Prior: Must(prior.New(parameters, nil))}
	diagnose.Summarise(r.Summary, draws, r.Prior)
	return r
}

func pageOf(t *testing.T, r *Run) string {
	path := filepath.Join(t.TempDir(), "report.html")
	if err := Write(path, r); err != nil {
		t.Fatal(err)
	}
	return string(Must(os.ReadFile(path)))
}

func TestPageShowsWarningsAndEscapesNames(t *testing.T) {
	const markup = "<script>x</script>"
	r := newRun(0.5, "rate", markup)
	r.Summary.Warnings = []string{"Mind " + markup}
	r.Checks = &rundir.Checks{Theta: []float64{0, 0}, Summaries: []rundir.SummaryCheck{{Name: markup, Far: true}}}
	page := pageOf(t, r)
	Mentions(t, page, `class="verdict bad"`, "<li>Mind &lt;script&gt;", `class="card far"`)
	for _, id := range []string{"densities", "pairs", "traces", "predictive"} {
		Mentions(t, page, `<figure id="`+id+`"><svg`)
	}
	if strings.Contains(page, markup) {
		t.Error("a name became markup")
	}
}

func TestOnlyTheMostCorrelatedPairsAreDrawn(t *testing.T) {
	plots := newRun(-0.8, "a", "b", "c", "d", "e", "f", "g").pairs().plots
	var drawn []string
	for _, p := range plots {
		drawn = append(drawn, p.X.Label.Text+p.Y.Label.Text)
	}
	if len(drawn) != maxPairs {
		t.Fatalf("%d of the 21 pairs are drawn, want %d", len(drawn), maxPairs)
	}
	// Neighbours have a correlation of −0.8, and no other pair passes 0.64. Its standard error is under 0.03.
	neighbours := []string{"ab", "bc", "cd", "de", "ef", "fg"}
	if first := slices.Sorted(slices.Values(drawn[:6])); !slices.Equal(first, neighbours) {
		t.Errorf("the first pairs are %v, want %v", first, neighbours)
	}
}

// The circle that holds a share p of a standard bivariate normal has radius √(−2 log(1 − p)).
func TestContoursHoldTheirMass(t *testing.T) {
	g := stats.Grid{From: -5, To: 5, Cells: 100}
	mass := make([][]float64, g.Cells)
	for i := range mass {
		for j := range g.Cells {
			mass[i] = append(mass[i], math.Exp(stats.LogPhi(g.Centre(i))+stats.LogPhi(g.Centre(j)))*g.Step()*g.Step())
		}
	}
	for _, p := range contourMasses {
		c := contour{mass: mass, gx: g, gy: g, level: levelHolding(mass, p)}
		var radii []float64
		for i := range g.Cells - 1 {
			for j := range g.Cells - 1 {
				for _, point := range c.crossings(i, j) {
					radii = append(radii, math.Hypot(point.X, point.Y))
				}
			}
		}
		want, tolerance := math.Sqrt(-2*math.Log(1-p)), g.Step()/4
		if len(radii) == 0 || !Within(slices.Min(radii), want, tolerance) || !Within(slices.Max(radii), want, tolerance) {
			t.Errorf("the contour of %g has radii %.3f, want %.3f", p, radii, want)
		}
	}
}

func TestVerdictIsGoodOnlyWithNoDoubt(t *testing.T) {
	warnings := []string{"A chain is stuck."}
	for _, c := range []struct {
		summary rundir.Summary
		want    string
	}{
		{summary: rundir.Summary{Finished: true}, want: "good"},
		{summary: rundir.Summary{}, want: "caution"},
		{summary: rundir.Summary{Finished: true, Approximation: "a surrogate"}, want: "caution"},
		{summary: rundir.Summary{Finished: true, Warnings: warnings}, want: "bad"},
		{summary: rundir.Summary{Finished: true, Warnings: warnings, Approximation: "a surrogate"}, want: "bad"},
	} {
		if class, text := Verdict(&c.summary); class != c.want {
			t.Errorf("%q is %s, want %s", text, class, c.want)
		}
	}
}

func TestTableHasTheDigitsThatTheSDWarrants(t *testing.T) {
	s := &rundir.Summary{Parameters: []rundir.Parameter{{
		Name: "rate", Mean: 1234.56789, SD: 0.123456,
		Quantiles: map[string]rundir.Number{"0.025": 0, "0.5": 1234.5, "0.975": 1234.81},
		MCSE:      0.00432, BulkESS: 812.6, TailESS: rundir.Number(math.NaN()), Rhat: 1.00249,
	}}}
	want := []string{"rate", "1234.568", "0.123", "0.000", "1234.500", "1234.810", "0.0043", "813", "-", "1.002"}
	if got := Table(s)[1]; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	s.Approximation = "a surrogate"
	if got := Table(s); len(got[0]) != 6 || !slices.Equal(got[1], want[:6]) {
		t.Errorf("an approximation has the table %q, want no diagnostics", got)
	}
}

func TestDurationHasAboutTwoDigits(t *testing.T) {
	for d, want := range map[time.Duration]string{
		340 * time.Nanosecond:   "0.34 µs",
		1540 * time.Millisecond: "1.5 s",
		99 * time.Second:        "99 s",
		100 * time.Second:       "1.7 min",
		47 * time.Hour:          "47 h",
		110 * time.Hour:         "4.6 days",
	} {
		if got := Duration(d); got != want {
			t.Errorf("%v is %q, want %q", d, got, want)
		}
	}
}
