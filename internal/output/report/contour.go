package report

import (
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// levelHolding returns the height above which the cells hold the given mass.
func levelHolding(mass [][]float64, inside float64) float64 {
	cells := stats.Sorted(slices.Concat(mass...))
	for _, m := range slices.Backward(cells) {
		inside -= m
		if inside <= 0 {
			return m
		}
	}
	return cells[len(cells)-1] * 1e-6 // the grid holds less than that, so outline all of it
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
			// The level crosses a square's sides an even number of times. Join the crossings in pairs.
			for k, crossing := range c.crossings(i, j) {
				point := vg.Point{X: toX(crossing.X), Y: toY(crossing.Y)}
				if k%2 == 0 {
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

// crossings returns where the level crosses the square that joins the centres of cells (i, j) to (i + 1, j + 1).
func (c contour) crossings(i, j int) (points plotter.XYs) {
	type cell struct{ i, j int }
	corners := [4]cell{{i: i, j: j}, {i: i + 1, j: j}, {i: i + 1, j: j + 1}, {i: i, j: j + 1}}
	for k, a := range corners {
		b := corners[(k+1)%len(corners)]
		excessA, excessB := c.mass[a.i][a.j]-c.level, c.mass[b.i][b.j]-c.level
		if (excessA > 0) == (excessB > 0) {
			continue
		}
		t := excessA / (excessA - excessB) // how far from a to b
		points = append(points, plotter.XY{
			X: (1-t)*c.gx.Centre(a.i) + t*c.gx.Centre(b.i),
			Y: (1-t)*c.gy.Centre(a.j) + t*c.gy.Centre(b.j),
		})
	}
	return points
}
