package report

import (
	"strings"
	"testing"

	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/output/diagnose"
	. "github.com/synthlik/synthlik/internal/testkit"
)

func TestIntegersGetBarsAndChildrenNoPriorCurve(t *testing.T) {
	r := newRun(0.5, "k", "x")
	for i := range r.Draws.Values[0][0] {
		r.Draws.Values[0][0][i] = float64(1 + i%3)
	}
	r.Prior = Must(prior.New([]prior.Parameter{{Name: "k", Prior: "discrete_uniform(1, 4)"}, {Name: "x", Prior: "normal(k, 1)"}}, nil))
	diagnose.Summarise(r.Summary, r.Draws, r.Prior)
	for j, want := range []int{4, 0} { // a dash across each of k's four bars
		f := r.densities()
		f.plots = f.plots[j : j+1]
		if dashed := strings.Count(string(Must(f.render("svg"))), "stroke-dasharray"); dashed != want {
			t.Errorf("%s has %d dashed lines, not %d", r.Draws.Names[j], dashed, want)
		}
	}
	Mentions(t, pageOf(t, r), `<figure id="pairs"><svg`)
}

func TestAnIntegerWithTwoValuesGetsNoContours(t *testing.T) {
	r := newRun(0.5, "on", "x", "y")
	for _, chain := range r.Draws.Values[0] {
		for i := range chain {
			chain[i] = float64(i % 2)
		}
	}
	r.Prior = Must(prior.New([]prior.Parameter{
		{Name: "on", Prior: "bernoulli(0.5)"}, {Name: "x", Prior: "normal(0, 1)"}, {Name: "y", Prior: "normal(0, 1)"},
	}, nil))
	diagnose.Summarise(r.Summary, r.Draws, r.Prior)
	if plots := r.pairs().plots; len(plots) != 1 || plots[0].X.Label.Text != "x" {
		t.Errorf("%d pairs are drawn, and not that of x and y alone", len(plots))
	}
}
