// Package sdk is what the author of a simulator in Go imports. A plugin is one function and [Serve]:
//
//	func main() {
//		sdk.Serve(sdk.Func(func(theta []float64, rng *rand.Rand) []float64 {
//			return []float64{theta[0] + rng.NormFloat64()}
//		}))
//	}
//
// The same value can run in process, through synthlik.Run.
package sdk

import (
	"context"
	"math/rand/v2"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/wire"
)

// Func is a simulator that returns one simulation's summaries. It must take all of its
// randomness from rng, and leave theta alone. A summary of NaN marks the simulation invalid.
type Func func(theta []float64, rng *rand.Rand) []float64

func (f Func) model() Model {
	return Model{Draw: func(theta []float64, rng *rand.Rand) ([]float64, error) { return f(theta, rng), nil }}
}

// Start implements [core.Simulator].
func (f Func) Start(ctx context.Context, setup core.Setup) (core.Description, error) {
	return f.model().Start(ctx, setup)
}

// Simulate implements [core.Simulator].
func (f Func) Simulate(ctx context.Context, theta []float64, seed uint64, dst *core.Batch) error {
	return f.model().Simulate(ctx, theta, seed, dst)
}

// Model is a simulator with names, options or raw data. Only Draw is required.
type Model struct {
	// Draw simulates one data set, under the rules of a [Func].
	Draw func(theta []float64, rng *rand.Rand) ([]float64, error)
	// Summarise reduces a data set, whether simulated or observed. An observed table
	// comes row by row, with the columns in observed.columns. If it is nil, a data set is its own summaries.
	Summarise func(data []float64) []float64
	// Parameters is the order of theta, matched to the config by name. A vector's
	// name stands for all of its elements. Summaries names the summaries.
	Parameters, Summaries []string
	// Options points to a struct that receives the config's simulator.options, through [core.Decode].
	Options any
}

// Start implements [core.Simulator].
func (m Model) Start(_ context.Context, setup core.Setup) (core.Description, error) {
	d := core.Description{Parameters: wire.SpellOut(m.Parameters, setup.Parameters), Summaries: m.Summaries}
	if m.Options == nil {
		m.Options = &struct{}{}
	}
	if err := core.Decode(setup.Options, m.Options); err != nil {
		return d, core.Under("simulator.options", err)
	}
	if setup.Data != nil {
		if setup.Data.Table == nil {
			return d, core.Under("observed.data", setup.Data.Err)
		}
		d.Observed = m.summarise(append([]float64(nil), setup.Data.Table.Data...))
	}
	return d, nil
}

func (m Model) summarise(data []float64) []float64 {
	if m.Summarise == nil {
		return data
	}
	return m.Summarise(data)
}

// Simulate implements [core.Simulator].
func (m Model) Simulate(ctx context.Context, theta []float64, seed uint64, dst *core.Batch) error {
	rng := rand.New(rand.NewPCG(seed, 0x53796e74686c696b))
	for i := range dst.Rows {
		data, err := m.Draw(theta, rng)
		if err == nil {
			err = dst.SetRow(i, m.summarise(data))
		}
		if err == nil {
			err = ctx.Err()
		}
		if err != nil {
			return err
		}
	}
	return nil
}
