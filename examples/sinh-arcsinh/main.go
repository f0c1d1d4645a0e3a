// This is the synthlik command with one more transform, the sinh-arcsinh of Jones and Pewsey (2009).
package main

import (
	"math"

	"github.com/synthlik/synthlik"
	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/transforms"
)

// sinhArcsinh is sinh(δ asinh((x − c)/b) − ε), with p = (ε, log δ, c, log b).
var sinhArcsinh = transforms.Family{
	Parameters: []transforms.Parameter{
		{Start: 0, Lower: -6, Upper: 6},
		{Start: -0.5, Lower: -3, Upper: 1},
		{Start: 0, Lower: -3, Upper: 3},
		{Start: -0.5, Lower: -7, Upper: 2},
	},
	Apply: func(p, y, logSlope, x []float64) {
		epsilon, delta, c, b := p[0], math.Exp(p[1]), p[2], math.Exp(p[3])
		for i := range x {
			y[i] = math.Sinh(delta*math.Asinh((x[i]-c)/b) - epsilon)
			logSlope[i] = math.Log(delta * math.Hypot(1, y[i]) / math.Hypot(b, x[i]-c))
		}
	},
}

func init() {
	core.Register(core.Transforms, "sinh-arcsinh", "sinh(δ asinh((x − c)/b) − ε), for any skew and tail weight", struct{}{},
		func(struct{}) (core.Transform, error) { return sinhArcsinh, nil })
}

func main() { synthlik.Main() }
