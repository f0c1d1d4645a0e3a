// Package search finds the posterior's mode and its rough extent, from the prior and noisy estimates alone.
//
// It has three stages. [explore] climbs from several draws from the prior under a cheap guide likelihood,
// and returns a region around the end of each climb. [population.evolve] moves points from those regions to the
// real likelihood's mode. [summarise] reads the answers off the population that results. The regions
// are pooled after the first stage, so a mode that is much lower than the best is lost there.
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
}

// A Result is what a search found.
type Result struct {
	Mode       []float64
	Plausible  [][]float64 // good points, each as far as can be from those before it, with the user's starting values
	Covariance [][]float64 // of the posterior, roughly, on the unbounded scale
	Start      []float64   // the user's starting values, completed from the mode
}

// Run searches. If the likelihood is zero wherever it looks, the error is a [*NotFoundError].
func Run(ctx context.Context, task Task) (*Result, error) {
	space := space{prior: task.Prior, given: task.Given}
	guided := newPopulation(space, task.Guide, task.Random)
	regions, err := explore(ctx, guided)
	if err != nil {
		return nil, err
	}

	actual := newPopulation(space, task.Actual, task.Random)
	points := founders(regions, guided)
	if err := actual.admit(ctx, points); err != nil {
		return nil, err
	}
	if err := actual.screenIfEmpty(ctx, len(points)); err != nil {
		return nil, err
	}
	if err := actual.evolve(ctx); err != nil {
		return nil, err
	}
	return summarise(ctx, actual)
}

// founders returns the points to try under the real likelihood. The budget may run out part of the way
// through them, so the user's start comes first and the regions take turns.
func founders(regions []region, guided *population) []candidate {
	// The best draws from the prior come last, in case the guide misled every climb or none could be afforded.
	const fromPrior = 4
	var points []candidate
	if guided.space.wholeStartGiven() {
		points = append(points, guided.space.atTheta(guided.space.given))
	}
	points = append(points, first(2*guided.capacity(), interleave(regions))...)
	return append(points, first(fromPrior, guided.members)...)
}

// interleave returns each region's first point, then each one's second, and so on.
func interleave(regions []region) []candidate {
	longest := 0
	for _, r := range regions {
		longest = max(longest, len(r))
	}
	var points []candidate
	for i := range longest {
		for _, r := range regions {
			if i < len(r) {
				points = append(points, r[i])
			}
		}
	}
	return points
}

// first returns the first n candidates, or all if there are fewer.
func first(n int, candidates []candidate) []candidate { return candidates[:min(n, len(candidates))] }
