package report

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"

	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// axis covers a parameter's draws, without the far end of a heavy tail, and stops at its prior's bounds.
func (r *Run) axis(j, cells int) stats.Grid {
	const maxSpreads = 12 // from the median; a longer axis would squeeze the body into a few cells
	sorted, prior := stats.Sorted(r.Draws.Pooled(j)), r.Prior.Marginals[j]
	if prior.Whole {
		return stats.Grid{From: stats.Quantile(sorted, 0.001) - 0.5, To: stats.Quantile(sorted, 0.999) + 0.5, Cells: cells}
	}
	median, spread := stats.Median(sorted), stats.Spread(sorted)
	if spread == 0 { // a chain that never moved still needs an axis
		spread = max(math.Abs(median)*1e-3, 1e-300)
	}
	from := max(stats.Quantile(sorted, 0.001), median-maxSpreads*spread) - spread/2
	to := min(stats.Quantile(sorted, 0.999), median+maxSpreads*spread) + spread/2
	return stats.Grid{From: max(from, prior.Lower), To: min(to, prior.Upper), Cells: cells}
}

// Smoothing by less than this many cells would show the grid.
const leastSmoothing = 0.7

// smoothing is Silverman's bandwidth for parameter j, in cells, for a plot of one or two
// dimensions. It counts the draws by their effective sample size.
func (r *Run) smoothing(j int, g stats.Grid, dimensions float64) float64 {
	sorted := stats.Sorted(r.Draws.Pooled(j))
	effective := float64(r.Summary.Parameters[j].BulkESS)
	if math.IsNaN(effective) { // an approximation reports none, though its draws are correlated too
		effective = float64(len(sorted)) / 5
	}
	scale := min(stats.Spread(sorted), stats.SD(sorted))
	bandwidth := 0.9 * scale * math.Pow(max(effective, 10), -1/(dimensions+4))
	if r.Prior.Marginals[j].Whole { // or each value would get contours of its own
		bandwidth = max(bandwidth, 0.5)
	}
	return max(leastSmoothing, bandwidth/g.Step())
}

func (r *Run) densities() figure {
	f := figure{name: "densities", columns: 3, width: 230, height: 160}
	for j, marginal := range r.Prior.Marginals {
		if marginal.Whole {
			f.plots = append(f.plots, r.barPlot(j))
		} else {
			f.plots = append(f.plots, r.densityPlot(j))
		}
	}
	return f
}

// cellMasses returns the share of the draws in each cell.
func cellMasses(g stats.Grid, draws []float64) []float64 {
	mass := make([]float64, g.Cells)
	for _, x := range draws {
		if i, inside := g.Cell(x); inside {
			mass[i] += 1 / float64(len(draws))
		}
	}
	return mass
}

// densityPlot draws a parameter's posterior and prior, each as the probability of a cell.
func (r *Run) densityPlot(j int) *plot.Plot {
	g, draws := r.axis(j, 120), r.Draws.Pooled(j)
	mass := stats.Smooth(cellMasses(g, draws), r.smoothing(j, g, 1))

	posterior := line(nil, blue, 1.5)
	posterior.FillColor = pale
	for i, m := range mass {
		posterior.XYs = append(posterior.XYs, plotter.XY{X: g.Centre(i), Y: m})
	}

	p := newPlot(r.Draws.Names[j], "")
	p.Add(posterior)
	if marginal := r.Prior.Marginals[j]; !marginal.Conditional {
		prior := priorLine()
		for i := range mass {
			x := g.Centre(i)
			prior.XYs = append(prior.XYs, plotter.XY{X: x, Y: marginal.CDF(x+g.Step()/2) - marginal.CDF(x-g.Step()/2)})
		}
		p.Add(prior)
	}
	p.X.Min, p.X.Max = g.From, g.To
	p.Y.Min, p.Y.Max = 0, 1.1*slices.Max(mass)
	return p
}

func priorLine() *plotter.Line {
	prior := line(nil, grey, 1.2)
	prior.Dashes = dashes
	return prior
}

// maxPairs is every pair of six parameters.
const maxPairs = 15

// contourMasses are the probabilities inside the contours.
var contourMasses = []float64{0.5, 0.8, 0.95}

// A pair is two parameters, with the absolute value of their correlation in the first chain.
type pair struct {
	x, y     int
	strength float64
}

// pairs draws every pair of parameters, or the most correlated if there are many.
func (r *Run) pairs() figure {
	var list []pair
	drawn := r.withContours()
	for i, y := range drawn {
		for _, x := range drawn[:i] {
			correlation := stat.Correlation(r.Draws.Values[x][0], r.Draws.Values[y][0], nil)
			list = append(list, pair{x: x, y: y, strength: math.Abs(correlation)})
		}
	}
	if len(list) > maxPairs {
		slices.SortStableFunc(list, func(a, b pair) int { return cmp.Compare(b.strength, a.strength) })
		list = list[:maxPairs]
	}
	f := figure{name: "pairs", columns: 3, width: 230, height: 210}
	for _, pair := range list {
		f.plots = append(f.plots, r.pairPlot(pair))
	}
	return f
}

// withContours returns the parameters, but for integers with one value or two neighbouring ones.
// Contours of those would show only the smoothing.
func (r *Run) withContours() (parameters []int) {
	for j, marginal := range r.Prior.Marginals {
		if marginal.Whole {
			if draws := r.Draws.Pooled(j); slices.Max(draws)-slices.Min(draws) <= 1 {
				continue
			}
		}
		parameters = append(parameters, j)
	}
	return parameters
}

func (r *Run) pairPlot(pair pair) *plot.Plot {
	// A ridge is narrower than its margins, and would be blurred by their bandwidths.
	// For a normal with correlation ρ, the best bandwidth shrinks by about (1 − ρ²)^0.4.
	narrowing := 1.0
	if !math.IsNaN(pair.strength) {
		narrowing = math.Pow(max(1-pair.strength*pair.strength, 0.01), 0.4)
	}
	gx, gy := r.axis(pair.x, 60), r.axis(pair.y, 60)
	smoothX := max(leastSmoothing, narrowing*r.smoothing(pair.x, gx, 2))
	smoothY := max(leastSmoothing, narrowing*r.smoothing(pair.y, gy, 2))
	mass := stats.Smooth2(r.Draws.Pooled(pair.x), r.Draws.Pooled(pair.y), gx, gy, smoothX, smoothY)

	p := newPlot(r.Draws.Names[pair.x], r.Draws.Names[pair.y])
	for k, inside := range contourMasses {
		p.Add(contour{mass: mass, gx: gx, gy: gy, level: levelHolding(mass, inside), width: 2 - 0.65*vg.Length(k)})
	}
	p.X.Min, p.X.Max = gx.From, gx.To
	p.Y.Min, p.Y.Max = gy.From, gy.To
	return p
}

// tracePoints is about how many points a trace plot has over all its chains, which keeps the report small.
const tracePoints = 1000

func (r *Run) traces() figure {
	f := figure{name: "traces", columns: 2, width: 345, height: 130}
	for j, chains := range r.Draws.Values {
		p := newPlot("iteration", r.Draws.Names[j])
		shown := chains[:min(len(chains), len(palette))]
		for c, chain := range shown {
			trace := line(nil, palette[c], 0.5)
			stride := 1 + len(chain)*len(shown)/tracePoints
			for i := 0; i < len(chain); i += stride {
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
