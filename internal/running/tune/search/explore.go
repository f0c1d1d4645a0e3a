package search

import (
	"context"

	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// A region is some points around the end of one climb, spread about as widely as the posterior is there.
// They have not been evaluated.
type region []candidate

// explore fills an empty population with draws from the prior, and climbs from several of the best.
// Separate climbs find separate modes, and cover for one that is misled.
func explore(ctx context.Context, p *population) ([]region, error) {
	const mostClimbs = 4
	draws, err := drawFromPrior(p, 2*p.capacity())
	if err != nil {
		return nil, err
	}
	firstSD := halfSpread(draws)
	useGivenValues(p.space, draws)

	// Three quarters of the budget are left for the climbs.
	affordable := first(max(1, p.likelihood.Affords()/4), draws)
	if err := p.admit(ctx, affordable); err != nil {
		return nil, err
	}
	if err := p.screenIfEmpty(ctx, len(draws)); err != nil {
		return nil, err
	}

	var regions []region
	for _, origin := range first(mostClimbs, farApart(p.betterHalf(), firstSD)) {
		c := newClimb(p, origin, firstSD)
		if !c.affordable() {
			break
		}
		end, err := c.run(ctx)
		if err != nil {
			return nil, err
		}
		regions = append(regions, end)
	}
	return regions, nil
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
