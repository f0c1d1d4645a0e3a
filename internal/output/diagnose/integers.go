package diagnose

import (
	"math"
	"slices"

	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// mixing is one parameter's convergence diagnostics.
type mixing struct{ bulk, tail, rhat, meanError float64 }

// mixingOf is all NaN if the chains are too short.
func mixingOf(chains [][]float64, whole bool) mixing {
	if len(chains) == 0 || len(chains[0]) < shortestChain {
		nan := math.NaN()
		return mixing{bulk: nan, tail: nan, rhat: nan, meanError: nan}
	}
	if whole {
		return integerMixing(chains)
	}
	return mixing{bulk: BulkESS(chains), tail: TailESS(chains), rhat: Rhat(chains), meanError: MeanError(chains)}
}

// integerMixing allows for ties. A continuous parameter that is constant is stuck, but an integer's posterior
// may be one value, of which every draw is as good as an independent one.
func integerMixing(chains [][]float64) mixing {
	all := pooled(split(chains))
	least, greatest := all[0], all[len(all)-1]
	if least == greatest {
		count := float64(len(chains) * len(chains[0]))
		return mixing{bulk: count, tail: count, rhat: 1, meanError: 0}
	}
	m := mixing{bulk: BulkESS(chains), tail: math.Inf(1), rhat: plainRhat(chains), meanError: MeanError(chains)}
	if distances := pooled(split(folded(chains))); distances[0] < distances[len(distances)-1] {
		m.rhat = max(m.rhat, plainRhat(folded(chains)))
	}
	for _, p := range []float64{0.05, 0.95} {
		q := min(stats.Quantile(all, p), greatest-1) // every draw is at most the greatest, which says nothing
		m.tail = min(m.tail, shareESS(chains, q))
	}
	return m
}

// quantileOf does not interpolate between an integer's values.
func quantileOf(sorted []float64, p float64, whole bool) float64 {
	if whole {
		return sorted[int(math.Ceil(p*float64(len(sorted))))-1]
	}
	return stats.Quantile(sorted, p)
}

// piledOn reports whether an end of an integer's range is its commonest value, and far more so than in its prior.
// With two values, either is an end.
func piledOn(end float64, sorted []float64, m *prior.Marginal) bool {
	const leastGain = 2.5
	most := 0
	stats.Ties(sorted, func(from, to int) { most = max(most, to-from) })
	from, _ := slices.BinarySearch(sorted, end)
	to, _ := slices.BinarySearch(sorted, end+1)
	share := float64(to-from) / float64(len(sorted))
	return m.Greatest()-m.Least() > 1 && to-from == most && share > leastGain*math.Exp(m.LogDensity(end))
}
