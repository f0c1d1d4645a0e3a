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
	offset          int // into the weights
	units           int
	columns, stride int // without and with the padding
}

func (l layer) of(weights []float64) []float64 { return weights[l.offset : l.offset+l.units*l.stride] }

// A Network is a shape with weights. Any number of passes may read it at once.
type Network struct {
	shape  Shape
	layers []layer
	// places holds each output's unit in the last layer or, for a constant, its place among the weights.
	places    []int
	constants int // where the constant outputs begin among the weights
	weights   []float64
	penalties []float64 // the prior precision of each weight
}

// New returns a network with random hidden layers, whose outputs are at their starting values.
func New(shape Shape, rng *rand.Rand) *Network {
	n := &Network{shape: shape, places: make([]int, len(shape.Outputs))}
	varying := 0
	for _, output := range shape.Outputs {
		if !output.Constant {
			varying++
		}
	}
	before := 0
	for _, units := range append(shape.Hidden[:len(shape.Hidden):len(shape.Hidden)], vec.RoundUp(varying, vec.RowUnit)) {
		l := layer{offset: n.constants, units: units, columns: 1 + shape.Inputs + before}
		l.stride = vec.RoundUp(l.columns, vec.ColumnUnit)
		n.layers = append(n.layers, l)
		n.constants += units * l.stride
		before = units
	}
	size := n.constants + len(shape.Outputs) - varying
	n.weights, n.penalties = vec.Aligned(size), vec.Aligned(size)
	n.startHidden(rng)
	n.startOutputs()
	return n
}

func (n *Network) last() layer { return n.layers[len(n.layers)-1] }

// startHidden gives each unit's input a variance of about one.
func (n *Network) startHidden(rng *rand.Rand) {
	for _, l := range n.layers[:len(n.layers)-1] {
		for unit := range l.units {
			at := l.offset + unit*l.stride
			n.weights[at] = rng.NormFloat64() / 2
			for k := 1; k < l.columns; k++ {
				n.weights[at+k] = rng.NormFloat64() / math.Sqrt(float64(l.columns-1))
				n.penalties[at+k] = n.shape.HiddenPenalty
			}
		}
	}
}

func (n *Network) startOutputs() {
	last, varying, constant := n.last(), 0, 0
	for i, output := range n.shape.Outputs {
		if output.Constant {
			n.places[i] = n.constants + constant
			n.weights[n.constants+constant] = output.Start
			constant++
			continue
		}
		n.places[i] = varying
		at := last.offset + varying*last.stride
		n.weights[at] = output.Start
		for k := 1; k < last.columns; k++ {
			n.penalties[at+k] = output.Penalty
		}
		varying++
	}
}
