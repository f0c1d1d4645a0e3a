package report

import (
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// levelHolding returns the height above which the cells hold the given mass.
func levelHolding(mass [][]float64, inside float64) float64 {
	cells := stats.Sorted(slices.Concat(mass...))
	for _, m := range slices.Backward(cells) {
		if inside -= m; inside <= 0 {
			return m
		}
	}
	return cells[len(cells)-1] * 1e-6
}

// A contour draws one level by marching squares. plotter.Contour can panic on flat regions.
type contour struct {
	mass   [][]float64
	gx, gy stats.Grid
	level  float64
	width  vg.Length
}

func (c contour) Plot(canvas draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&canvas)
	var path vg.Path
	for i := range c.gx.Cells - 1 {
		for j := range c.gy.Cells - 1 {
			corners, crossings := [5][2]int{{i, j}, {i + 1, j}, {i + 1, j + 1}, {i, j + 1}, {i, j}}, 0
			for k, a := range corners[:4] {
				b := corners[k+1]
				from, to := c.mass[a[0]][a[1]]-c.level, c.mass[b[0]][b[1]]-c.level
				if (from > 0) == (to > 0) {
					continue
				}
				t := from / (from - to)
				point := vg.Point{X: toX((1-t)*c.gx.Centre(a[0]) + t*c.gx.Centre(b[0])), Y: toY((1-t)*c.gy.Centre(a[1]) + t*c.gy.Centre(b[1]))}
				if crossings++; crossings%2 == 1 {
					path.Move(point)
				} else {
					path.Line(point)
				}
			}
		}
	}
	canvas.SetLineStyle(draw.LineStyle{Color: blue, Width: c.width})
	canvas.Stroke(path)
}
