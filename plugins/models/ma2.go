package models

import (
	"context"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

func init() {
	register("ma2", "a moving average of order 2 (theta1, theta2), seen through a sinh-arcsinh map", ma2{Length: 50, Delta: 1})
}

// ma2 is xₜ = wₜ + θ₁wₜ₋₁ + θ₂wₜ₋₂, with summaries sinh((asinh x + ε)/δ).
type ma2 struct {
	Length  int     `key:"length" range:"[1, 10000]" doc:"values in the series"`
	Epsilon float64 `key:"epsilon" doc:"skews the summaries"`
	Delta   float64 `key:"delta" range:"(0, inf)" doc:"below 1 it makes their tails heavy"`
}

func (m ma2) Start(_ context.Context, setup core.Setup) (core.Description, error) {
	d, err := describeSeries(setup, []string{"theta1", "theta2"}, "x", m.Length, "length")
	m.summarise(d.Observed)
	return d, err
}

func (m ma2) summarise(x []float64) {
	if m.Epsilon != 0 || m.Delta != 1 {
		vec.Asinh(x, x, 0, 1)
		vec.Sinh(x, x, -m.Epsilon, 1/m.Delta)
	}
}

func (m ma2) Simulate(_ context.Context, theta []float64, seed uint64, dst *core.Batch) error {
	if ok, err := admit(dst, m.Length, true); !ok {
		return err
	}
	s, stream := borrow(dst.Rows*(m.Length+2), 0), vec.Stream(seed)
	defer scratches.Put(s)
	stream.Normal(s.a)
	for i := range dst.Rows {
		x, w := dst.Row(i), s.a[i*(m.Length+2):]
		vec.AddScaled(x, w[2:2+m.Length], w[1:], theta[0])
		vec.AddScaled(x, x, w, theta[1])
	}
	m.summarise(dst.Data)
	return nil
}
