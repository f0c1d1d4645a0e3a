package network

import "github.com/synthlik/synthlik/internal/numerics/vec"

// An objective reaches a pass's outputs through these methods, so that a constant output never needs a row.

// Constant returns the value of a constant output.
func (p *Pass) Constant(output int) float64 { return p.network.Weights[p.network.Places[output]] }

func (p *Pass) isConstant(output int) bool { return p.network.Shape.Outputs[output].Constant }

func (p *Pass) row(output int) []float64 { return p.outputs.Row(p.network.Places[output]) }

// Sum sets dst to the sum of some outputs, as the latest Forward left them.
func (p *Pass) Sum(dst []float64, outputs []int) {
	level, started := 0.0, false
	for _, output := range outputs {
		if p.isConstant(output) {
			level += p.Constant(output)
		}
	}
	for _, output := range outputs {
		switch {
		case p.isConstant(output):
		case started:
			vec.AddScaled(dst, dst, p.row(output), 1)
		default:
			vec.Affine(dst, p.row(output), -level, 1)
			started = true
		}
	}
	if !started {
		Fill(dst, level)
	}
}

// AddTimes adds scale·output·x to dst.
func (p *Pass) AddTimes(dst []float64, output int, x []float64, scale float64) {
	if p.isConstant(output) {
		vec.AddScaled(dst, dst, x, scale*p.Constant(output))
		return
	}
	vec.AddProduct(dst, p.row(output), x, scale)
}

// AddGradient adds scale·x to the derivative of each point's log likelihood in each of some outputs.
func (p *Pass) AddGradient(outputs []int, x []float64, scale float64) {
	for _, output := range outputs {
		place := p.network.Places[output]
		if p.isConstant(output) {
			sum, _ := vec.Moments(x, 0, scale)
			p.gradient[place] += sum
			continue
		}
		vec.AddScaled(p.outputGradient.Row(place), p.outputGradient.Row(place), x, scale)
	}
}

// AddProductGradient adds scale·x·y to the derivative of each point's log likelihood in one output.
func (p *Pass) AddProductGradient(output int, x, y []float64, scale float64) {
	place := p.network.Places[output]
	if p.isConstant(output) {
		p.gradient[place] += scale * vec.Dot(x, y)
		return
	}
	vec.AddProduct(p.outputGradient.Row(place), x, y, scale)
}
