package search

import (
	"context"
	"math"

	"github.com/synthlik/synthlik/internal/input/prior"
)

// recentred returns the space that centres the parameters of a hierarchy that the data pin down at a mode.
// A search cannot begin in it, since it would slide into the funnel where their prior's SD is zero.
func (s space) recentred(m *mode) (centred space, changed bool) {
	sampled := prior.ForSampling(s.prior)
	choice := sampled.ChooseCentring(s.spreadLikePosterior(m))
	if choice == nil {
		return s, false
	}
	return space{prior: prior.Recentre(sampled, choice), given: s.given}, true
}

// spreadLikePosterior returns the θ of a mode's members, moved out from their mean. They are the best points of a search,
// so they lie closer together than draws do, whose log posterior is on average half the dimension below the top.
func (s space) spreadLikePosterior(m *mode) [][]float64 {
	const mostWidening = 3 // beyond this the drop says more of a flat top than of the spread
	drop := 0.0
	for _, member := range m.members {
		drop += (m.members[0].logPosterior - member.logPosterior) / float64(len(m.members))
	}
	widening := min(max(math.Sqrt(float64(s.dim())/2/drop), 1), mostWidening)
	var thetas [][]float64
	for _, member := range m.members {
		u := make([]float64, s.dim())
		for k, mean := range m.shape.mean {
			u[k] = mean + widening*(member.u[k]-mean)
		}
		if moved := s.atUnbounded(u); moved.insidePrior() {
			member = moved
		}
		thetas = append(thetas, member.theta)
	}
	return thetas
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
