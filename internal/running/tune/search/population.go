package search

import (
	"context"
	"math/rand/v2"

	"github.com/synthlik/synthlik/core"
)

// A population is the best points so far under one likelihood.
type population struct {
	space      space
	likelihood Likelihood
	rng        *rand.Rand
	// seed is shared by all the estimates that are compared with each other, so that in a smooth
	// simulator the noise hardly affects their ranking.
	seed    uint64
	members []candidate // best first
	made    int         // estimates
}

func newPopulation(space space, likelihood Likelihood, rng *rand.Rand) *population {
	return &population{space: space, likelihood: likelihood, rng: rng, seed: rng.Uint64()}
}

// sibling returns an empty population under the same likelihood and seed, with one of so many equal shares of its budget.
func (p *population) sibling(shares int) *population {
	affords := p.likelihood.Affords()
	limited := reserving{Likelihood: p.likelihood, reserve: affords - affords/shares}
	return &population{space: p.space, likelihood: limited, rng: p.rng, seed: p.seed}
}

// reserving is a likelihood that holds back some of its budget.
type reserving struct {
	Likelihood
	reserve int
}

func (r reserving) Affords() int { return max(0, r.Likelihood.Affords()-r.reserve) }

// capacity is enough members to give a rough covariance.
func (p *population) capacity() int { return 16 + 8*p.space.dim() }

// betterHalf is rounded up.
func (p *population) betterHalf() []candidate { return p.members[:(len(p.members)+1)/2] }

// evaluate sets each candidate's log posterior, from the mean of one estimate under each seed.
func (p *population) evaluate(ctx context.Context, candidates []candidate, seeds ...uint64) error {
	var points []*core.Point
	for _, c := range candidates {
		for _, seed := range seeds {
			points = append(points, &core.Point{Theta: c.theta, Seeds: []uint64{seed}})
		}
	}
	if err := p.likelihood.Estimate(ctx, points); err != nil {
		return err
	}
	p.made += len(points)
	for i := range candidates {
		c := &candidates[i]
		c.logPosterior = c.logPrior
		for _, point := range points[i*len(seeds) : (i+1)*len(seeds)] {
			c.logPosterior += point.LogLik / float64(len(seeds))
		}
	}
	return nil
}

// admit evaluates the newcomers, and keeps the best of them and the members. It drops those that the
// budget does not reach, but evaluates at least one, so that even a tiny budget gives a start.
func (p *population) admit(ctx context.Context, newcomers []candidate) error {
	// The budget is checked again after so many, since a limit on time is only a forecast.
	const mostAtOnce = 16
	for affords := max(p.likelihood.Affords(), 1); affords > 0 && len(newcomers) > 0; affords = p.likelihood.Affords() {
		some := first(min(affords, mostAtOnce), newcomers)
		if err := p.evaluate(ctx, some, p.seed); err != nil {
			return err
		}
		p.members = append(p.members, some...)
		newcomers = newcomers[len(some):]
	}
	p.members = first(p.capacity(), ranked(p.members))
	return nil
}
