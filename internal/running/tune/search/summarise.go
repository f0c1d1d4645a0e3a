package search

import (
	"context"
	"math"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// summarise describes the posterior by a population that has evolved.
func summarise(ctx context.Context, p *population) (*Result, error) {
	mean, covariance := stats.Covariance(positions(p.members))
	regularise(covariance)
	mode, err := chooseMode(ctx, p, mean)
	if err != nil {
		return nil, err
	}
	result := &Result{Mode: mode, Covariance: covariance}

	sd := make([]float64, len(mean))
	for k := range sd {
		sd[k] = math.Sqrt(covariance[k][k])
	}
	for _, c := range farApart(p.betterHalf(), sd) {
		result.Plausible = append(result.Plausible, p.space.withGiven(c).theta)
	}
	result.Start, err = completeStart(p.space, mode, result.Plausible)
	if err != nil {
		return nil, err
	}
	return result, nil
}

// regularise makes a covariance positive definite, even if it comes from fewer points than dimensions.
func regularise(covariance [][]float64) {
	const inflation = 1.01
	// For a coordinate with no spread: a tenth of a unit of the unbounded scale, squared.
	const fallbackVariance = 0.01
	for k, row := range covariance {
		if row[k] > 0 {
			row[k] *= inflation
		} else {
			row[k] = fallbackVariance
		}
	}
}

// chooseMode returns the best of the leading members and the population's mean. The leaders owe their
// places partly to luck, so they are estimated again under new seeds, if the budget allows.
func chooseMode(ctx context.Context, p *population, mean []float64) ([]float64, error) {
	// Four estimates halve the noise. With seven finalists, they cost about as much as one or two generations.
	const leaders, mostRepeats = 6, 4
	finalists := slices.Clone(first(leaders, p.betterHalf()))
	if centre := p.space.atUnbounded(mean); !math.IsInf(centre.logPrior, 0) {
		finalists = append(finalists, centre)
	}
	repeats := min(mostRepeats, p.likelihood.Affords()/len(finalists))
	if repeats <= 0 {
		return p.members[0].theta, nil
	}
	seeds := []uint64{p.rng.Uint64()}
	for len(seeds) < repeats {
		seeds = append(seeds, seeds[len(seeds)-1]+1)
	}
	if err := p.evaluate(ctx, finalists, seeds...); err != nil {
		return nil, err
	}
	best := slices.MinFunc(finalists, bestFirst)
	if best.impossible() {
		return p.members[0].theta, nil
	}
	return best.theta, nil
}

// completeStart fills the gaps in the user's starting values from the mode or, if that breaks a
// constraint, from another plausible point.
func completeStart(s space, mode []float64, plausible [][]float64) ([]float64, error) {
	for _, theta := range append([][]float64{mode}, plausible...) {
		start := s.withGiven(s.atTheta(theta)).theta
		if s.hasGiven(start) {
			return start, nil
		}
	}
	return nil, core.Invalid("parameters",
		"no plausible point has the given starts and satisfies the constraints; give every start, or none")
}
