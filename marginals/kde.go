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

func (k *kde) At(x float64) (logPDF, score float64) {
	y, scale := k.sorted, 1/k.h
	n, split := len(y), sort.SearchFloat64s(y, x)
	distance := func(i int) float64 { return math.Abs((y[i] - x) * scale) }
	nearest := min(distance(max(split-1, 0)), distance(min(split, n-1)))
	if !(nearest < 1e150) {
		return math.Inf(-1), math.Copysign(math.Inf(1), x-y[n/2])
	}
	reach := max(nearest, math.Sqrt(nearest*nearest+2*negligible))
	from := sort.Search(split, func(i int) bool { return distance(i) <= reach })
	to := split + sort.Search(n-split, func(i int) bool { return distance(split+i) > reach })
	densityBelow, tailBelow := vec.GaussSums(y[from:split], x, scale, nearest)
	densityAbove, tailAbove := vec.GaussSums(y[split:to], x, scale, nearest)

	// The sums are in units of the nearest kernel, so that a far tail does not underflow.
	logUnit := -nearest * nearest / 2
	logPDF = logUnit + math.Log((densityBelow+densityAbove)/float64(n)) - math.Log(k.h) - stats.LogRoot2Pi
	switch split {
	case 0:
		return logPDF, stats.ProbitOfLog(logUnit + math.Log(tailAbove/float64(n)))
	case n:
		return logPDF, -stats.ProbitOfLog(logUnit + math.Log(tailBelow/float64(n)))
	}
	inflow := math.Exp(logUnit) * (tailAbove - tailBelow)
	if 2*split <= n {
		return logPDF, stats.Probit((float64(split) + inflow) / float64(n))
	}
	return logPDF, -stats.Probit((float64(n-split) - inflow) / float64(n))
}
