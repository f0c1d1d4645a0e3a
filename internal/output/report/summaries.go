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
	const edge = 6
	p, d := newPlot("summary, by position", "predictive SDs"), float64(len(r.Checks.Summaries))
	band, _ := plotter.NewPolygon(plotter.XYs{{X: 0, Y: -1.96}, {X: d + 1, Y: -1.96}, {X: d + 1, Y: 1.96}, {X: 0, Y: 1.96}}) // its points are finite
	band.Color, band.Width = pale, 0
	near := &plotter.Scatter{GlyphStyle: draw.GlyphStyle{Color: blue, Radius: vg.Length(min(2.5, 1+60/d)), Shape: draw.CircleGlyph{}}}
	far := &plotter.Scatter{GlyphStyle: draw.GlyphStyle{Color: red, Radius: 3.5, Shape: draw.PyramidGlyph{}}}
	for j, s := range r.Checks.Summaries {
		if point := (plotter.XY{X: float64(j + 1), Y: min(max(float64(s.Score), -edge), edge)}); s.Far && !math.IsNaN(point.Y) {
			far.XYs = append(far.XYs, point)
		} else if !math.IsNaN(point.Y) {
			near.XYs = append(near.XYs, point)
		}
	}
	p.Add(band, near, far)
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = 0, d+1, -edge, edge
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

// mark is where the observation falls, from 0 to 1; one that is off the plot is put at its edge.
func mark(c *rundir.Curve) float64 {
	if at := (float64(c.Observed) - c.From) / (c.To - c.From); !math.IsNaN(at) {
		return min(max(at, 0), 1)
	}
	return 1
}

func curvePlot(label string, c *rundir.Curve) *plot.Plot {
	p, density, heights := newPlot(label, ""), line(nil, blue, 1.2), []float64{}
	for i, h := range c.Density {
		density.XYs = append(density.XYs, plotter.XY{X: c.From + (c.To-c.From)*float64(i)/float64(len(c.Density)-1), Y: float64(h)})
	}
	for _, h := range c.Histogram {
		heights = append(heights, float64(h))
	}
	x := c.From + mark(c)*(c.To-c.From)
	p.Add(bars(c.From, c.To, heights), density, line(plotter.XYs{{X: x}, {X: x, Y: 255}}, red, 1.2))
	return p
}

var briefExponent = strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e-")

func brief(x float64) string { return briefExponent.Replace(fmt.Sprintf("%.3g", x)) }

// thumbnail draws a curve in about 600 bytes, a tenth of a plot's, so that the report can hold one for every summary.
func thumbnail(c *rundir.Curve) template.HTML {
	const width, height = 96, 63
	var b strings.Builder
	fmt.Fprintf(&b, `<svg viewBox="-1 -1 %d %d" preserveAspectRatio="none"><path class="h" d="M0 %d`, width+2, height+2, height)
	for _, h := range c.Histogram {
		fmt.Fprintf(&b, "V%dh%d", height-h/4, width/len(c.Histogram))
	}
	fmt.Fprintf(&b, `V%d"/><path class="d" d="M`, height)
	for i, h := range c.Density {
		fmt.Fprintf(&b, "%d %d ", i*width/(len(c.Density)-1), height-h/4)
	}
	fmt.Fprintf(&b, `"/><path class="o" d="M%.1f 0V%d"/></svg><i>%s</i><i>%s</i>`, mark(c)*width, height, brief(c.From), brief(c.To))
	return template.HTML(b.String())
}
