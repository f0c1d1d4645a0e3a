package report

import (
	"bytes"
	"fmt"
	"html/template"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/synthlik/synthlik/internal/output/compare"
	"github.com/synthlik/synthlik/internal/output/diagnose"
)

const rankingTitle = "Synthlik comparison of marginals"

// WriteRanking writes the page of `compare marginals`.
func WriteRanking(path string, r *compare.Ranking) error {
	failed := 0
	for _, c := range r.Candidates {
		if c.Failed() {
			failed++
		}
	}
	return writePage(path, "ranking.html", map[string]any{
		"Title":     rankingTitle,
		"Ranking":   r,
		"Failed":    failed,
		"AllFailed": failed == len(r.Candidates),
	})
}

// IsRanking reports whether a file is a page that WriteRanking wrote.
func IsRanking(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() { // reading a pipe would wait for ever
		return false
	}
	content, err := os.ReadFile(path)
	return err == nil && bytes.Contains(content, []byte("<title>"+rankingTitle+"</title>"))
}

// sketch draws a plot as thumbnail draws a run's. The classes h, r and d are the histogram, reference and density.
func sketch(p *diagnose.Plot) template.HTML {
	const width, height = 120, 200
	// A density is cut off at twice the tallest bin, or a narrow spike would flatten the rest.
	top := slices.Max(p.Histogram)
	for _, h := range slices.Concat(p.Density, p.Reference) {
		if h > top {
			top = min(h, 2*slices.Max(p.Histogram))
		}
	}
	yOf := func(h float64) float64 { // SVG's y runs downwards
		if math.IsNaN(h) {
			return height
		}
		return height * (1 - min(h/top, 1))
	}

	var b strings.Builder
	fmt.Fprintf(&b, `<svg viewBox="-1 -3 %d %d" preserveAspectRatio="none">`, width+2, height+6)
	fmt.Fprintf(&b, `<path class="h" d="M0 %d`, height)
	for _, h := range p.Histogram {
		fmt.Fprintf(&b, "V%.0fh%.4g", yOf(h), width/float64(len(p.Histogram)))
	}
	fmt.Fprintf(&b, `V%d"/>`, height)
	curve := func(class string, heights []float64) {
		fmt.Fprintf(&b, `<path class="%s" d="M`, class)
		for i, h := range heights {
			fmt.Fprintf(&b, "%.4g %.0f ", width*float64(i)/float64(len(heights)-1), yOf(h))
		}
		b.WriteString(`"/>`)
	}
	curve("d", p.Density)
	if p.Reference != nil {
		curve("r", p.Reference)
	}
	fmt.Fprintf(&b, `</svg><i>%s</i><i>%s</i>`, brief(p.From), brief(p.To))
	return template.HTML(b.String())
}
