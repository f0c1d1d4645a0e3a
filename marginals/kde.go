// Package marginals registers the built-in estimators of one summary's density.
package marginals

import (
	"math"
	"sort"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

func init() {
	core.Register(core.Marginals, "kde", "a Gaussian kernel density estimate", defaultSmoothing,
		func(s smoothing) (core.Marginal, error) { return newTKDE(tkdeOptions{smoothing: s}) })
}

// A kde is evaluated exactly, with no binning.
type kde struct {
	sorted []float64
	h      float64
}

// Kernels that are smaller than the nearest one by exp(−negligible) cannot change the sum.
const negligible = 40

// Beyond this many bandwidths, the square of a distance would overflow.
const farthest = 1e150

func (k *kde) At(x float64) (logPDF, score float64) {
	y, n, scale := k.sorted, len(k.sorted), 1/k.h
	split := sort.SearchFloat64s(y, x) // how many points are below x

	// Find the points that matter, y[from:to]. Distances are in bandwidths.
	distance := func(i int) float64 { return math.Abs((y[i] - x) * scale) }
	nearest := min(distance(max(split-1, 0)), distance(min(split, n-1)))
	if !(nearest < farthest) {
		return math.Inf(-1), math.Copysign(math.Inf(1), x-y[n/2])
	}
	reach := max(nearest, math.Sqrt(nearest*nearest+2*negligible))
	from := sort.Search(split, func(i int) bool { return distance(i) <= reach })
	to := split + sort.Search(n-split, func(i int) bool { return distance(split+i) > reach })

	// Sum the kernels on each side of x, and the tails of them that cross x. The sums are
	// in units of the nearest kernel, so that they do not underflow far from the sample.
	densityBelow, tailBelow := vec.GaussSums(y[from:split], x, scale, nearest)
	densityAbove, tailAbove := vec.GaussSums(y[split:to], x, scale, nearest)
	logUnit := -nearest * nearest / 2
	logPDF = logUnit + math.Log((densityBelow+densityAbove)/float64(n)) - math.Log(k.h) - stats.LogRoot2Pi

	// The score comes from the smaller of F(x) and 1 − F(x), which keeps its precision.
	switch split {
	case 0:
		return logPDF, stats.ProbitOfLog(logUnit + math.Log(tailAbove/float64(n)))
	case n:
		return logPDF, -stats.ProbitOfLog(logUnit + math.Log(tailBelow/float64(n)))
	}
	// n·F(x) is the count of points below x, plus the net mass that the kernels carry down across x.
	crossing := math.Exp(logUnit) * (tailAbove - tailBelow)
	if 2*split <= n {
		return logPDF, stats.Probit((float64(split) + crossing) / float64(n))
	}
	return logPDF, -stats.Probit((float64(n-split) - crossing) / float64(n))
}
