package estimate

import (
	"context"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/running/problem"
)

// UsualSurvey is enough simulations to meet, three times or more, an atom that the prior gives one chance in a hundred.
const UsualSurvey = 1000

// Survey returns the valid rows among about n simulations at draws from the prior, or nil if there is none.
// They are stored, so asking again costs nothing.
func Survey(ctx context.Context, p *problem.Problem, n int) (*core.Batch, error) {
	// A few simulations share each θ, since a simulator may have work to do for each. They are stored in pieces.
	const atEach, pointsInPiece = 4, 50
	all := &core.Batch{Cols: len(p.Observation.Names)}
	rng := p.Random(seedtree.Survey)
	for left := n / atEach; left > 0; left -= pointsInPiece {
		thetas := make([][]float64, min(left, pointsInPiece))
		for i := range thetas {
			thetas[i] = make([]float64, len(p.Prior.Names()))
			if err := p.Prior.Draw(thetas[i], rng); err != nil {
				return nil, err
			}
		}
		valid, err := p.Scheduler.StoredAtEach(ctx, p.Store, thetas, atEach, rng.Uint64())
		if err != nil {
			return nil, err
		}
		all.Rows += valid.Rows
		all.Data = append(all.Data, valid.Data...)
	}
	if all.Rows == 0 {
		return nil, nil
	}
	return all, nil
}
