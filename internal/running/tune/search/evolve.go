package search

import (
	"context"
	"math"
	"slices"
)

// evolve moves the population from the guide's mode to the real likelihood's, which is near. It is differential
// evolution: each generation proposes from differences between members and keeps the best, until that stops helping.
func (p *population) evolve(ctx context.Context) error {
	const mostGenerations = 100
	var medians []float64 // of the members' log posteriors, after each generation that left the population full
	for generation := 0; generation < mostGenerations && p.likelihood.Affords() > 0; generation++ {
		if err := p.admit(ctx, p.offspring(generation)); err != nil {
			return err
		}
		if len(p.members) < p.capacity() {
			continue
		}
		medians = append(medians, p.members[len(p.members)/2].logPosterior)
		if p.settled(medians) {
			break
		}
	}
	return nil
}

// settled reports whether more selection would only make the population narrower than the posterior.
func (p *population) settled(medians []float64) bool {
	// The log densities of some draws from a normal posterior span about dim + 2.
	span := p.members[0].logPosterior - p.members[len(p.members)-1].logPosterior
	if span < 2+float64(p.space.dim()) {
		return true
	}
	// Noise may keep the span wider than that, but selection on noise alone gains less and less. So it
	// is enough that, over some generations, the median has risen by little more than a tenth of the span.
	const generations = 5
	latest := len(medians) - 1
	return latest >= generations && medians[latest]-medians[latest-generations] < 0.1*span+0.5
}

// offspring proposes half a population of new points inside the prior.
func (p *population) offspring(generation int) []candidate {
	var children []candidate
	for try := 0; try < triesPerPoint*p.capacity() && len(children) < p.capacity()/2; try++ {
		parent := p.pick(p.betterHalf())
		child := p.space.atUnbounded(p.mutate(parent.u, generation))
		if child.insidePrior() && !slices.Equal(child.u, parent.u) {
			children = append(children, child)
		}
	}
	return children
}

func (p *population) pick(from []candidate) candidate { return from[p.rng.IntN(len(from))] }

// mutate returns parent plus a multiple of the difference between two members.
func (p *population) mutate(parent []float64, generation int) []float64 {
	// The multiple is log-normal: mostly short steps, and sometimes long ones, so that a cramped population can spread.
	const logMultipleSD = 0.8
	// A relative jitter in each coordinate lets the population leave the subspace that its members span.
	const jitter = 0.3
	a := p.pick(p.members).u
	b := p.pick(p.members).u
	multiple := math.Exp(logMultipleSD*p.rng.NormFloat64()) / math.Sqrt(float64(len(parent)+1))
	child := make([]float64, len(parent))
	for k := range child {
		child[k] = parent[k] + multiple*(a[k]-b[k])*(1+jitter*p.rng.NormFloat64())
		if len(p.members) < p.capacity()/2 {
			child[k] += p.stepOfUnknownScale(generation)
		}
	}
	return child
}

// stepOfUnknownScale serves while the members are too few for their differences to give a scale. Its SD is
// log-uniform below one. The longer they stay few, the smaller the region of finite likelihood must be,
// so the range grows by a power of ten in each generation.
func (p *population) stepOfUnknownScale(generation int) float64 {
	const firstPowers, mostPowers = 2, 9
	powers := min(firstPowers+float64(generation), mostPowers)
	sd := math.Pow(10, -p.rng.Float64()*powers)
	return sd * p.rng.NormFloat64()
}
