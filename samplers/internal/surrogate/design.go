package surrogate

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/synthlik/synthlik/core"
)

const (
	// plannedRounds is about how many rounds share the budget. More would adapt sooner, but each costs a fit.
	plannedRounds = 8
	// A round's points are drawn with the likelihood raised to this power. That widens a normal
	// posterior by √3, so that the surface is pinned down in the tails too.
	designPower = 1.0 / 3
)

// designRound chooses the next round's points, each with a seed. surface is nil if none could be fitted yet.
func (s *sampling) designRound(ctx context.Context, surface *surface, rng *rand.Rand) ([]*core.Point, error) {
	size := roundSize(s.estimatesMade(), s.estimatesLeft(), s.dim())
	var thetas [][]float64
	if surface != nil {
		thetas = s.pointsFromSurface(ctx, surface, size, rng)
	} else if s.estimatesMade() == 0 {
		thetas = s.startingPoints()
	}
	for len(thetas) < size {
		theta := make([]float64, s.dim())
		if err := s.prior.Draw(theta, rng); err != nil {
			return nil, err
		}
		thetas = append(thetas, theta)
	}
	points := make([]*core.Point, size)
	for i := range points {
		points[i] = &core.Point{Theta: thetas[i], Seeds: []uint64{rng.Uint64()}}
	}
	return points, context.Cause(ctx)
}

// roundSize is an equal share of the whole budget, but at least four estimates for each coefficient of a plane.
// A remainder of less than half a round is added to the round before it.
func roundSize(made, left, dim int) int {
	size := max((made+left)/plannedRounds, 4*(dim+1))
	if left < size*3/2 {
		return left
	}
	return size
}

func (s *sampling) startingPoints() [][]float64 {
	thetas := slices.Clone(s.options.Starts)
	if start := s.target.Start(); start != nil {
		thetas = append(thetas, start)
	}
	return thetas
}

// pointsFromSurface returns most of a round. In case the surface has missed a mode, up to a quarter of
// the round looks for one, and a sixteenth is left for the prior to fill.
func (s *sampling) pointsFromSurface(ctx context.Context, surface *surface, size int, rng *rand.Rand) [][]float64 {
	// It takes this many rounds to find a mode and then map it, so the last ones do not look.
	const roundsToMapMode = 3
	if s.estimatesLeft() < roundsToMapMode*size {
		return drawTempered(ctx, surface, size, designPower, rng)
	}
	thetas := searchForModes(s.prior, s.state.Thetas, s.state.Values, size/4, rng)
	fromSurface := size - size/16 - len(thetas)
	return append(thetas, drawTempered(ctx, surface, fromSurface, designPower, rng)...)
}
