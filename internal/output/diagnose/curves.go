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
	return before, curve(transformAll(chain, sorted), observed, transformAll(chain, dataSets), chain.Inner())
}

func transformAll(chain core.TransformedDensity, values []float64) []float64 {
	transformed := make([]float64, len(values))
	for i, x := range values {
		transformed[i], _ = chain.Transformed(x)
	}
	return transformed
}

// curve returns a histogram with the density, unless that is nil. It is nil if the sample has no width to draw.
func curve(sorted []float64, observed float64, dataSets []float64, density core.Density) *rundir.Curve {
	from, to := plotRange(sorted, observed)
	width := to - from
	if !(width > 0) || math.IsInf(width, 0) {
		return nil
	}

	// Heights are densities times the width, which frees them of the summary's units.
	histogram := make([]float64, curveBins)
	for _, x := range sorted {
		bin := (x - from) / width * curveBins
		if bin >= 0 && bin < curveBins {
			histogram[int(bin)] += curveBins / float64(len(sorted))
		}
	}
	tallestBin := slices.Max(histogram)
	c := &rundir.Curve{From: from, To: to, Observed: rundir.Number(observed)}
	for _, x := range stats.Sorted(dataSets) {
		c.Marks = append(c.Marks, byte(math.Round(math.MaxUint8*clamp((x-from)/width, 0, 1))))
	}
	c.Marks = slices.Compact(c.Marks)
	if density == nil {
		c.Histogram = asBytes(histogram, tallestBin)
		return c
	}

	fitted := make([]float64, curvePoints)
	for i := range fitted {
		logPDF, _ := density.At(from + width*float64(i)/(curvePoints-1))
		fitted[i] = math.Exp(logPDF + math.Log(width))
	}
	top := clamp(slices.Max(fitted), tallestBin, 2*tallestBin) // a narrow spike is cut off, or it would flatten the rest
	c.Histogram = asBytes(histogram, top)
	c.Density = asBytes(fitted, top)
	return c
}

// plotRange covers the sample and the observation as far as four spreads from the median, with a small margin.
func plotRange(sorted []float64, observed float64) (from, to float64) {
	median, reach := stats.Median(sorted), 4*stats.Spread(sorted)
	from = max(min(sorted[0], observed), median-reach)
	to = min(max(sorted[len(sorted)-1], observed), median+reach)
	margin := (to - from) / 20
	return from - margin, to + margin
}

// asBytes scales heights so that top is 255.
func asBytes(heights []float64, top float64) []byte {
	scaled := make([]byte, len(heights))
	for i, h := range heights {
		scaled[i] = byte(math.Round(math.MaxUint8 * min(h/top, 1)))
	}
	return scaled
}
