package diagnose

import (
	"math"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/output/rundir"
)

// The report's thumbnails are 96 units wide, which both the steps between points and the bins divide.
const (
	curvePoints = 49
	curveBins   = 24
)

// Curves draws a fitted marginal over a histogram of its sample, and again after its
// transforms if it has any. With a nil marginal it draws the histogram alone. It also marks the values of several data sets.
func Curves(marginal core.Marginal, sample []float64, observed float64, dataSets ...float64) (before, after *rundir.Curve) {
	sorted := stats.Sorted(sample)
	if marginal == nil {
		return curve(sorted, observed, dataSets, nil), nil
	}
	density, err := marginal.Fit(sorted, observed, nil)
	if err != nil {
		return nil, nil
	}
	before = curve(sorted, observed, dataSets, density)

	chain, ok := density.(core.TransformedDensity)
	if !ok || chain.Inner() == nil {
		return before, nil
	}
	observed, _ = chain.Transformed(observed)
	return before, curve(TransformAll(chain, sorted), observed, TransformAll(chain, dataSets), chain.Inner())
}

// TransformAll puts values on the scale of the inner density.
func TransformAll(chain core.TransformedDensity, values []float64) []float64 {
	transformed := make([]float64, len(values))
	for i, x := range values {
		transformed[i], _ = chain.Transformed(x)
	}
	return transformed
}

// curve returns a histogram with the density, unless that is nil. It is nil if the sample has no width to draw.
func curve(sorted []float64, observed float64, dataSets []float64, density core.Density) *rundir.Curve {
	p := NewPlot(sorted, observed, curveBins)
	if p == nil {
		return nil
	}
	c := &rundir.Curve{From: p.From, To: p.To, Observed: rundir.Number(observed)}
	for _, x := range stats.Sorted(dataSets) {
		c.Marks = append(c.Marks, byte(math.Round(math.MaxUint8*clamp((x-p.From)/(p.To-p.From), 0, 1))))
	}
	c.Marks = slices.Compact(c.Marks)
	top := slices.Max(p.Histogram)
	if density != nil {
		p.AddDensity(density, curvePoints)
		top = clamp(slices.Max(p.Density), top, 2*top) // a narrow spike is cut off, or it would flatten the rest
		c.Density = asBytes(p.Density, top)
	}
	c.Histogram = asBytes(p.Histogram, top)
	return c
}

// A Plot has heights at even steps from From to To. They are densities times that width, and so free of units.
type Plot struct {
	From, To  float64
	Histogram []float64 // one for each bin
	Density   []float64
	Reference []float64 // a density to compare it with; may be nil
}

// NewPlot returns a histogram that covers a sample and one more point, with a
// small margin. It is nil if they have no width to draw.
func NewPlot(sorted []float64, point float64, bins int) *Plot {
	const spreads = 4 // from the median; a heavy tail would otherwise leave the body in one bin
	median, reach := stats.Median(sorted), spreads*stats.Spread(sorted)
	from := max(min(sorted[0], point), median-reach)
	to := min(max(sorted[len(sorted)-1], point), median+reach)
	margin := (to - from) / 20
	p := &Plot{From: from - margin, To: to + margin, Histogram: make([]float64, bins)}
	width := p.To - p.From
	if !(width > 0) || math.IsInf(width, 0) {
		return nil
	}
	for _, x := range sorted {
		bin := (x - p.From) / width * float64(bins)
		if bin >= 0 && bin < float64(bins) {
			p.Histogram[int(bin)] += float64(bins) / float64(len(sorted))
		}
	}
	return p
}

// AddDensity draws a fitted density at so many points.
func (p *Plot) AddDensity(density core.Density, points int) {
	p.Density = p.Heights(points, func(x float64) float64 {
		logPDF, _ := density.At(x)
		return logPDF
	})
}

// Heights returns a density's at so many points.
func (p *Plot) Heights(points int, logPDF func(x float64) float64) []float64 {
	width, heights := p.To-p.From, make([]float64, points)
	for i := range heights {
		x := p.From + width*float64(i)/float64(points-1)
		heights[i] = math.Exp(logPDF(x) + math.Log(width))
	}
	return heights
}

// asBytes scales heights so that top is 255.
func asBytes(heights []float64, top float64) []byte {
	scaled := make([]byte, len(heights))
	for i, h := range heights {
		scaled[i] = byte(math.Round(math.MaxUint8 * min(h/top, 1)))
	}
	return scaled
}
