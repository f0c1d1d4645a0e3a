package tune

import (
	"context"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
)

// samplesAround returns the pilot's simulations at the mode, and others from elsewhere in the posterior if the
// budget allows. The mode alone may mislead: a hidden class, say, may have no members there.
func (t *tuner) samplesAround(ctx context.Context, where location) ([]*core.Batch, error) {
	const mostAtEach, leastValid = 2000, 100
	if t.around != nil {
		return t.around, nil
	}
	pilot, err := t.sampleAt(ctx, where.mode)
	if err != nil {
		return nil, err
	}
	t.around = []*core.Batch{pilot}
	p, size := t.problem, min(mostAtEach, pilot.Rows)
	for _, theta := range pointsAround(where) {
		if size < leastValid || t.affords(size, pilotShare) < 1 {
			break
		}
		sims, err := p.Scheduler.Stored(ctx, p.Store, theta, size, p.Seed(seedtree.Pilot))
		if err != nil {
			return nil, err
		}
		if sims.Rows >= leastValid {
			t.around = append(t.around, sims)
		}
	}
	return t.around, nil
}

// pointsAround returns a few plausible points near the largest mode, and the centres of the next largest.
func pointsAround(where location) [][]float64 {
	const mostNeighbours, mostModes = 3, 4
	points := slices.Clone(where.neighbours[:min(mostNeighbours, len(where.neighbours))])
	for i, mode := range where.modes {
		if i > 0 && i < mostModes && mode.Share >= leastShare {
			points = append(points, mode.Theta)
		}
	}
	return points
}
