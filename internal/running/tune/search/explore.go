package search

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// The first climbs take long steps from the best draws, and are sure to find a mode that stands out. The later ones
// begin anywhere, with steps that are shorter by each of these factors in turn, and end at whichever mode is nearest.
const wideClimbs = 4

var shorterSteps = [...]float64{1.0 / 3, 1.0 / 10}

// explore fills a population with draws from the prior, and climbs until no more modes are to be expected.
// patience is as in [Task].
func explore(ctx context.Context, p *population, patience int) (*peakList, error) {
	sd, err := fillFromPrior(ctx, p)
	if err != nil {
		return nil, err
	}
	found := &peakList{population: p}
	origins := &origins{population: p, units: sd, best: farApart(p.betterHalf(), sd)}
	madeByWide := 0
	for !found.complete() && p.likelihood.Affords() > 0 {
		wide := found.climbs < wideClimbs
		if found.climbs <= wideClimbs {
			madeByWide = p.made
		} else if patience > 0 && p.made-madeByWide > patience && len(found.notable()) == 1 {
			break
		}
		origin, err := origins.next(ctx, wide)
		if err != nil {
			return nil, err
		}
		steps, known := slices.Clone(sd), (*peakList)(nil)
		if !wide {
			floats.Scale(shorterSteps[found.climbs%len(shorterSteps)], steps)
			known = found
		}
		c := newClimb(p, origin, steps)
		if !c.affordable() {
			break
		}
		if err := c.ascend(ctx, known); err != nil {
			return nil, err
		}
		if err := found.add(ctx, c); err != nil {
			return nil, err
		}
	}
	found.cutShort = !found.complete()
	return found, found.climbEachSwitch(ctx, sd)
}

// fillFromPrior returns the SDs with which a climb can cross the prior.
func fillFromPrior(ctx context.Context, p *population) (sd []float64, err error) {
	draws, err := drawFromPrior(p, 2*p.capacity())
	if err != nil {
		return nil, err
	}
	sd = halfSpread(draws)
	useGivenValues(p.space, draws)

	// Three quarters of the budget are left for the climbs.
	affordable := first(max(1, p.likelihood.Affords()/4), draws)
	if err := p.admit(ctx, affordable); err != nil {
		return nil, err
	}
	return sd, p.screenIfEmpty(ctx, len(draws))
}

func drawFromPrior(p *population, n int) ([]candidate, error) {
	var draws []candidate
	for range n {
		draw, err := p.space.drawFromPrior(p.rng)
		if err != nil {
			return nil, err
		}
		draws = append(draws, draw)
	}
	return draws, nil
}

// halfSpread is half of each coordinate's robust SD. A climb that begins with steps of that size
// can cross the prior, and yet stays apart from the other climbs.
func halfSpread(draws []candidate) []float64 {
	sd := make([]float64, len(draws[0].u))
	for k := range sd {
		values := make([]float64, len(draws))
		for i, c := range draws {
			values[i] = c.u[k]
		}
		sd[k] = stats.Spread(stats.Sorted(values)) / 2
	}
	return sd
}

// useGivenValues gives the user's starting values to every other draw. If they are a whole point, one copy is enough.
func useGivenValues(s space, draws []candidate) {
	if s.wholeStartGiven() {
		draws = draws[:1]
	}
	for i := 0; i < len(draws); i += 2 {
		draws[i] = s.withGiven(draws[i])
	}
}
