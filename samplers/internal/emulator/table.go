package emulator

import (
	"context"
	"math/rand/v2"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// This file is about starting from a table. That was not made for this
// observation, so the region is first narrowed on the rows that it has, which costs no simulations.

// leastOnTable is how many of a table's rows a region keeps, since no round may come to fill it.
func (s snapshot) leastOnTable() int { return 300 + 50*s.dim() }

func (s snapshot) isNarrowingOnTable(chosen selection) bool {
	return s.options.Table != "" && len(s.Rounds) == 0 && !s.Settled && len(chosen.rows) > 2*s.leastOnTable()
}

// narrowOnTable moves to the next region, by a step that leaves enough rows in it for a sound fit. On a new scale it begins again.
func (s snapshot) narrowOnTable(ctx context.Context, chosen selection, rng *rand.Rand) (snapshot, error) {
	_, flattened, err := s.fit(ctx, chosen, false, rng)
	if err != nil {
		return s, err
	}
	if recentred, changed := s.recentred(flattened.Points()); changed {
		recentred.Region = region{}
		if s.Unexplored > 0 {
			recentred.Region, _, err = recentred.outlineOfTable(rng)
		}
		return recentred, err
	}
	valid := chosen.onlyValid()
	next := regionAround(flattened.Points(), rng).widenedToHold(valid.points.unbounded, max(len(valid.rows)/5, s.leastOnTable()))
	if kept := countTrue(next.holds(valid.points.unbounded)); 3*kept < 2*len(valid.rows) {
		s.Region = next
	} else {
		s.Settled = true
	}
	return s, nil
}

// outlineOfTable returns the region that the table's rows lie in, and the share of the prior
// that is outside it. If that is next to none, the region is everywhere and the share is 0.
func (s snapshot) outlineOfTable(rng *rand.Rand) (outline region, unexplored float64, err error) {
	const fromPrior, mostOutlined = 1000, 5000
	table := s.selectAll(rng)
	if len(table.rows) < s.leastToFit() {
		return region{}, 1, nil
	}
	outline = regionAround(s.scattered(table.points.pick(stats.Evenly(len(table.rows), mostOutlined)), rng), rng)
	thetas := core.NewBatch(fromPrior, s.dim())
	for i := range fromPrior {
		if err := s.prior.Draw(thetas.Row(i), rng); err != nil {
			return region{}, 0, err
		}
	}
	draws, _ := pointsOfThetas(s.prior, thetas)
	const negligible = 0.03
	unexplored = 1 - float64(countTrue(outline.holds(draws.unbounded)))/fromPrior
	if unexplored <= negligible {
		return region{}, 0, nil
	}
	return outline, unexplored, nil
}
