package likelihoods_test

import (
	"context"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik"
	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/output/rundir"
	. "github.com/synthlik/synthlik/internal/testkit"
)

// laplace is a third party's likelihood: a Laplace density of scale 1 around each summary's mean.
type laplace struct{}

func (laplace) MinSimulations(int) int { return 1 }

func (laplace) Estimate(_ context.Context, sims *core.Batch, observed []float64) (float64, error) {
	var logLik float64
	for j, s := range observed {
		logLik -= math.Abs(s-stat.Mean(sims.Column(nil, j), nil)) + math.Ln2
	}
	return logLik, nil
}

// laplaceWithMarginal shows the report a marginal for its first summary only.
type laplaceWithMarginal struct{ laplace }

func (laplaceWithMarginal) MarginalOf(j int) core.Part[core.Marginal] {
	if j > 0 {
		return core.Part[core.Marginal]{}
	}
	return core.Part[core.Marginal]{Name: "ramp", Value: ramp{}}
}

// ramp is a marginal and its density, which is fitted after the map x + 100. Only its heights are drawn.
type ramp struct{}

func (ramp) Fit([]float64, float64, core.Density) (core.Density, error) { return ramp{}, nil }
func (ramp) At(x float64) (logPDF, score float64)                       { return x / 100, 0 }
func (ramp) Transformed(x float64) (y, logSlope float64)                { return x + 100, 0 }
func (ramp) Inner() core.Density                                        { return ramp{} }

func init() {
	for name, l := range map[string]core.Likelihood{"laplace": laplace{}, "laplace-shown": laplaceWithMarginal{}} {
		core.Register(core.Likelihoods, name, "for tests", struct{}{},
			func(struct{}) (core.Likelihood, error) { return l, nil })
	}
}

const reportConfig = `
simulator: {name: ma2, length: 2}
observed: {summaries: observed.csv}
parameters:
  - {name: theta1, prior: "uniform(-1, 1)", start: 0.6}
  - {name: theta2, value: 0.2}
sampler: {chains: 1, warmup: 0, iterations: 20, proposal: [[0.01]]}
`

// runAndReport makes a short run with two summaries, saves its plots, and returns its checks and its page.
func runAndReport(t *testing.T, likelihood string) (checks []rundir.SummaryCheck, page string) {
	dir := t.TempDir()
	WriteFile(t, dir, "observed.csv", "0.5,-0.25\n")
	config := WriteFile(t, dir, "config.yaml", reportConfig+"likelihood: {simulations: 50, name: "+likelihood+"}")
	out := filepath.Join(dir, "run")
	Must(synthlik.Run(t.Context(), config, synthlik.Options{Out: out, Workers: 1}))

	var messages strings.Builder
	if status := synthlik.Execute([]string{"report", out, "--plots", "svg"}, &messages, &messages); status != 0 {
		t.Fatalf("exit status %d: %s", status, messages.String())
	}
	read := func(name string) []byte { return Must(os.ReadFile(filepath.Join(out, name))) }
	var stored rundir.Checks
	if err := json.Unmarshal(read("checks.json"), &stored); err != nil {
		t.Fatal(err)
	}
	page = string(read("report.html"))

	// The saved plots must hold as many fitted curves as the page does. Only those are blue.
	inPage := strings.Count(page, `<path class="d"`)
	if saved := strings.Count(string(read("plots/marginals-1.svg")), "stroke:#0072B2"); saved != inPage {
		t.Errorf("%d fitted curves are saved, and %d are in the page", saved, inPage)
	}
	return stored.Summaries, page
}

func expectPlots(t *testing.T, page string, histograms, curves int) {
	t.Helper()
	gotHistograms, gotCurves := strings.Count(page, `<path class="h"`), strings.Count(page, `<path class="d"`)
	if gotHistograms != histograms || gotCurves != curves {
		t.Errorf("the page has %d histograms and %d curves, want %d and %d", gotHistograms, gotCurves, histograms, curves)
	}
}

func TestNormalLikelihoodsAreDrawnAsNormal(t *testing.T) {
	for _, name := range []string{"gaussian", "unbiased", "robust"} {
		t.Run(name, func(t *testing.T) {
			_, page := runAndReport(t, name)
			Mentions(t, page, "Fitted marginals", "<small>normal</small>")
			expectPlots(t, page, 2, 2)
		})
	}
}

func TestAnUnknownLikelihoodGetsHistogramsAlone(t *testing.T) {
	checks, page := runAndReport(t, "laplace")
	expectPlots(t, page, 2, 0)
	for _, claim := range []string{"<small>normal", "Fitted marginals", "fitted density"} {
		if strings.Contains(page, claim) {
			t.Errorf("the page says %q", claim)
		}
	}
	if checks[0].Marginal != "" || checks[0].Before.Density != nil {
		t.Errorf("checks.json has the marginal %q, with heights %v", checks[0].Marginal, checks[0].Before.Density)
	}
}

func TestAThirdPartysMarginalIsDrawn(t *testing.T) {
	checks, page := runAndReport(t, "laplace-shown")
	Mentions(t, page, "<small>ramp</small>")
	expectPlots(t, page, 3, 2) // the first summary on both scales, and the second with no curve
	if after := checks[0].After; after == nil || after.Observed != 100.5 {
		t.Errorf("the transformed plot is %+v, want the observation at 100.5", after)
	}
}
