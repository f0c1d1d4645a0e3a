package report

import (
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// mostBars keeps the bars wide enough to see. Beyond it, each stands for the same number of values.
const mostBars = 60

// barGrid has a cell for each bar. It covers an integer's draws, and a value to each side if the prior allows it.
func barGrid(sorted []float64, m *prior.Marginal) stats.Grid {
	from := max(math.Floor(stats.Quantile(sorted, 0.001))-1.5, m.Lower)
	to := min(math.Ceil(stats.Quantile(sorted, 0.999))+1.5, m.Upper)
	width := math.Ceil((to - from) / mostBars)
	cells := math.Ceil((to - from) / width)
	return stats.Grid{From: from, To: from + cells*width, Cells: int(cells)}
}

// barPlot draws an integer's posterior probabilities as bars, and its prior's as dashes across them.
func (r *Run) barPlot(j int) *plot.Plot {
	const filled = 0.8 // of a cell's width
	draws, marginal := r.Draws.Pooled(j), r.Prior.Marginals[j]
	g := barGrid(stats.Sorted(draws), marginal)
	mass := cellMasses(g, draws)

	p := newPlot(r.Draws.Names[j], "")
	half, highest := g.Step()/2, slices.Max(mass)
	for i, m := range mass {
		x := g.Centre(i)
		bar := band(x-filled*half, x+filled*half, 0, m)
		bar.LineStyle = line(nil, blue, 1).LineStyle
		p.Add(bar)
		if !marginal.Conditional {
			level := priorLine()
			y := marginal.CDF(x+half) - marginal.CDF(x-half)
			level.XYs = plotter.XYs{{X: x - half, Y: y}, {X: x + half, Y: y}}
			p.Add(level)
			highest = max(highest, y)
		}
	}
	p.X.Tick.Marker = wholeTicks{}
	p.X.Min, p.X.Max = g.From, g.To
	p.Y.Min, p.Y.Max = 0, 1.1*highest
	return p
}
