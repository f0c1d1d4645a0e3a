package report

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"

	"github.com/synthlik/synthlik/internal/output/diagnose"
	"github.com/synthlik/synthlik/internal/output/rundir"
)

// Verdict sums a run up in a sentence, with a class of good, caution or bad.
func Verdict(s *rundir.Summary) (class, text string) {
	switch {
	case !s.Finished && s.Draws == 0:
		return "caution", "This run is unfinished, and has no draws yet. Continue it with --resume."
	case !s.Finished:
		return "caution", "This run is unfinished, so its posterior is provisional. Continue it with --resume."
	case len(s.Warnings) > 0:
		return "bad", "Read the warnings before you use this posterior."
	case s.Approximation != "":
		return "caution", "No check found a problem, but this posterior is an approximation."
	}
	return "good", "The run converged, and no check found a problem."
}

// Table returns the posterior table, with its header first. An approximation has no convergence diagnostics.
func Table(s *rundir.Summary) [][]string {
	header := []string{"parameter", "mean", "sd", "2.5%", "50%", "97.5%"}
	if s.Approximation == "" {
		header = append(header, "mcse", "ess_bulk", "ess_tail", "rhat")
	}
	rows := [][]string{header}
	for _, p := range s.Parameters {
		row := []string{p.Name, warrantedDigits(p.Mean, p.SD), warrantedDigits(p.SD, p.SD)}
		for _, level := range []string{"0.025", "0.5", "0.975"} {
			if hasWholeQuantiles(p) {
				row = append(row, number("%.0f", p.Quantiles[level]))
			} else {
				row = append(row, warrantedDigits(p.Quantiles[level], p.SD))
			}
		}
		if s.Approximation == "" {
			row = append(row,
				number("%.2g", p.MCSE), number("%.0f", p.BulkESS), number("%.0f", p.TailESS), number("%.3f", p.Rhat))
		}
		rows = append(rows, row)
	}
	return rows
}

// hasWholeQuantiles tells an integer, of which a summary keeps no other mark.
func hasWholeQuantiles(p rundir.Parameter) bool {
	const alwaysWhole = 1e13 // a real number this large may have no fraction by chance
	for _, x := range p.Quantiles {
		if float64(x) != math.Floor(float64(x)) || math.Abs(float64(x)) > alwaysWhole {
			return false
		}
	}
	return true
}

// warrantedDigits formats x down to the decimal place of its SD's third digit.
func warrantedDigits(x, sd rundir.Number) string {
	exponent := func(v rundir.Number) float64 { return math.Floor(math.Log10(math.Abs(float64(v)))) }
	digits := 3 + exponent(x) - exponent(sd)
	if math.IsNaN(digits) || math.IsInf(digits, 0) { // x or its SD is zero
		digits = 4
	}
	digits = min(max(digits, 2), 15)
	return number(fmt.Sprintf("%%#.%.0fg", digits), x) // # keeps trailing zeros
}

func number(format string, x rundir.Number) string {
	if math.IsNaN(float64(x)) {
		return "-"
	}
	return strings.TrimSuffix(fmt.Sprintf(format, x), ".")
}

// Effort says what the run took.
func Effort(s *rundir.Summary) string {
	text := humanize.Comma(int64(s.Draws)) + " draws"
	if s.Approximation == "" {
		text += fmt.Sprintf(" from %s, %.1f%% accepted", english.Plural(s.Chains, "chain", ""), 100*s.Acceptance)
	}
	took := time.Duration(s.Seconds * float64(time.Second))
	text += fmt.Sprintf("; %s simulations in %s", humanize.Comma(s.Simulations), Duration(took))
	if s.InvalidShare > 0 {
		which := "those after tuning"
		if diagnose.AccuracyOf(s).InRounds {
			which = "those near the posterior"
		}
		text += fmt.Sprintf("; %.3g%% of %s were invalid", 100*s.InvalidShare, which)
	}
	if s.Degenerate > 0 {
		text += fmt.Sprintf("; -Inf in %s", english.Plural(int(s.Degenerate), "estimate", ""))
	}
	return text + "."
}

// LogEvidence gives the log evidence with any warnings about it, or says why there is none.
// It is "" for a run that is unfinished, or whose summary says nothing of it.
func LogEvidence(s *rundir.Summary) string {
	if s.Evidence.Absent != "" {
		return "There is no log evidence for comparing models. " + s.Evidence.Absent
	}
	if s.LogEvidence == nil || s.LogEvidenceSE == nil {
		return ""
	}
	text := fmt.Sprintf("The log evidence of the summaries is %.2f, with standard error %.2f.", *s.LogEvidence, *s.LogEvidenceSE)
	return strings.Join(append([]string{text}, s.Evidence.Warnings...), " ")
}

// timeUnits are in decreasing order. Each is used for times of `from` or more.
var timeUnits = []struct {
	name       string
	size, from time.Duration
}{
	{name: "days", size: 24 * time.Hour, from: 48 * time.Hour},
	{name: "h", size: time.Hour, from: 100 * time.Minute},
	{name: "min", size: time.Minute, from: 100 * time.Second},
	{name: "s", size: time.Second, from: time.Second},
	{name: "ms", size: time.Millisecond, from: time.Millisecond},
	{name: "µs", size: time.Microsecond, from: 0},
}

// Duration rounds a time to about two digits.
func Duration(d time.Duration) string {
	for _, unit := range timeUnits {
		if d < unit.from {
			continue
		}
		count := float64(d) / float64(unit.size)
		if count < 10 {
			return fmt.Sprintf("%.2g %s", count, unit.name)
		}
		return fmt.Sprintf("%.0f %s", count, unit.name)
	}
	return d.String()
}
