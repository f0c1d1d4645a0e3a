package emulator

import (
	"context"
	"math"
	"slices"

	"github.com/synthlik/synthlik/core"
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

// record adds a round for the posterior that the cloud is from.
func (s *sampling) record(ctx context.Context, l *likelihood, cloud *smc.Cloud, fitted int) {
	p := &s.progress
	r := round{Simulations: p.Made, Fitted: fitted, Movement: math.NaN()}
	thetas := thetasOf(s.prior, cloud.Points())
	for k := range thetas.Cols {
		sorted := stats.Sorted(thetas.Column(nil, k))
		r.Quantiles = append(r.Quantiles, [3]float64{stats.Quantile(sorted, 0.05), stats.Median(sorted), stats.Quantile(sorted, 0.95)})
	}
	if n := len(p.Rounds); n > 0 && p.Rounds[n-1].Simulations == p.Made {
		return // a run that is extended fits its simulations again, to plan the next round
	}
	if p.Latest.Points != nil {
		r.Movement = s.movement(ctx, l, cloud.Points())
	}
	kept := stats.Evenly(len(cloud.LogLiks()), particles)
	p.Rounds = append(p.Rounds, r)
	p.Latest = sample{Points: pickPoints(cloud.Points(), kept), LogLiks: vec.Pick(cloud.LogLiks(), kept)}
}

// movement reweights the previous round's draws to the present posterior. That would
// miss mass where those draws never went, which shows in some parameter's distribution function.
func (s *sampling) movement(ctx context.Context, l *likelihood, now [][]float64) float64 {
	before := s.progress.Latest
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
	// Lost has the values of integers that the fit gives much of the posterior, and the draws next to none.
	Lost []string
	Fit  ensemble.Review
	// DataSets is how many were observed, and Fitted how many simulations were in the region.
	DataSets, Fitted int
}

func (s *sampling) check(ctx context.Context, l *likelihood, cloud *smc.Cloud, chosen selection, narrowing float64) checks {
	p := &s.progress
	located, _ := s.bound(cloud.Points())
	c := checks{
		Movement:   p.Rounds[len(p.Rounds)-1].Movement,
		Narrowing:  narrowing,
		NearEdge:   l.region.shareNearEdge(located.unbounded, chosen.points.unbounded),
		Unexplored: p.Unexplored,
		DataSets:   s.dataSets(),
		Fitted:     len(chosen.rows),
		Constant:   s.constants(),
		Unmatched:  s.unmatched(chosen.onlyValid().rows),
	}
	if l.summaries != nil {
		_, _, inputs := s.locate(l, cloud.Points())
		c.Fit = l.summaries.Review(ctx, inputs)
	}
	return c
}

func (s *sampling) unmatched(rows []int) (unmatched []string) {
	_, summaries := s.target.Simulations()
	names, observed := s.target.Observed()
	dataSets := core.Batch{Rows: s.dataSets(), Cols: len(names), Data: observed}
	for j, first := range summaries.Row(rows[0]) {
		varies := slices.ContainsFunc(rows, func(row int) bool { return summaries.Row(row)[j] != first })
		const rounding = 1e-6 // of a value that was written to a file
		differs := func(x float64) bool { return math.Abs(x-first) > rounding*math.Abs(first) }
		if !varies && slices.ContainsFunc(dataSets.Column(nil, j), differs) {
			unmatched = append(unmatched, names[j])
		}
	}
	return unmatched
}
