package report

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"

	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// axis covers a parameter's draws and stops at its prior's bounds. It also returns a smoothing width, in cells.
func (r *Run) axis(j, cells int, rate float64) (stats.Grid, float64) {
	sorted, prior := stats.Sorted(r.Draws.Pooled(j)), r.Prior.Marginals[j]
	spread, median := stats.Spread(sorted), stats.Median(sorted)
	if spread == 0 {
		spread = max(math.Abs(median)*1e-3, 1e-300)
	}
	g := stats.Grid{
		From:  max(max(stats.Quantile(sorted, 0.001), median-12*spread)-spread/2, prior.Lower),
		To:    min(min(stats.Quantile(sorted, 0.999), median+12*spread)+spread/2, prior.Upper),
		Cells: cells,
	}
	effective := float64(r.Summary.Parameters[j].BulkESS)
	if math.IsNaN(effective) {
		effective = float64(len(sorted)) / 5
	}
	return g, max(0.7, 0.9*min(spread, stats.SD(sorted))*math.Pow(max(effective, 10), -rate)/g.Step())
}

func (r *Run) densities() figure {
	f := figure{name: "densities", columns: 3, width: 230, height: 160}
	for j, prior := range r.Prior.Marginals {
		g, width := r.axis(j, 120, 1.0/5)
		mass, draws := make([]float64, g.Cells), r.Draws.Pooled(j)
		for _, x := range draws {
			if i, inside := g.Cell(x); inside {
				mass[i] += 1 / float64(len(draws))
			}
		}
		mass = stats.Smooth(mass, width)
		posterior, before := line(nil, blue, 1.5), line(nil, grey, 1.2)
		posterior.FillColor, before.Dashes = pale, []vg.Length{4, 3}
		for i, m := range mass {
			x := g.Centre(i)
			posterior.XYs = append(posterior.XYs, plotter.XY{X: x, Y: m})
			before.XYs = append(before.XYs, plotter.XY{X: x, Y: prior.CDF(x+g.Step()/2) - prior.CDF(x-g.Step()/2)})
		}
		p := newPlot(r.Draws.Names[j], "")
		p.Add(posterior, before)
		p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = g.From, g.To, 0, 1.1*slices.Max(mass)
		f.plots = append(f.plots, p)
	}
	return f
}

const maxPairs = 15

// contourMasses are the probabilities inside the contours.
var contourMasses = []float64{0.5, 0.8, 0.95}

// pairs draws every pair of parameters, or the most correlated if there are many.
func (r *Run) pairs() figure {
	type pair struct {
		i, j     int
		strength float64
	}
	var list []pair
	for j := range r.Prior.Marginals {
		for i := range j {
			list = append(list, pair{i, j, math.Abs(stat.Correlation(r.Draws.Values[i][0], r.Draws.Values[j][0], nil))})
		}
	}
	if len(list) > maxPairs {
		slices.SortStableFunc(list, func(a, b pair) int { return cmp.Compare(b.strength, a.strength) })
		list = list[:maxPairs]
	}
	f := figure{name: "pairs", columns: 3, width: 230, height: 210}
	for _, pair := range list {
		gx, widthX := r.axis(pair.i, 60, 1.0/6)
		gy, widthY := r.axis(pair.j, 60, 1.0/6)
		// A ridge is narrower than its margins, and would be blurred by their widths.
		narrow := math.Pow(max(1-pair.strength*pair.strength, 0.01), 0.4)
		if math.IsNaN(narrow) {
			narrow = 1
		}
		mass := stats.Smooth2(r.Draws.Pooled(pair.i), r.Draws.Pooled(pair.j), gx, gy, max(0.7, narrow*widthX), max(0.7, narrow*widthY))
		p := newPlot(r.Draws.Names[pair.i], r.Draws.Names[pair.j])
		for k, inside := range contourMasses {
			p.Add(contour{mass, gx, gy, levelHolding(mass, inside), 2 - 0.65*vg.Length(k)})
		}
		p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = gx.From, gx.To, gy.From, gy.To
		f.plots = append(f.plots, p)
	}
	return f
}

func (r *Run) traces() figure {
	f := figure{name: "traces", columns: 2, width: 345, height: 130}
	for j, chains := range r.Draws.Values {
		p := newPlot("iteration", r.Draws.Names[j])
		for c, chain := range chains[:min(len(chains), len(palette))] {
			trace := line(nil, palette[c], 0.5)
			for i := 0; i < len(chain); i += 1 + len(chain)*min(len(chains), len(palette))/1000 {
				if !math.IsInf(chain[i], 0) {
					trace.XYs = append(trace.XYs, plotter.XY{X: float64(1 + i*r.Draws.Thin), Y: chain[i]})
				}
			}
			p.Add(trace)
		}
		f.plots = append(f.plots, p)
	}
	return f
}
