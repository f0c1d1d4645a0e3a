// Package search finds the posterior's modes and their rough extents, from the prior and noisy estimates alone.
//
// It has three stages. [explore] climbs from draws from the prior under a cheap guide likelihood, until its
// [peakList] looks complete. [refineAll] moves points from each peak to the real
// likelihood's modes, by [population.evolve], and looks for any that the guide cannot see.
// [summarise] reads the answers off those.
package search

import (
	"context"
	"math/rand/v2"

	"github.com/synthlik/synthlik/core"
)

// A Likelihood is a source of estimates, with a budget.
type Likelihood interface {
	// Estimate sets each point's LogLik.
	Estimate(ctx context.Context, points []*core.Point) error
	// Affords returns how many more estimates the search may make.
	Affords() int
	// Degeneracy says why the latest likelihood of zero was so, or is nil if that is unknown.
	Degeneracy() *core.DegenerateError
	// SetDegeneracy records such a reason that was found without an estimate.
	SetDegeneracy(why *core.DegenerateError)
	// Simulate returns the valid rows among n simulations at theta.
	Simulate(ctx context.Context, theta []float64, n int, seed uint64) (*core.Batch, error)
}

// A Task is what a search is given.
type Task struct {
	Prior  core.Prior
	Given  []float64  // the user's starting values, NaN where there is none
	Guide  Likelihood // estimates of the likelihood that [NewGuide] returns
	Actual Likelihood // estimates of the run's own
	Random *rand.Rand
	// Patience, unless it is 0, is about the most estimates to spend on looking for a second mode.
	Patience int
}

// A Result is what a search found.
type Result struct {
	Prior        core.Prior  // the task's, on the unbounded scale that suits the posterior
	Modes        []core.Mode // largest first
	Mode         []float64   // the best point of the largest
	Neighbours   [][]float64 // good points around that, each as far as can be from those before it
	Covariance   [][]float64 // of the largest mode, roughly, on the unbounded scale
	Plausible    [][]float64 // good points from each mode in turn; with one mode, they have the user's starting values
	Start        []float64   // the user's starting values, completed from the mode
	Thorough     bool        // the budget did not cut the first climbs short
	MayLackModes bool        // there are signs of modes that it did not find
}

// Run searches. If the likelihood is zero wherever it looks, the error is a [*NotFoundError].
func Run(ctx context.Context, task Task) (*Result, error) {
	space := space{prior: task.Prior, given: task.Given}
	peaks, err := explore(ctx, newPopulation(space, task.Guide, task.Random), task.Patience)
	if err != nil {
		return nil, err
	}
	actual := newPopulation(space, task.Actual, task.Random)
	modes, err := refineAll(ctx, peaks, actual)
	if err != nil {
		return nil, err
	}
	if centred, changed := space.recentred(modes[0]); changed {
		space, actual.space = centred, centred
		if modes, err = resettle(ctx, modes, actual); err != nil {
			return nil, err
		}
	}
	result, err := summarise(space, modes)
	if err != nil {
		return nil, err
	}
	result.Prior = space.prior
	result.Thorough = peaks.climbs > wideClimbs
	result.MayLackModes = len(modes) > 1 && peaks.mayLackPeaks()
	return result, nil
}

// Peaks makes the search's first climbs, under the guide alone, and calls visit with the end of each
// until that returns false. It reports whether the budget allowed them all to finish.
func Peaks(ctx context.Context, task Task, visit func(theta []float64) (bool, error)) (finished bool, err error) {
	p := newPopulation(space{prior: task.Prior, given: task.Given}, task.Guide, task.Random)
	sd, err := fillFromPrior(ctx, p)
	if err != nil {
		return false, err
	}
	for _, origin := range first(wideClimbs, farApart(p.betterHalf(), sd)) {
		c := newClimb(p, origin, sd)
		if err := c.ascend(ctx, nil); err != nil || !c.affordable() {
			return false, err
		}
		end := p.space.atUnbounded(c.strategy.Mean)
		if !end.insidePrior() {
			continue
		}
		if more, err := visit(end.theta); err != nil || !more {
			return err == nil, err
		}
	}
	return true, nil
}

// first returns the first n candidates, or all if there are fewer.
func first(n int, candidates []candidate) []candidate { return candidates[:min(n, len(candidates))] }
