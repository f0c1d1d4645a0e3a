package search

import (
	"cmp"
	"context"
	"slices"
)

// A mode is a population that has evolved under the real likelihood.
type mode struct {
	members []candidate // best first
	shape   shape
	best    candidate
}

// logMass is rough, and up to a constant.
func (m *mode) logMass() float64 { return m.best.logPosterior + m.shape.logVolume() }

// refineAll takes each of the guide's peaks to the real likelihood. It returns the modes by mass, largest first.
func refineAll(ctx context.Context, guide *peakList, actual *population) ([]*mode, error) {
	// The user's start and the best draws from the prior stand by, in case the guide misled every climb.
	const fromPrior = 4
	space := actual.space
	var others []candidate
	if space.wholeStartGiven() {
		others = append(others, space.atTheta(space.given))
	}
	others = append(others, first(fromPrior, guide.population.members)...)
	if err := actual.admit(ctx, others); err != nil {
		return nil, err
	}

	modes, err := refineEach(ctx, guide, actual)
	if err != nil {
		return nil, err
	}
	if len(modes) == 0 || misled(modes, actual.members) {
		if err := actual.screenIfEmpty(ctx, len(others)+len(guide.notable())*actual.capacity()); err != nil {
			return nil, err
		}
		found, err := settle(ctx, actual)
		if err != nil {
			return nil, err
		}
		modes = append(modes, found)
	}
	return addHiddenModes(ctx, distinct(modes), actual)
}

// misled reports whether one of some other points, given best first, is higher than most of every mode's members.
func misled(modes []*mode, others []candidate) bool {
	return len(others) > 0 && !slices.ContainsFunc(modes, func(m *mode) bool {
		return m.members[len(m.members)/2].logPosterior > others[0].logPosterior || m.shape.holds(others[0].u)
	})
}

// refineEach evolves a population from each notable peak, with an equal share of the budget. A peak may give no mode.
func refineEach(ctx context.Context, found *peakList, actual *population) ([]*mode, error) {
	var modes []*mode
	peaks := found.notable()
	for i, p := range peaks {
		if actual.likelihood.Affords() <= 0 {
			break
		}
		own := actual.sibling(len(peaks) - i)
		own.space.held = found.holdsFor(p)
		points := slices.DeleteFunc(interleave(p.regions), func(c candidate) bool { return own.space.breaksHold(c.theta) })
		if err := own.admit(ctx, first(2*own.capacity(), points)); err != nil {
			return nil, err
		}
		if len(own.members) == 0 {
			continue
		}
		found, err := settle(ctx, own)
		if err != nil {
			return nil, err
		}
		modes = append(modes, found)
	}
	return modes, nil
}

// settle evolves a population that has members, and describes the mode that it ends at.
func settle(ctx context.Context, p *population) (*mode, error) {
	if err := p.evolve(ctx); err != nil {
		return nil, err
	}
	m := &mode{members: p.members, shape: shapeOf(p.members)}
	var err error
	m.best, err = chooseBest(ctx, p, m.shape.mean)
	return m, err
}

// chooseBest returns the best of the leading members and the population's mean. The leaders owe their
// places partly to luck, so they are estimated again under new seeds, if the budget allows.
func chooseBest(ctx context.Context, p *population, mean []float64) (candidate, error) {
	// Four estimates halve the noise. With seven finalists, they cost about as much as one or two generations.
	const leaders, mostRepeats = 6, 4
	finalists := slices.Clone(first(leaders, p.betterHalf()))
	if centre := p.space.atUnbounded(mean); centre.insidePrior() {
		finalists = append(finalists, centre)
	}
	repeats := min(mostRepeats, p.likelihood.Affords()/len(finalists))
	if repeats <= 0 {
		return p.members[0], nil
	}
	seeds := []uint64{p.rng.Uint64()}
	for len(seeds) < repeats {
		seeds = append(seeds, seeds[len(seeds)-1]+1)
	}
	if err := p.evaluate(ctx, finalists, seeds...); err != nil {
		return candidate{}, err
	}
	best := slices.MinFunc(finalists, bestFirst)
	if best.impossible() {
		return p.members[0], nil
	}
	return best, nil
}

// distinct sorts modes by mass, and drops those that are negligible or that repeat a larger one.
func distinct(modes []*mode) []*mode {
	slices.SortStableFunc(modes, func(a, b *mode) int { return cmp.Compare(b.logMass(), a.logMass()) })
	least := modes[0].logMass() - negligible(len(modes[0].best.u))
	var kept []*mode
	for _, m := range modes {
		repeats := slices.ContainsFunc(kept, func(larger *mode) bool {
			return larger.shape.holds(m.shape.mean) && m.shape.holds(larger.shape.mean)
		})
		if !repeats && m.logMass() >= least {
			kept = append(kept, m)
		}
	}
	return kept
}

// interleave returns each list's first point, then each one's second, and so on.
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
