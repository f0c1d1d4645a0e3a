package diagnose

import (
	"math"
	"slices"
	"testing"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/output/rundir"
	. "github.com/synthlik/synthlik/internal/testkit"
)

// markedAtOdds returns the positions of the summaries that are marked.
func markedAtOdds(observed []float64, predictive *core.Batch) (marked []int) {
	checks := make([]rundir.SummaryCheck, len(observed))
	for j, x := range observed {
		checks[j].Observed = x
	}
	MarkAtOdds(checks, predictive)
	for j, check := range checks {
		if check.AtOdds {
			marked = append(marked, j)
		}
	}
	return marked
}

func TestASummaryAtOddsIsMarked(t *testing.T) {
	for name, c := range map[string]struct {
		logs []float64
		want []int
	}{
		"all agree":        {logs: []float64{1, 1.1, 0.9, 1, 1.2}},
		"all are out":      {logs: []float64{3, 3.1, 2.9, 3, 3.2}},
		"one is at odds":   {logs: []float64{1, 1.1, -1, 1, 1.2}, want: []int{2}},
		"two are at odds":  {logs: []float64{1.5, -1.5}, want: []int{0, 1}},
		"there is but one": {logs: []float64{10}},
	} {
		predictive, observed := NormalBatch(400, len(c.logs), 1, 0.95), slices.Clone(c.logs)
		for _, values := range [][]float64{predictive.Data, observed} {
			for i, x := range values {
				values[i] = math.Exp(x)
			}
		}
		if got := markedAtOdds(observed, predictive); !slices.Equal(got, c.want) {
			t.Errorf("%s: marked %v, want %v", name, got, c.want)
		}
	}
}

// The observation can be marked only if it is the most extreme of 401 like it, so 200 repeats give at most 0.5 on average.
func TestAnObservationFromTheModelIsSeldomAtOdds(t *testing.T) {
	const rows, d, repeats, most = 400, 4, 200, 2
	alarms := 0
	for seed := range uint64(repeats) {
		sims := NormalBatch(rows+1, d, seed, 0.9)
		for i := range sims.Rows { // dependence that no regression describes, and an exact sum
			row := sims.Row(i)
			row[1] *= row[0]
			row[3] = row[1] + row[2]
		}
		if markedAtOdds(sims.Row(rows), &core.Batch{Rows: rows, Cols: d, Data: sims.Data[:rows*d]}) != nil {
			alarms++
		}
	}
	if alarms > most {
		t.Errorf("%d of %d were marked", alarms, repeats)
	}
}
