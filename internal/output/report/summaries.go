package report

import (
	"fmt"
	"html/template"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/synthlik/synthlik/internal/output/rundir"
)

// predictive shows every observed summary on one scale: SDs from the centre of its predictive distribution.
func (r *Run) predictive() figure {
	const (
		edge     = 6    // a score beyond this is drawn at the plot's edge
		bandEdge = 1.96 // the band holds 95% of a standard normal
	)
	d := float64(len(r.Checks.Summaries))
	radius := vg.Length(min(2.5, 1+60/d)) // smaller when the summaries are crowded
	near := &plotter.Scatter{GlyphStyle: draw.GlyphStyle{Color: blue, Radius: radius, Shape: draw.CircleGlyph{}}}
	far := &plotter.Scatter{GlyphStyle: draw.GlyphStyle{Color: red, Radius: 3.5, Shape: draw.PyramidGlyph{}}}
	for j, s := range r.Checks.Summaries {
		score := float64(s.Score)
		if math.IsNaN(score) {
			continue
		}
		point := plotter.XY{X: float64(j + 1), Y: min(max(score, -edge), edge)}
		if s.Far {
			far.XYs = append(far.XYs, point)
		} else {
			near.XYs = append(near.XYs, point)
		}
	}

	p := newPlot("summary, by position", "predictive SDs")
	p.Add(band(0, d+1, -bandEdge, bandEdge), near, far)
	p.X.Min, p.X.Max = 0, d+1
	p.Y.Min, p.Y.Max = -edge, edge
	return figure{name: "predictive", plots: []*plot.Plot{p}, columns: 1, width: 690, height: 170}
}

// marginals is the fitted marginals as pages of figures, for saving.
func (r *Run) marginals() (pages []figure) {
	for group := range slices.Chunk(r.Checks.Summaries, 12) {
		page := figure{name: fmt.Sprintf("marginals-%d", len(pages)+1), columns: 4, width: 170, height: 115}
		for _, s := range group {
			if s.Before != nil {
				page.plots = append(page.plots, curvePlot(s.Name, s.Before))
			}
			if s.After != nil {
				page.plots = append(page.plots, curvePlot(s.Name+", transformed", s.After))
			}
		}
		pages = append(pages, page)
	}
	return pages
}

// observedShare is how far along a curve the observation falls, from 0 to 1. One that is off the plot is at its edge.
func observedShare(c *rundir.Curve) float64 {
	share := (float64(c.Observed) - c.From) / (c.To - c.From)
	if math.IsNaN(share) { // JSON holds an infinite observation as null
		return 1
	}
	return min(max(share, 0), 1)
}

// curvePlot draws a histogram, its fitted density if it has one, and the observation.
func curvePlot(label string, c *rundir.Curve) *plot.Plot {
	p, width := newPlot(label, ""), c.To-c.From
	var heights []float64
	for _, h := range c.Histogram {
		heights = append(heights, float64(h))
	}
	p.Add(bars(c.From, c.To, heights))
	if len(c.Density) > 0 {
		var points plotter.XYs
		for i, h := range c.Density {
			points = append(points, plotter.XY{X: c.From + width*float64(i)/float64(len(c.Density)-1), Y: float64(h)})
		}
		p.Add(line(points, blue, 1.2))
	}
	x := c.From + observedShare(c)*width
	p.Add(line(plotter.XYs{{X: x, Y: 0}, {X: x, Y: math.MaxUint8}}, red, 1.2))
	for _, mark := range c.Marks {
		x := c.From + float64(mark)/math.MaxUint8*width
		p.Add(line(plotter.XYs{{X: x, Y: 0}, {X: x, Y: math.MaxUint8 * markHeight}}, red, 0.6))
	}
	return p
}

// markHeight is the share of a plot's height that the mark of each of several data sets takes.
const markHeight = 0.125

// dataSets is how many independent data sets were observed, or 0 if there is only one.
func (r *Run) dataSets() int {
	if r.Checks == nil || len(r.Checks.Summaries) == 0 {
		return 0
	}
	return len(r.Checks.Summaries[0].DataSets)
}

var briefExponent = strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e-")

func brief(x float64) string { return briefExponent.Replace(fmt.Sprintf("%.3g", x)) }

// thumbnail draws what curvePlot does in about 600 bytes, a tenth as many, so that the report can
// hold one for every summary. The classes h, d and o are the histogram, density and observation.
func thumbnail(c *rundir.Curve) template.HTML {
	const width, height = 96, 63
	yOf := func(h byte) byte { return height - h/4 } // SVG's y runs downwards

	var b strings.Builder
	fmt.Fprintf(&b, `<svg viewBox="-1 -1 %d %d" preserveAspectRatio="none">`, width+2, height+2)
	fmt.Fprintf(&b, `<path class="h" d="M0 %d`, height)
	for _, h := range c.Histogram {
		fmt.Fprintf(&b, "V%dh%d", yOf(h), width/len(c.Histogram))
	}
	fmt.Fprintf(&b, `V%d"/>`, height)
	if len(c.Density) > 0 {
		b.WriteString(`<path class="d" d="M`)
		for i, h := range c.Density {
			fmt.Fprintf(&b, "%d %d ", i*width/(len(c.Density)-1), yOf(h))
		}
		b.WriteString(`"/>`)
	}
	fmt.Fprintf(&b, `<path class="o" d="M%.1f 0V%d`, observedShare(c)*width, height)
	for _, mark := range c.Marks {
		fmt.Fprintf(&b, "M%.1f %dv-%.0f", float64(mark)/math.MaxUint8*width, height, height*markHeight)
	}
	b.WriteString(`"/></svg>`)
	fmt.Fprintf(&b, `<i>%s</i><i>%s</i>`, brief(c.From), brief(c.To))
	return template.HTML(b.String())
}
