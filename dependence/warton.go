package dependence

import (
	"context"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

func init() {
	core.Register(core.Shrinkages, "warton", "multiplies each correlation by gamma", warton{},
		func(w warton) (core.Shrinkage, error) { return w, nil })
}

type warton struct {
	Gamma core.Auto[float64] `key:"gamma" range:"[0, 1]" doc:"1 is no shrinkage and 0 is full; auto is the largest that keeps the noise low"`
}

func (w warton) Shrink(r [][]float64) error {
	for i, row := range r {
		vec.Affine(row, row, 0, w.Gamma.Value)
		row[i] = 1
	}
	return nil
}

func (w warton) Effect() core.Effect {
	switch w.Gamma {
	case core.Fixed(0.0):
		return core.Diagonal
	case core.Fixed(1.0):
		return core.Unchanged
	}
	return core.Regularised
}

func (w warton) Needs() core.Needs { return core.Needs{Gamma: !w.Gamma.Given} }

func (w warton) Prepare(_ context.Context, pilot core.Pilot) (core.Part[core.Shrinkage], error) {
	w.Gamma = core.Fixed(w.Gamma.Or(pilot.Gamma))
	return core.Part[core.Shrinkage]{Options: w, Value: w}, nil
}
