package marginals

import (
	"math"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/blur"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/ties"
)

// A kernel estimate has one bandwidth for the whole sample, so it blurs a narrow peak that holds only a part of it.
// Worse, it blurs more where θ makes the peak smaller. The share of a fixed window has no such bias.

// chooseWindow returns 0 unless the pilot has a narrow peak at the observed value, and smoothing is seen to blur it.
// The survey may show that where the pilot does not, since the peak is often at its largest at the mode.
func (a *auto) chooseWindow(pilot core.Pilot) float64 {
	const smallSample, leastExcess = 100, 1.1
	if pilot.Sims == nil || pilot.DataSets != nil { // the errors of several data sets' shares would add up
		return 0
	}
	radius := windowAtPeak(stats.Sorted(pilot.Sims.Data), pilot.Observed[0])
	if radius == 0 {
		return 0
	}
	for _, sims := range []*core.Batch{pilot.Sims, pilot.Survey} {
		if sims == nil {
			continue
		}
		smoothing := blur.Smoothing{Marginal: a.mixed, Observed: pilot.Observed[0], Sample: sims.Data}
		if smoothing.Excess(smallSample) > leastExcess {
			return radius
		}
	}
	return 0
}

// windowAtPeak returns the radius of a window around x, if a large sorted sample has a narrow peak there, and otherwise 0.
func windowAtPeak(sorted []float64, x float64) float64 {
	// The window holds this share of the sample. A larger one would be quieter, but might be wider than the peak.
	const share, leastCount = 0.03, 30
	// A peak is this many times as high as a normal with its cluster's spread. Lower ones, the transform resolves.
	const excess = 3

	count := int(share * float64(len(sorted)))
	if count < leastCount {
		return 0
	}
	radius := stats.NearestDistance(sorted, x, count)
	from, to := ties.Matching(sorted, x, radius)
	if ties.Any(sorted[from:to]) { // spikes and counts have rules of their own
		return 0
	}
	cluster := clusterAround(sorted, x)
	heightOfNormal := float64(len(cluster)) * math.Exp(stats.LogPhi(0)) / stats.Spread(cluster)
	if height := float64(count) / (2 * radius); len(cluster) < count || height < excess*heightOfNormal {
		return 0
	}
	return radius
}

// clusterAround returns the first of a sorted sample's clusters that reaches x, or the last. Each is smoothed apart.
func clusterAround(sorted []float64, x float64) []float64 {
	for {
		size := stats.Valley(sorted)
		if size == 0 {
			return sorted
		}
		if x <= sorted[size-1] {
			return sorted[:size]
		}
		sorted = sorted[size:]
	}
}

// inWindow returns the log density that the share of a sample within a radius of x implies.
// If there is none, it is far below the smooth one, which still leads a chain towards a better θ.
func inWindow(sorted []float64, x, radius, smoothLogPDF float64) float64 {
	const shareOfSmooth = 1e-3
	from, to := ties.Matching(sorted, x, radius)
	if from == to {
		return smoothLogPDF + math.Log(shareOfSmooth)
	}
	return math.Log(float64(to-from) / float64(len(sorted)) / (2 * radius))
}
