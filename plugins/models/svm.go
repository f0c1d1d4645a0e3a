package models

import (
	"context"
	"math"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

func init() {
	register("svm", "stochastic volatility with stable shocks (alpha, beta)", svm{Length: 50, Mu: 5, Phi: 1, Sigma: 0.2})
}

// svm is x₀ = 0, xₜ ~ N(μ + φ(xₜ₋₁ − μ), σ²), yₜ = exp(xₜ/2)vₜ, with v stable in the S0 form.
type svm struct {
	Length int     `key:"length" range:"[1, 10000]" doc:"returns in the series"`
	Mu     float64 `key:"mu" doc:"the level of the log volatility"`
	Phi    float64 `key:"phi" doc:"its persistence"`
	Sigma  float64 `key:"sigma" range:"[0, inf)" doc:"the SD of its steps"`
}

func (m svm) Start(_ context.Context, setup core.Setup) (core.Description, error) {
	return describeSeries(setup, []string{"alpha", "beta"}, "y", m.Length, "length")
}

func (m svm) Simulate(_ context.Context, theta []float64, seed uint64, dst *core.Batch) error {
	alpha, beta := theta[0], theta[1]
	if ok, err := admit(dst, m.Length, alpha > 0 && alpha <= 2 && math.Abs(beta) <= 1); !ok {
		return err
	}
	s, stream := borrow(len(dst.Data), 0), vec.Stream(seed)
	defer scratches.Put(s)
	stream.Uniform(dst.Data)
	stream.Uniform(s.a)
	vec.Stable(dst.Data, s.a, alpha, beta)
	stream.Normal(s.a)
	drift, step := m.Mu*(1-m.Phi)/2, m.Sigma/2
	for i := range dst.Rows {
		half, series := 0.0, s.a[i*m.Length:(i+1)*m.Length] // xₜ/2
		for t, z := range series {
			half = m.Phi*half + (drift + step*z)
			series[t] = half
		}
	}
	vec.Exp(s.a, s.a)
	vec.Multiply(dst.Data, dst.Data, s.a)
	return nil
}
