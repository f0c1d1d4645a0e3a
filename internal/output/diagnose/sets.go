package diagnose

import (
	"math"
	"slices"

	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/output/rundir"
)

// CheckExtreme is CheckSummary for whichever of a summary's observed values, one from each data set, is farthest out.
// The farthest of m is bound to be far, so its score is that of a single value which is as surprising.
func CheckExtreme(name string, values, predictive []float64) rundir.SummaryCheck {
	check := CheckSummary(name, slices.Min(values), predictive)
	if len(values) == 1 {
		return check
	}
	highest := CheckSummary(name, slices.Max(values), predictive)
	if math.Abs(float64(highest.Score)) > math.Abs(float64(check.Score)) {
		check = highest
	}
	check.DataSets = values

	score := float64(check.Score)
	if math.IsNaN(score) || math.IsInf(score, 0) {
		return check
	}
	logTail := math.Ln2 + stats.LogNormalCDF(-math.Abs(score))
	check.Score = rundir.Number(math.Copysign(twoSidedScore(logAnyOf(len(values), logTail)), score))
	check.Far = check.Far && math.Abs(float64(check.Score)) > farScore
	return check
}

// CheckDataSets compares a summary's observed values, one from each data set, with its posterior predictive simulations.
// Beside a far value, it notices values that are each plausible, but are not spread as the simulations are.
func CheckDataSets(name string, values, predictive []float64) rundir.SummaryCheck {
	check := CheckExtreme(name, values, predictive)
	if len(values) == 1 || len(predictive) < leastPredictive {
		return check
	}
	misfit := twoSidedScore(logKuiperTail(stats.Sorted(values), stats.Sorted(predictive)))
	if misfit > math.Abs(float64(check.Score)) {
		check.Score = rundir.Number(math.Copysign(misfit, float64(check.Score)))
	}
	check.Far = check.Far || misfit > farScore
	return check
}

// logAnyOf is log(1 − (1 − p)ᵐ), the chance that any of m independent events of probability p occurs.
func logAnyOf(m int, logP float64) float64 {
	const logTiny = -30 // below this, the chance is mp to within rounding
	if logP < logTiny {
		return logP + math.Log(float64(m))
	}
	return math.Log(-math.Expm1(float64(m) * math.Log1p(-math.Exp(logP))))
}

// twoSidedScore is the size that a standard normal passes with the given log probability.
func twoSidedScore(logP float64) float64 { return -stats.ProbitOfLog(min(logP, 0) - math.Ln2) }

// logKuiperTail is the log p-value of Kuiper's test that two sorted samples have one distribution. Unlike
// Kolmogorov and Smirnov's, it is as sensitive to a wrong spread as to a wrong centre. Ties make it cautious.
func logKuiperTail(a, b []float64) float64 {
	share := func(sorted []float64, x float64) float64 {
		notOver, _ := slices.BinarySearch(sorted, math.Nextafter(x, math.Inf(1)))
		return float64(notOver) / float64(len(sorted))
	}
	var above, below float64
	for _, x := range slices.Concat(a, b) {
		gap := share(a, x) - share(b, x)
		above, below = max(above, gap), max(below, -gap)
	}
	size := float64(len(a)) * float64(len(b)) / float64(len(a)+len(b))
	squared := size * (above + below) * (above + below)
	if squared < 1 { // the series' first term serves only in the tail
		return 0
	}
	return math.Log(2*(4*squared-1)) - 2*squared
}
