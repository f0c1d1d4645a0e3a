package network

import "github.com/synthlik/synthlik/internal/numerics/vec"

// A Pass evaluates a network on a batch, in storage of its own. It is for one goroutine at a time.
type Pass struct {
	network  *Network
	features []Rows // what each layer multiplies: a row of ones, the inputs, and the layer before
	slopes   []Rows // of each hidden layer's activation
	outputs  Rows

	// These exist only while fitting.
	gradient       []float64 // in the weights
	outputGradient Rows
	unitGradients  []Rows
	transposed     []float64
}

// NewPass returns storage for evaluating the network.
func (n *Network) NewPass() *Pass {
	p := &Pass{network: n, outputs: NewRows(n.last().Units)}
	for _, l := range n.Layers {
		features := NewRows(l.Columns)
		Fill(features.Row(0), 1)
		p.features = append(p.features, features)
	}
	for _, units := range n.Shape.Hidden {
		p.slopes = append(p.slopes, NewRows(units))
	}
	return p
}

// Forward computes the outputs from a row for each input.
func (p *Pass) Forward(inputs Rows) {
	n := p.network
	for i, l := range n.Layers {
		copy(p.features[i][Batch:], inputs)
		weights := vec.Strided{Data: l.of(n.Weights), RowStep: l.Stride, ColumnStep: 1}
		if i == len(n.Layers)-1 {
			vec.Product(p.outputs, weights, p.features[i], Batch)
			break
		}
		units := p.features[i+1][Batch+len(inputs):]
		vec.Product(units, weights, p.features[i], Batch)
		vec.Swish(units, p.slopes[i])
	}
}

// Gradient returns the derivative of a batch's log likelihood in each weight. The constant
// outputs are the last weights, in their order. The next call reuses the slice.
func (p *Pass) Gradient(objective Objective, points []int) []float64 {
	if p.gradient == nil {
		p.prepareBackward()
	}
	p.clearGradient()
	objective.LogLikelihoods(p, points, true)
	p.backward()
	return p.gradient
}

func (p *Pass) prepareBackward() {
	p.gradient = vec.Aligned(len(p.network.Weights))
	p.outputGradient = NewRows(len(p.outputs) / Batch)
	widest := 0
	for _, l := range p.network.Layers {
		widest = max(widest, l.Stride)
	}
	p.transposed = vec.Aligned(widest * Batch)
	for _, units := range p.network.Shape.Hidden {
		p.unitGradients = append(p.unitGradients, NewRows(units))
	}
}

func (p *Pass) clearGradient() {
	clear(p.outputGradient)
	clear(p.gradient[p.network.Constants:])
}

// backward carries the outputs' gradient to the weights by the chain rule, summed over the batch.
func (p *Pass) backward() {
	n := p.network
	above := p.outputGradient
	for i := len(n.Layers) - 1; len(above) > 0; i-- {
		l := n.Layers[i]
		vec.Product(l.of(p.gradient), vec.Strided{Data: above, RowStep: Batch, ColumnStep: 1}, p.transpose(i), l.Stride)
		if i == 0 {
			break
		}
		below := p.unitGradients[i-1]
		fromUnits := vec.Strided{Data: l.of(n.Weights)[1+n.Shape.Inputs:], RowStep: 1, ColumnStep: l.Stride}
		vec.Product(below, fromUnits, above, Batch)
		vec.Multiply(below, below, p.slopes[i-1])
		above = below
	}
}

// transpose returns a layer's features with a row for each point, padded as the layer's weights are.
func (p *Pass) transpose(i int) []float64 {
	l := p.network.Layers[i]
	transposed := p.transposed[:l.Stride*Batch]
	clear(transposed)
	features, k := p.features[i], 0
	for ; k+4 <= l.Columns; k += 4 { // four rows at a time is twice as fast
		a, b, c, d := features.Row(k)[:Batch], features.Row(k + 1)[:Batch], features.Row(k + 2)[:Batch], features.Row(k + 3)[:Batch]
		for point := range Batch {
			to := transposed[point*l.Stride+k:][:4]
			to[0], to[1], to[2], to[3] = a[point], b[point], c[point], d[point]
		}
	}
	for ; k < l.Columns; k++ {
		for point, value := range features.Row(k) {
			transposed[point*l.Stride+k] = value
		}
	}
	return transposed
}
