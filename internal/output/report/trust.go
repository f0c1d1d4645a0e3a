package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/synthlik/synthlik/internal/output/diagnose"
	"github.com/synthlik/synthlik/internal/output/rundir"
)

// trust is the report's section on what a sampler says of its own accuracy. A table is nil if there is nothing for it.
type trust struct {
	Checks                   []diagnose.Finding
	Rounds, Coverage, Models [][]string
	HeldOut                  string
}

// trustOf returns nil if the sampler said nothing of it.
func trustOf(accuracy diagnose.Accuracy) *trust {
	t := &trust{
		Checks:   accuracy.Checks,
		Rounds:   roundsTable(accuracy.Rounds),
		Coverage: coverageTable(accuracy.Coverage),
		Models:   modelsTable(accuracy.Models),
		HeldOut:  humanize.Comma(int64(accuracy.Coverage.HeldOut)),
	}
	if len(t.Checks)+len(t.Rounds)+len(t.Coverage)+len(t.Models) == 0 {
		return nil
	}
	return t
}

// Findings lists the sampler's own checks for the terminal, a line each. It is empty if there are none.
func Findings(s *rundir.Summary) string {
	checks := diagnose.AccuracyOf(s).Checks
	nameWidth := 0
	for _, check := range checks {
		nameWidth = max(nameWidth, len(check.Name))
	}
	var b strings.Builder
	for _, check := range checks {
		outcome := "ok"
		if !check.Passed {
			outcome = "FAILED"
		}
		fmt.Fprintf(&b, "  %-6s  %-*s  %s\n", outcome, nameWidth, check.Name, check.Result)
	}
	return b.String()
}

func roundsTable(rounds []diagnose.Round) [][]string {
	if len(rounds) == 0 {
		return nil
	}
	rows := [][]string{{"round", "simulations so far", "used in the fit", "movement"}}
	for i, round := range rounds {
		simulations, fitted := humanize.Comma(round.Simulations), humanize.Comma(round.Fitted)
		rows = append(rows, []string{strconv.Itoa(i + 1), simulations, fitted, number("%.2f", round.Movement)})
	}
	return rows
}

func coverageTable(c diagnose.Coverage) [][]string {
	if len(c.Levels) == 0 {
		return nil
	}
	rows := [][]string{{"credible region", "held the truth", "range of chance"}}
	for k, level := range c.Levels {
		margin := binomialMargin(level, c.HeldOut)
		expected := percent(max(level-margin, 0)) + " to " + percent(min(level+margin, 1))
		rows = append(rows, []string{fmt.Sprintf("%.0f%%", 100*level), percent(c.Covered[k]), expected})
	}
	return rows
}

// binomialMargin is how near to its probability the share of successes in n tries falls, 95% of the time.
func binomialMargin(probability float64, n int) float64 {
	return 1.96 * math.Sqrt(probability*(1-probability)/float64(n))
}

// modelsTable has the heaviest model first.
func modelsTable(weights map[string]float64) [][]string {
	if len(weights) == 0 {
		return nil
	}
	models := slices.Sorted(maps.Keys(weights))
	slices.SortStableFunc(models, func(a, b string) int { return cmp.Compare(weights[b], weights[a]) })
	rows := [][]string{{"form", "weight"}}
	for _, model := range models {
		rows = append(rows, []string{model, fmt.Sprintf("%.0f%%", 100*weights[model])})
	}
	return rows
}

func percent(share float64) string { return fmt.Sprintf("%.1f%%", 100*share) }
