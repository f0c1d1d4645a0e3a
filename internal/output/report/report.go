// Package report presents a run: as a table, as one offline HTML file, and as figures.
package report

import (
	"bytes"
	"embed"
	"fmt"
	"html/template"
	"math"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/output/rundir"
)

// A Run is what a report is made from. Checks may be nil.
type Run struct {
	Summary *rundir.Summary
	Draws   *rundir.Draws
	Checks  *rundir.Checks
	Prior   *prior.Joint
}

//go:embed *.html
var templateFiles embed.FS

var templates = template.Must(template.New("").Funcs(template.FuncMap{
	"thumbnail": thumbnail,
	"percent":   func(share rundir.Number) string { return fmt.Sprintf("%.1f%%", 100*share) },
}).ParseFS(templateFiles, "*.html"))

func writePage(path, name string, data any) error {
	var page bytes.Buffer
	if err := templates.ExecuteTemplate(&page, name, data); err != nil {
		return err
	}
	return rundir.WriteFile(path, page.Bytes())
}

func (r *Run) figures() (list []figure) {
	if r.Draws.Count >= 2*max(r.Summary.Chains, 5) {
		list = append(list, r.densities(), r.pairs(), r.traces())
	}
	if r.Checks != nil {
		list = append(list, r.predictive())
	}
	return list
}

// Write writes the report.
func Write(path string, r *Run) error {
	figures := map[string]template.HTML{}
	for _, f := range r.figures() {
		figures[f.name] = f.inline()
	}
	class, verdict := Verdict(r.Summary)
	page := map[string]any{
		"Summary": r.Summary, "Class": class, "Verdict": verdict, "Table": Table(r.Summary), "Effort": Effort(r.Summary), "Figures": figures,
	}
	if r.Checks != nil {
		page["Checks"], page["Where"] = r.Checks.Summaries, r.Prior.Format(r.Checks.Theta)
	}
	return writePage(path, "report.html", page)
}

// SaveFigures writes each figure to a file of its own in dir, as svg, pdf or png, and returns the paths.
func SaveFigures(dir, format string, r *Run) (paths []string, err error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, core.Under("", err)
	}
	figures := r.figures()
	if r.Checks != nil {
		figures = append(figures, r.marginals()...)
	}
	for _, f := range figures {
		if len(f.plots) == 0 {
			continue
		}
		path := filepath.Join(dir, f.name+"."+format)
		content, err := f.render(format)
		if err == nil {
			err = rundir.WriteFile(path, content)
		}
		if err != nil {
			return nil, err
		}
		paths = append(paths, path)
	}
	return paths, nil
}

// Verdict sums a run up in a sentence, with a class of good, caution or bad.
func Verdict(s *rundir.Summary) (class, text string) {
	switch {
	case !s.Finished:
		return "caution", "This run is unfinished, so its posterior is provisional. Continue it with --resume."
	case len(s.Warnings) > 0:
		return "bad", "Read the warnings before you use this posterior."
	case s.Approximation != "":
		return "caution", "No check found a problem, but this posterior is an approximation."
	}
	return "good", "The run converged, and no check found a problem."
}

// Table returns the posterior table, with its header first. Values have the digits that their SD warrants.
func Table(s *rundir.Summary) [][]string {
	rows := [][]string{{"parameter", "mean", "sd", "2.5%", "50%", "97.5%", "mcse", "ess_bulk", "ess_tail", "rhat"}}
	for _, p := range s.Parameters {
		value := func(x rundir.Number) string {
			digits := 3 + math.Floor(math.Log10(math.Abs(float64(x)))) - math.Floor(math.Log10(float64(p.SD)))
			if math.IsNaN(digits) || math.IsInf(digits, 0) {
				digits = 4
			}
			return number(fmt.Sprintf("%%#.%.0fg", min(max(digits, 2), 15)), x)
		}
		rows = append(rows, []string{
			p.Name, value(p.Mean), value(p.SD), value(p.Quantiles["0.025"]), value(p.Quantiles["0.5"]), value(p.Quantiles["0.975"]),
			number("%.2g", p.MCSE), number("%.0f", p.BulkESS), number("%.0f", p.TailESS), number("%.3f", p.Rhat),
		})
	}
	for i := 0; i < len(rows) && s.Approximation != ""; i++ {
		rows[i] = rows[i][:6]
	}
	return rows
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
	text += fmt.Sprintf("; %s simulations in %s", humanize.Comma(s.Simulations), Duration(time.Duration(s.Seconds*1e9)))
	if s.InvalidShare > 0 {
		text += fmt.Sprintf("; %.3g%% of those after tuning were invalid", 100*s.InvalidShare)
	}
	if s.Degenerate > 0 {
		text += fmt.Sprintf("; -Inf in %s", english.Plural(int(s.Degenerate), "estimate", ""))
	}
	return text + "."
}

// Duration rounds a time to about two digits.
func Duration(d time.Duration) string {
	for _, unit := range []struct {
		size, from time.Duration
		name       string
	}{
		{24 * time.Hour, 48 * time.Hour, "days"}, {time.Hour, 100 * time.Minute, "h"}, {time.Minute, 100 * time.Second, "min"},
		{time.Second, time.Second, "s"}, {time.Millisecond, time.Millisecond, "ms"}, {time.Microsecond, 0, "µs"},
	} {
		if x := float64(d) / float64(unit.size); d >= unit.from && x < 10 {
			return fmt.Sprintf("%.2g %s", x, unit.name)
		} else if d >= unit.from {
			return fmt.Sprintf("%.0f %s", x, unit.name)
		}
	}
	return d.String()
}
