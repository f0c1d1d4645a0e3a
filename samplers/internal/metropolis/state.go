package metropolis

import (
	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/importance"
)

// A walkState is all that a checkpoint holds. It needs no random generator, because an iteration's
// randomness comes from its number. Stored runs fix the field names here, in [adaptation] and in [learning].
type walkState struct {
	Iteration  int     // how many are complete, with the warm-up
	Walkers    []chain // the chains; nil until their starting points have been estimated
	Adaptation adaptation
	Learning   *learning // nil for a plain random walk
	NextCheck  int       // the number of kept draws per chain at which convergence is next checked
	Bulk       float64   // the lowest ESS, bulk or tail, at the latest check
	Rhat       float64   // the highest R-hat at the latest check

	Jumps importance.Weights // of the kept iterations' jumps with fresh seeds, whose mean is the evidence
}

type chain struct {
	Current  position
	Accepted int // proposals, among the kept iterations
	Waiting  int // iterations since it moved or had its estimate remade
}

// A position is a point as the walk sees it.
type position struct {
	Point    core.Point
	U        []float64 // θ on the scale of the proposal, natural or unbounded
	LogPrior float64   // the log prior density of U, so with the Jacobian if that is unbounded
}

// copyFrom copies what a proposal starts from. It reuses p's memory, so that a step allocates nothing.
func (p *position) copyFrom(other *position) {
	p.U = append(p.U[:0], other.U...)
	p.LogPrior = other.LogPrior
	p.Point.Theta = append(p.Point.Theta[:0], other.Point.Theta...)
	p.Point.Seeds = append(p.Point.Seeds[:0], other.Point.Seeds...)
	p.Point.Latent = append(p.Point.Latent[:0], other.Point.Latent...)
}
