package diagnose

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/output/rundir"
)

// CheckSummary compares an observed summary with its posterior predictive simulations.
func CheckSummary(name string, observed float64, predictive []float64) rundir.SummaryCheck {
	sorted, nan := stats.Sorted(predictive), rundir.Number(math.NaN())
	c := rundir.SummaryCheck{Name: name, Observed: observed, Below: nan, Score: nan}
	if len(sorted) < 20 {
		return c
	}
	below, through := sort.SearchFloat64s(sorted, observed), sort.SearchFloat64s(sorted, math.Nextafter(observed, math.Inf(1)))
	c.Below = rundir.Number(below+through) / rundir.Number(2*len(sorted))
	for _, p := range []float64{0.05, 0.5, 0.95} {
		c.Predictive = append(c.Predictive, float32(min(max(stats.Quantile(sorted, p), -math.MaxFloat32), math.MaxFloat32)))
	}
	// Past the range of a few hundred simulations is common under heavy tails, so distance is judged after making them normal.
	y, x := slices.Clone(sorted), []float64{observed}
	if johnson, err := core.Transforms.New("johnson"); err == nil {
		if m, err := johnson.Value.Fit(sorted, observed, nil); err == nil {
			m.Apply(y, nil, sorted)
			m.Apply(x, nil, []float64{observed})
		}
	}
	mean, sd := stat.MeanStdDev(y, nil)
	c.Score = rundir.Number((x[0] - mean) / sd)
	c.Far = (c.Below == 0 || c.Below == 1) && math.Abs(float64(c.Score)) > 4.5
	return c
}

// Curves draws a fitted marginal over its sample, and again after its transforms if it has any.
func Curves(marginal core.Marginal, sample []float64, observed float64) (before, after *rundir.Curve) {
	sorted := stats.Sorted(sample)
	density, err := marginal.Fit(sorted, observed, nil)
	if err != nil {
		return nil, nil
	}
	before = curve(sorted, observed, func(x float64) float64 { logPDF, _ := density.At(x); return logPDF })
	chain, ok := density.(interface {
		Inner() core.Density
		Transformed(x float64) (y, logSlope float64)
	})
	if !ok || chain.Inner() == nil {
		return before, nil
	}
	moved := make([]float64, len(sorted))
	for i, x := range sorted {
		moved[i], _ = chain.Transformed(x)
	}
	observed, _ = chain.Transformed(observed)
	return before, curve(moved, observed, func(y float64) float64 { logPDF, _ := chain.Inner().At(y); return logPDF })
}

// curve covers the body of the sample, and the observation if that is near.
func curve(sorted []float64, observed float64, logPDF func(float64) float64) *rundir.Curve {
	const points, bins = 49, 24
	median, reach := stats.Median(sorted), 4*stats.Spread(sorted)
	from, to := max(min(sorted[0], observed), median-reach), min(max(sorted[len(sorted)-1], observed), median+reach)
	from, to = from-(to-from)/20, to+(to-from)/20
	if !(to-from > 0) || math.IsInf(to-from, 0) {
		return nil
	}
	heights := make([]float64, points+bins)
	for i := range points {
		heights[i] = math.Exp(logPDF(from+(to-from)*float64(i)/(points-1)) + math.Log(to-from))
	}
	for _, x := range sorted {
		if bin := (x - from) / (to - from) * bins; bin >= 0 && bin < bins {
			heights[points+int(bin)] += bins / float64(len(sorted))
		}
	}
	// A narrow spike is cut off, or it would flatten the rest.
	scaled, top := make([]byte, len(heights)), min(slices.Max(heights), 2*slices.Max(heights[points:]))
	for i, h := range heights {
		scaled[i] = byte(math.Round(255 * min(h/top, 1)))
	}
	return &rundir.Curve{From: from, To: to, Observed: rundir.Number(observed), Density: scaled[:points], Histogram: scaled[points:]}
}

// NormalMarginal is the marginal that the Gaussian likelihoods imply.
var NormalMarginal = core.Part[core.Marginal]{Name: "normal", Value: normal{}}

type normal struct{ mean, sd float64 }

func (normal) Fit(sorted []float64, _ float64, _ core.Density) (core.Density, error) {
	if sd := stats.SD(sorted); sd > 0 {
		return normal{stat.Mean(sorted, nil), sd}, nil
	}
	return nil, core.ErrConstant
}

func (n normal) At(x float64) (logPDF, score float64) {
	score = (x - n.mean) / n.sd
	return stats.LogPhi(score) - math.Log(n.sd), score
}
