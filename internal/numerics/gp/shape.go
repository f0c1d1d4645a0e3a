package gp

import (
	"math"

	"github.com/synthlik/synthlik/internal/numerics/optim"
)

// A Shape is a process's hyperparameters.
type Shape struct {
	LogLength      float64 // of the length scale ℓ of the remainder
	LogSD          float64 // of the SD σ of the remainder
	LogNoise       float64 // of the noise's SD at the peak
	LogNoiseGrowth float64 // of the relative growth of that SD per unit of depth
}

var (
	// SmoothShape suits a surface that is nearly quadratic, with noise of the SD that tuning aims at, 1.5.
	// The search for a shape begins there, and it is the centre of the shape's prior.
	SmoothShape = Shape{LogLength: 0.5, LogSD: 0.7, LogNoise: 0.4, LogNoiseGrowth: -3}
	// RuggedShape is a second place to begin, for a surface that is far from quadratic.
	RuggedShape = Shape{LogLength: -0.5, LogSD: 3.5, LogNoise: -1, LogNoiseGrowth: -2}
)

// shapeBounds keep the search among shapes that make sense for inputs of order one.
var shapeBounds = optim.Box{
	Dim:   4,
	Lower: Shape{LogLength: -3.5, LogSD: -3, LogNoise: -3, LogNoiseGrowth: -6}.vector(),
	Upper: Shape{LogLength: 2.5, LogSD: 6, LogNoise: 4, LogNoiseGrowth: 0}.vector(),
}

// shapePriorSD is the SD of each hyperparameter's normal prior. It is weak, and matters only when the data are few.
const shapePriorSD = 1.5

func (s Shape) vector() optim.Vector {
	return optim.Vector{s.LogLength, s.LogSD, s.LogNoise, s.LogNoiseGrowth}
}

func shapeOf(v optim.Vector) Shape {
	return Shape{LogLength: v[0], LogSD: v[1], LogNoise: v[2], LogNoiseGrowth: v[3]}
}

// NoiseSD is the SD of an estimate at a depth below the peak.
func (s Shape) NoiseSD(depth float64) float64 {
	return math.Exp(s.LogNoise) * (1 + math.Exp(s.LogNoiseGrowth)*max(depth, 0))
}

// plusLogPrior adds the shape's log prior density, up to a constant, to a log-likelihood.
func (s Shape) plusLogPrior(logLik float64) float64 {
	centre := SmoothShape.vector()
	for i, value := range s.vector() {
		logLik -= math.Pow((value-centre[i])/shapePriorSD, 2) / 2
	}
	return logLik
}

// Optimise moves the shape to a local maximum of the evidence.
func (p *Process) Optimise() error {
	// The evidence has rounding errors that a finer difference would magnify.
	const differenceStep = 0.02
	// Shapes whose evidence differs by less than this fit equally well.
	const tolerance = 0.1
	loss := func(v optim.Vector) float64 {
		p.Shape = shapeOf(v)
		if err := p.condition(); err != nil {
			return math.Inf(1)
		}
		return -p.Evidence
	}
	derivatives := func(v optim.Vector) optim.Taylor {
		return optim.Differences(loss, v, &shapeBounds, differenceStep)
	}
	best, _ := optim.Minimise(derivatives, p.Shape.vector(), &shapeBounds, tolerance)
	p.Shape = shapeOf(best)
	return p.condition()
}
