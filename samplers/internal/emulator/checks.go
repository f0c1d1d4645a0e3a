package emulator

import (
	"context"
	"math"
	"slices"

	"github.com/synthlik/synthlik/internal/numerics/smc"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
	"github.com/synthlik/synthlik/samplers/internal/emulator/ensemble"
)

// A round is the record of one fit.
type round struct {
	Simulations int // in all, by then
	Fitted      int // how many of them were in the region
	// Movement is the total variation between this round's posterior and the one before, or NaN for the first.
	Movement  float64
	Quantiles [][3]float64 // each parameter's posterior at 5%, 50% and 95%
}

// recorded returns the rounds, with one more for the posterior that the cloud is from, and a sample of the latest posterior.
func (s snapshot) recorded(ctx context.Context, f fitted, cloud *smc.Cloud) ([]round, sample) {
	if n := len(s.Rounds); n > 0 && s.Rounds[n-1].Simulations == s.Made {
		return s.Rounds, s.Latest // a run that is extended fits its simulations again, to plan the next round
	}
	r := round{Simulations: s.Made, Fitted: len(f.chosen.rows), Movement: math.NaN()}
	thetas := thetasOf(s.prior, cloud.Points())
	for k := range thetas.Cols {
		sorted := stats.Sorted(thetas.Column(nil, k))
		r.Quantiles = append(r.Quantiles, [3]float64{stats.Quantile(sorted, 0.05), stats.Median(sorted), stats.Quantile(sorted, 0.95)})
	}
	if s.Latest.Points != nil {
		r.Movement = s.movement(ctx, f.likelihood, cloud.Points())
	}
	kept := stats.Evenly(len(cloud.LogLiks()), particles)
	return append(slices.Clip(s.Rounds), r), sample{Points: pickPoints(cloud.Points(), kept), LogLiks: vec.Pick(cloud.LogLiks(), kept)}
}

// movement reweights the previous round's draws to the present posterior. That would
// miss mass where those draws never went, which shows in some parameter's distribution function.
func (s snapshot) movement(ctx context.Context, l *likelihood, now [][]float64) float64 {
	before := s.Latest
	logPriors, logRatios, _ := s.posterior(ctx, l)(before.Points) // the caller notices a cancelled context
	for i, logPrior := range logPriors {
		logRatios[i] -= before.LogLiks[i]
		if math.IsInf(logPrior, -1) {
			logRatios[i] = logPrior
		}
	}
	distance := ensemble.TotalVariation(logRatios)
	for k := range now {
		distance = max(distance, largestGap(stats.Sorted(now[k]), stats.Sorted(before.Points[k])))
	}
	return distance
}

// largestGap is the Kolmogorov–Smirnov distance between two sorted samples.
func largestGap(a, b []float64) float64 {
	var gap float64
	for i, x := range a {
		below, _ := slices.BinarySearch(b, x)
		gap = max(gap, math.Abs(float64(i)/float64(len(a))-float64(below)/float64(len(b))))
	}
	return gap
}

// checks is what is known of how far to trust the final posterior.
type checks struct {
	Movement  float64 // in the last round
	Narrowing float64 // the log of how many times smaller the next region would have been
	NearEdge  float64 // the share of the posterior at the edge of the simulations' region
	// Unexplored is as in progress.
	Unexplored float64
	// Unmatched names the summaries that have one value in every simulation of the region, and another in the observation.
	Unmatched []string
	// Constant names those that have one value in every simulation of the run.
	Constant []string
	// Contradicted names those that the others decide in every simulation of the region, and not in the observation.
	Contradicted []string
	// Lost has the values of integers that the fit gives much of the posterior, and the draws next to none.
	Lost []string
	Fit  ensemble.Review
	// DataSets is how many were observed, and Fitted how many simulations were in the region.
	DataSets, Fitted int
}

func (s snapshot) check(ctx context.Context, f fitted, d design, posterior [][]float64) checks {
	l := f.likelihood
	points, logPriors := pointsOfUnbounded(s.prior, posterior)
	_, inputs := l.locate(points, logPriors)
	c := checks{
		Movement:     s.Rounds[len(s.Rounds)-1].Movement,
		Narrowing:    d.narrowing,
		NearEdge:     l.model.Region.shareNearEdge(points.unbounded, f.chosen.points.unbounded),
		Unexplored:   s.Unexplored,
		Contradicted: l.summaries.Contradicted(),
		Lost:         d.lost,
		Fit:          l.summaries.Review(ctx, inputs),
		DataSets:     s.dataSets(),
		Fitted:       len(f.chosen.rows),
	}
	_, simulated := s.simulations()
	c.Constant, _ = l.model.Summaries.Constants(simulated)
	_, c.Unmatched = l.model.Summaries.Constants(l.summaries.Observed())
	return c
}
