package search

import (
	"context"
	"math"
	"slices"
)

// origins supplies the points from which to climb.
type origins struct {
	population *population
	units      []float64   // for distances
	best       []candidate // of the first draws, far apart
	used       int         // how many of those have been handed out
	tried      []candidate // the fresh draws so far
}

// next returns one of the best draws if that is asked for, or if a few fresh ones all have no likelihood to climb.
func (o *origins) next(ctx context.Context, best bool) (candidate, error) {
	const tries = 4
	p := o.population
	for try := 0; !best && try < tries && p.likelihood.Affords() > 0; try++ {
		fresh, err := o.draw()
		if err != nil {
			return candidate{}, err
		}
		o.tried = append(o.tried, fresh)
		origin := o.tried[len(o.tried)-1:]
		if err := p.evaluate(ctx, origin, p.seed); err != nil || !origin[0].impossible() {
			return origin[0], err
		}
	}
	o.used++
	return o.best[(o.used-1)%len(o.best)], nil
}

// draw returns whichever of a few draws from the prior is farthest from those tried before. That spreads
// the climbs more evenly than chance would, so that fewer of them reach every mode (Mitchell 1991).
func (o *origins) draw() (candidate, error) {
	const choices = 5
	draws, err := drawFromPrior(o.population, choices)
	if err != nil {
		return candidate{}, err
	}
	room := make([]float64, len(draws))
	for i, draw := range draws {
		room[i] = math.Inf(1)
		for _, earlier := range o.tried {
			room[i] = min(room[i], squaredDistance(draw.u, earlier.u, o.units))
		}
	}
	return draws[slices.Index(room, slices.Max(room))], nil
}
