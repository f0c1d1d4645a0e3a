// Package report presents a run: as a table, as one offline HTML file, and as figures.
package report

import (
	"bytes"
	"embed"
	"html/template"
	"os"
	"path/filepath"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/output/diagnose"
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
	"sketch":    sketch,
	"percent":   func(share rundir.Number) string { return percent(float64(share)) },
}).ParseFS(templateFiles, "*.html"))

func writePage(path, name string, data any) error {
	var page bytes.Buffer
	if err := templates.ExecuteTemplate(&page, name, data); err != nil {
		return err
	}
	return rundir.WriteFile(path, page.Bytes())
}

func (r *Run) figures() (list []figure) {
	accuracy := diagnose.AccuracyOf(r.Summary)
	list = append(list, r.rounds(accuracy.Rounds))
	enoughDraws := r.Draws.Count >= max(2*r.Summary.Chains, 10) // a trace needs two points, and a density a few
	if enoughDraws {
		list = append(list, r.densities(), r.pairs())
	}
	if enoughDraws && !accuracy.InRounds {
		list = append(list, r.traces())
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
	accuracy := diagnose.AccuracyOf(r.Summary)
	page := map[string]any{
		"Trust":    trustOf(accuracy),
		"InRounds": accuracy.InRounds,
		"Summary":  r.Summary,
		"Class":    class,
		"Verdict":  verdict,
		"Table":    Table(r.Summary),
		"Effort":   Effort(r.Summary),
		"Evidence": LogEvidence(r.Summary),
		"Figures":  figures,
		"DataSets": r.dataSets(),
	}
	if r.Checks != nil {
		page["Checks"] = r.Checks.Summaries
		page["Where"] = r.Prior.Format(r.Checks.Theta)
		page["AnyFitted"] = slices.ContainsFunc(r.Checks.Summaries, func(c rundir.SummaryCheck) bool {
			return c.Marginal != ""
		})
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
		content, err := f.render(format)
		if err != nil {
			return nil, err
		}
		path := filepath.Join(dir, f.name+"."+format)
		if err := rundir.WriteFile(path, content); err != nil {
			return nil, err
		}
		paths = append(paths, path)
	}
	return paths, nil
}
