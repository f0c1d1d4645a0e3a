package ensemble

import (
	"context"
	"math"
	"slices"

	"github.com/synthlik/synthlik/internal/numerics/network"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// CoverageLevels are the credible regions whose coverage is measured.
var CoverageLevels = [3]float64{0.5, 0.8, 0.95}

// heldOut is how an ensemble did on the held-out simulations.
type heldOut struct {
	Own      []float64  // the log density of each one's summaries at its own θ, in increasing order
	Coverage [3]float64 // as in Review
}

func judgeHeldOut(winners []*entrant) heldOut {
	own := make([]float64, len(winners[0].contrasts))
	var weights []float64
	for _, e := range winners {
		weights = append(weights, e.Weight)
		for i, c := range e.contrasts {
			own[i] += e.Weight * c.own
		}
	}
	slices.Sort(own)
	return heldOut{Own: own, Coverage: coverage(contrastsByModel(winners), weights)}
}

// A Review says how far to trust a likelihood. The emulator saves it, so its field names are part of a run's format.
type Review struct {
	Weights map[string]float64 // of the candidates, by name

	HeldOut  int        // how many simulations the next two are based on
	Coverage [3]float64 // how often one's own θ was in its credible region, at each of CoverageLevels
	// Typicality is the share of them whose summaries fit their own θ worse than the observation fits the posterior.
	// Strangeness is how much worse it fits than their median, in units of the way from there to their 1% point.
	Typicality, Strangeness float64

	// Disagreement is the mean total variation between the posterior and that from a single fit.
	Disagreement float64
}

// Review checks the likelihood, given the inputs of draws from its posterior. It is empty if no summary varies.
func (l *Likelihood) Review(ctx context.Context, posterior [][]float64) Review {
	e := l.ensemble
	if len(e.Members) == 0 {
		return Review{}
	}
	r := Review{Weights: map[string]float64{}, HeldOut: len(e.HeldOut.Own), Coverage: e.HeldOut.Coverage}
	totalWeight := 0.0
	for _, m := range e.Members {
		if m.Weight > 0 {
			r.Weights[m.Name], totalWeight = m.Weight, totalWeight+m.Weight
		}
	}
	byTerm, total := l.evaluate(ctx, l.terms, posterior)
	r.Typicality, r.Strangeness = typicality(e.HeldOut.Own, total, l.observed.Rows)
	for t, logDensities := range byTerm {
		vec.AddScaled(logDensities, logDensities, total, -1)
		r.Disagreement += l.terms[t].weight / totalWeight * TotalVariation(logDensities)
	}
	return r
}

// coverage forms each held-out simulation's credible region from the likeliest θ of
// its group. Where the region ends partway through the own θ's chance, that part counts.
func coverage(byModel [][]contrast, weights []float64) (covered [3]float64) {
	storage := vec.Aligned(network.Batch)
	for i, first := range byModel[0] {
		chances := combine(storage, byModel, weights, i)
		own := chances[first.place]
		var likelier, level float64
		for _, chance := range chances {
			if chance > own {
				likelier += chance
			} else if chance == own {
				level += chance
			}
		}
		for k, nominal := range CoverageLevels {
			covered[k] += min(max((nominal-likelier)/level, 0), 1) / float64(len(byModel[0]))
		}
	}
	return covered
}

// typicality rests on this: if the model made the observation, its log density
// at a draw from the posterior is distributed as a simulation's is at its own θ.
func typicality(own, observed []float64, dataSets int) (share, strangeness float64) {
	typical := stats.Median(stats.Sorted(observed))
	if dataSets > 1 {
		typical = asOneDataSet(typical, dataSets, own)
	}
	below, _ := slices.BinarySearch(own, typical)
	const leastSpread = 2 // a likelihood that is nearly flat, as for a rare count, would make any gap look large
	spread := max(stats.Median(own)-stats.Quantile(own, 0.01), leastSpread)
	return float64(below) / float64(len(own)), (stats.Median(own) - typical) / spread
}

// asOneDataSet returns the log density of a single data set that would be as unusual as a total over several.
// The total of m has m times the mean of the sorted log densities own, and √m times their SD.
func asOneDataSet(total float64, dataSets int, own []float64) float64 {
	floor := stats.Quantile(own, 0.001) // a freak must not set the mean
	var mean float64
	for _, x := range own {
		mean += max(x, floor) / float64(len(own))
	}
	m := float64(dataSets)
	return mean + (total-m*mean)/math.Sqrt(m)
}

// TotalVariation is the distance between two distributions, given the log of the ratio
// of their densities, up to a constant, at draws from the one in the denominator.
func TotalVariation(logRatios []float64) float64 {
	top := slices.Max(logRatios)
	if math.IsNaN(top) || math.IsInf(top, 0) {
		return 1
	}
	ratios := make([]float64, len(logRatios))
	vec.Affine(ratios, logRatios, top, 1)
	vec.Exp(ratios, ratios)
	total, _ := vec.Moments(ratios, 0, 1)
	var distance float64
	for _, ratio := range ratios {
		distance += math.Abs(ratio/total-1/float64(len(ratios))) / 2
	}
	return distance
}
