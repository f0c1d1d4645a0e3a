// Package network is a small feed-forward network, and its fitting by penalised maximum likelihood.
//
// It works on Batch points at a time. Every quantity is a row with one value for
// each point, so that all arithmetic runs along rows on the vector kernels.
package network

import (
	"math"
	"math/rand/v2"

	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// Batch is the length of every row. An odd multiple of 16 keeps rows from competing for the same cache sets.
const Batch = 112

// Rows is a matrix with Batch columns, stored row by row.
type Rows []float64

// NewRows returns n rows of zeros.
func NewRows(n int) Rows { return vec.Aligned(n * Batch) }

// Row returns row i, sharing its storage.
func (r Rows) Row(i int) []float64 { return r[i*Batch : (i+1)*Batch : (i+1)*Batch] }

// Fill sets every element of a row to one value.
func Fill(row []float64, value float64) {
	clear(row)
	vec.Affine(row, row, -value, 1)
}

// An Output describes one output of a network.
type Output struct {
	Start float64 // its value at every input before fitting
	// Constant outputs do not depend on the input. The others have weights with normal priors
	// of mean zero, whose precision is Penalty. It has no effect on an output's level.
	Constant bool
	Penalty  float64
}

// A Shape describes a network. Every layer sees the inputs as well as the layer before,
// so an output is a linear function of the inputs plus whatever the hidden layers add.
type Shape struct {
	Inputs        int
	Hidden        []int   // the units in each hidden layer, a multiple of vec.RowUnit
	HiddenPenalty float64 // the prior precision of those layers' weights
	Outputs       []Output
}

// A layer's weights are a matrix with a row for each unit. Its columns multiply
// a constant 1, the inputs and the units of the layer before, and then come zeros as padding.
type layer struct {
	Offset          int // into the weights
	Units           int
	Columns, Stride int // without and with the padding
}

func (l layer) of(weights []float64) []float64 { return weights[l.Offset : l.Offset+l.Units*l.Stride] }

// A Network is a shape with weights. Any number of passes may read it at once.
// It is plain data, and its field names are part of a saved model's format.
type Network struct {
	Shape  Shape
	Layers []layer
	// Places holds each output's unit in the last layer or, for a constant, its place among the weights.
	Places    []int
	Constants int // where the constant outputs begin among the weights
	Weights   []float64
	Penalties []float64 // the prior precision of each weight
}

// New returns a network with random hidden layers, whose outputs are at their starting values.
func New(shape Shape, rng *rand.Rand) *Network {
	n := &Network{Shape: shape, Places: make([]int, len(shape.Outputs))}
	varying := 0
	for _, output := range shape.Outputs {
		if !output.Constant {
			varying++
		}
	}
	before := 0
	for _, units := range append(shape.Hidden[:len(shape.Hidden):len(shape.Hidden)], vec.RoundUp(varying, vec.RowUnit)) {
		l := layer{Offset: n.Constants, Units: units, Columns: 1 + shape.Inputs + before}
		l.Stride = vec.RoundUp(l.Columns, vec.ColumnUnit)
		n.Layers = append(n.Layers, l)
		n.Constants += units * l.Stride
		before = units
	}
	size := n.Constants + len(shape.Outputs) - varying
	n.Weights, n.Penalties = vec.Aligned(size), vec.Aligned(size)
	n.startHidden(rng)
	n.startOutputs()
	return n
}

func (n *Network) last() layer { return n.Layers[len(n.Layers)-1] }

// startHidden gives each unit's input a variance of about one.
func (n *Network) startHidden(rng *rand.Rand) {
	for _, l := range n.Layers[:len(n.Layers)-1] {
		for unit := range l.Units {
			at := l.Offset + unit*l.Stride
			n.Weights[at] = rng.NormFloat64() / 2
			for k := 1; k < l.Columns; k++ {
				n.Weights[at+k] = rng.NormFloat64() / math.Sqrt(float64(l.Columns-1))
				n.Penalties[at+k] = n.Shape.HiddenPenalty
			}
		}
	}
}

func (n *Network) startOutputs() {
	last, varying, constant := n.last(), 0, 0
	for i, output := range n.Shape.Outputs {
		if output.Constant {
			n.Places[i] = n.Constants + constant
			n.Weights[n.Constants+constant] = output.Start
			constant++
			continue
		}
		n.Places[i] = varying
		at := last.Offset + varying*last.Stride
		n.Weights[at] = output.Start
		for k := 1; k < last.Columns; k++ {
			n.Penalties[at+k] = output.Penalty
		}
		varying++
	}
}
