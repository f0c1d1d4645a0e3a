package report

import (
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/synthlik/synthlik/internal/output/diagnose"
	"github.com/synthlik/synthlik/internal/output/rundir"
	. "github.com/synthlik/synthlik/internal/testkit"
)

// newEmulatedRun has the details that the emulator gives, with an interval of each half-width in turn.
func newEmulatedRun(halfWidths []float64, names ...string) *Run {
	var rounds []any
	for i, half := range halfWidths {
		quantiles := map[string]any{}
		for _, name := range names {
			quantiles[name] = [3]float64{3 - half, 3, 3 + half}
		}
		round := map[string]any{"simulations": 1500 * (i + 1), "fitted": 700, "movement": nil, "quantiles": quantiles}
		if i > 0 {
			round["movement"] = 0.25
		}
		rounds = append(rounds, round)
	}
	r := newRun(0.5, names...)
	r.Summary.Approximation, r.Summary.Warnings = "an emulator", nil
	r.Summary.Sampler = map[string]any{
		"rounds": rounds,
		"checks": []any{
			map[string]any{"name": "Movement", "result": "It moved <little>.", "passed": true},
			map[string]any{"name": "Reach", "result": "It is cut off.", "passed": false},
		},
		"coverage": map[string]any{"held_out": 400, "levels": [2]float64{0.5, 0.8}, "covered": [2]float64{0.47, 0.62}},
		"models":   map[string]float64{"linear": 0.25, "mixture": 0.75},
	}
	r.Checks = &rundir.Checks{Theta: make([]float64, len(names)), Summaries: []rundir.SummaryCheck{{Name: "mean"}}}
	return r
}

func TestPageShowsASamplersAccuracy(t *testing.T) {
	r := newEmulatedRun([]float64{10, 1}, "rate")
	page := pageOf(t, r)
	Mentions(t, page, "How far to trust it", `<figure id="rounds"><svg`, `<figure id="densities"><svg`,
		`passed</b></td><td>It moved &lt;little&gt;.`, `failed</b></td><td>It is cut off.`,
		"<td>1</td><td>1,500</td><td>700</td><td>-</td>", "<td>2</td><td>3,000</td><td>700</td><td>0.25</td>",
		"<td>80%</td><td>62.0%</td><td>76.1% to 83.9%</td>", // 1.96 √(0.8 × 0.2 / 400) is 0.039
		"<td>mixture</td><td>75%</td></tr>\n<tr><td>linear</td><td>25%</td>")
	for _, meaningless := range []string{"Traces", "accepted", "Fitted marginals", "Simulations at"} {
		if strings.Contains(page, meaningless) {
			t.Errorf("the page says %q", meaningless)
		}
	}

	var parsed map[string]any
	if err := json.Unmarshal(Must(json.Marshal(r.Summary.Sampler)), &parsed); err != nil {
		t.Fatal(err)
	}
	r.Summary.Sampler = parsed
	if pageOf(t, r) != page {
		t.Error("the page differs once the details have been through summary.json")
	}
}

func TestDetailsOfAnotherShapeAreLeftOut(t *testing.T) {
	r := newRun(0, "rate")
	r.Summary.Sampler = map[string]any{
		"rounds": 5, "checks": "none", "models": []string{"a"},
		"coverage": map[string]any{"held_out": 10, "levels": []float64{0.5}},
	}
	page := pageOf(t, r)
	Mentions(t, page, `<figure id="traces">`)
	if strings.Contains(page, "How far to trust it") || Findings(r.Summary) != "" {
		t.Error("they are shown as the sampler's accuracy")
	}
}

func TestRoundsAreShownBeforeThereAreDraws(t *testing.T) {
	r := newEmulatedRun([]float64{10, 1}, "rate")
	r.Summary = &rundir.Summary{Sampler: map[string]any{"rounds": r.Summary.Sampler["rounds"]}}
	r.Draws, r.Checks = &rundir.Draws{}, nil
	Mentions(t, pageOf(t, r), "no draws yet", `<figure id="rounds"><svg`)
	dir := t.TempDir()
	if saved := Must(SaveFigures(dir, "svg", r)); !slices.Equal(saved, []string{filepath.Join(dir, "rounds.svg")}) {
		t.Errorf("saved %q, want the rounds alone", saved)
	}
}

func TestFindingsHaveALineEach(t *testing.T) {
	const want = "  ok      Movement  It moved <little>.\n  FAILED  Reach     It is cut off.\n"
	if got := Findings(newEmulatedRun(nil, "rate").Summary); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestLastRoundStaysLegibleBesideAWideOne(t *testing.T) {
	for _, narrowing := range []float64{1, 10, 100, 1000} {
		t.Run(fmt.Sprint(narrowing), func(t *testing.T) {
			const half = 0.01
			rounds := diagnose.AccuracyOf(newEmulatedRun([]float64{narrowing * half, half}, "rate").Summary).Rounds
			y := roundsPlot("rate", rounds).Y
			if share := y.Norm(3+half) - y.Norm(3-half); !(share > 0.13) {
				t.Errorf("the last interval has %g of the axis", share)
			}
			if !(y.Norm(3-narrowing*half) >= 0 && y.Norm(3+narrowing*half) <= 1) {
				t.Error("the first interval is cut off")
			}
			ticks, previous := y.Tick.Marker.Ticks(y.Min, y.Max), math.Inf(-1)
			for _, tick := range ticks {
				if len(tick.Label) > 5 || !(y.Norm(tick.Value)-previous >= 0.079) {
					t.Errorf("the ticks %v are long or crowded", ticks)
				}
				previous = y.Norm(tick.Value)
			}
			if len(ticks) < 3 {
				t.Errorf("the ticks %v are too few", ticks)
			}
		})
	}
}
