package search

import (
	"context"
	"slices"

	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// addHiddenModes looks for modes that the guide cannot see. The guide gives each summary one mode, so where
// a summary has several it blurs the posterior's into one, or sees only the largest. In that case the search
// is made again under the real likelihood.
func addHiddenModes(ctx context.Context, modes []*mode, actual *population) ([]*mode, error) {
	if actual.likelihood.Affords() < 4*actual.capacity() { // too few for a climb
		return modes, nil
	}
	split, err := hasSplitSummary(ctx, actual, modes[0].best.theta)
	if err != nil || !split {
		return modes, err
	}

	climber := actual.sibling(2) // the other half of the budget is for settling what it finds
	climber.members = slices.Clone(first(1, modes[0].members))
	peaks, err := explore(ctx, climber, 0)
	if err != nil {
		return nil, err
	}
	hidden, err := refineEach(ctx, peaks, actual)
	if err != nil {
		return nil, err
	}
	// A mode of the guide's that covers one of these is the same one, or a blur of several.
	modes = slices.DeleteFunc(modes, func(m *mode) bool {
		return slices.ContainsFunc(hidden, func(h *mode) bool { return m.shape.holds(h.shape.mean) })
	})
	return distinct(append(modes, hidden...)), nil
}

// hasSplitSummary reports whether some summary has several clusters at theta. Among dozens of
// summaries one may seem to by chance, so it must do so in each of two samples.
func hasSplitSummary(ctx context.Context, p *population, theta []float64) (bool, error) {
	const sampleSize = 300
	sims, err := p.likelihood.Simulate(ctx, theta, 2*sampleSize, p.rng.Uint64())
	if err != nil {
		return false, err
	}
	for j := range sims.Cols {
		values := sims.Column(nil, j)
		one, other := values[:sims.Rows/2], values[sims.Rows/2:]
		if stats.Valley(stats.Sorted(one)) > 0 && stats.Valley(stats.Sorted(other)) > 0 {
			return true, nil
		}
	}
	return false, nil
}
