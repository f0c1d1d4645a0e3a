package search

import (
	"context"

	"github.com/synthlik/synthlik/internal/input/prior"
)

// recentred returns the space that centres the parameters of a hierarchy that the data pin down at a mode.
// A search cannot begin in it, since it would slide into the funnel where their prior's SD is zero.
func (s space) recentred(m *mode) (centred space, changed bool) {
	var thetas [][]float64
	for _, member := range m.members {
		thetas = append(thetas, member.theta)
	}
	sampled := prior.ForSampling(s.prior)
	choice := sampled.ChooseCentring(thetas)
	if choice == nil {
		return s, false
	}
	return space{prior: prior.Recentre(sampled, choice), given: s.given}, true
}

// resettle carries modes over to a population's space, and evolves them there while the budget lasts.
// The population must have the seed under which they were estimated.
func resettle(ctx context.Context, modes []*mode, actual *population) ([]*mode, error) {
	var settled []*mode
	for i, m := range modes {
		own := actual.sibling(len(modes) - i)
		for _, member := range m.members {
			moved := own.space.scattered(member.theta, own.rng)
			moved.logPosterior = moved.logPrior + (member.logPosterior - member.logPrior)
			own.members = append(own.members, moved)
		}
		own.members = ranked(own.members)
		found, err := settle(ctx, own)
		if err != nil {
			return nil, err
		}
		settled = append(settled, found)
	}
	return distinct(settled), nil
}
