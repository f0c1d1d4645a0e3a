// Package conditional estimates q(s | θ), the density of summaries as a smooth function
// of the parameters, from one simulation at each of many θ.
//
// A [Model] is either one mixture of normals over all the summaries, or a mixture for each summary
// joined by a Gaussian copula. A small network of θ gives the mixtures' weights, means and SDs.
package conditional

import (
	"github.com/synthlik/synthlik/internal/numerics/network"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// Data is a set of simulations, each known by its number. Everything in it should be centred and of order one.
type Data struct {
	Inputs  [][]float64 // θ, by parameter and then by simulation
	Columns []Column    // the summaries
}

// A Column is one summary of some data sets, simulated or observed.
type Column struct {
	Values []float64
	// Lower and Upper are nil for a continuous summary. For a count, or a summary with an
	// atom, they bound each value's cell, whose probability takes the place of a density.
	// Over all the simulations, the cells should divide up a standard normal.
	Lower, Upper []float64
}

// Unbounded stands for infinity as the bound of a cell.
const Unbounded = 1e6

func (c Column) hasCells() bool { return c.Lower != nil }

// Gather sets a row for each parameter from the inputs of the given simulations.
func (d Data) Gather(inputs network.Rows, points []int) {
	for k, values := range d.Inputs {
		vec.Gather(inputs.Row(k), values, points)
	}
}

// EachBatch visits the points a batch at a time. The last batch is filled up with repeats, so only the first used count.
func EachBatch(points []int, visit func(batch []int, used int)) {
	batch := make([]int, network.Batch)
	for from := 0; from < len(points); from += network.Batch {
		used := min(network.Batch, len(points)-from)
		for i := range batch {
			batch[i] = points[from+i%used]
		}
		visit(batch, used)
	}
}
