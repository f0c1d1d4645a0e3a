// Package gp is Gaussian-process regression of a noisy log-likelihood: a quadratic
// trend, which is exact for a normal posterior, plus a squared-exponential remainder.
package gp

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/synthlik/synthlik/internal/numerics/optim"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// Data is what a process is fitted to. The inputs should be centred and of order one.
type Data struct {
	X [][]float64
	Y []float64
	// Depth is how far below the peak each point is thought to be. An estimate's noise grows with it.
	Depth []float64
}

// Shape is a process's hyperparameters: the logs of the length scale, of the remainder's
// SD, of the noise's SD at the peak, and of the noise's relative growth per unit of depth.
type Shape = optim.Vector

// FirstShape is where the search for a shape begins, and the centre of its weak prior.
var FirstShape = Shape{0.5, 0.7, 0.4, -3}

// RuggedShape is a second place to begin, for a surface that is far from quadratic.
var RuggedShape = Shape{-0.5, 3.5, -1, -2}

var shapeBox = optim.Box{Dim: 4, Lower: Shape{-3.5, -3, -3, -6}, Upper: Shape{2.5, 6, 4, 0}}

// The prior SD of each coefficient of the trend.
const trendSD = 10.0

// A Process is a fitted regression, for one goroutine at a time.
type Process struct {
	Data
	Shape    Shape
	Evidence float64 // the log marginal likelihood, with the shape's prior

	columns [][]float64 // X, by dimension
	inflate []float64   // of each point's noise variance, for outliers
	factor  mat.Cholesky
	weights []float64
	a, b, k []float64
}

// New conditions a process of the given shape on the data.
func New(data Data, shape Shape) (*Process, error) {
	n := len(data.Y)
	p := &Process{Data: data, Shape: shape, inflate: slices.Repeat([]float64{1}, n), a: vec.Aligned(n), b: vec.Aligned(n), k: vec.Aligned(n)}
	p.columns = transpose(data.X)
	return p, p.condition()
}

func transpose(x [][]float64) [][]float64 {
	columns := make([][]float64, len(x[0]))
	for _, point := range x {
		for j, v := range point {
			columns[j] = append(columns[j], v)
		}
	}
	return columns
}

// kernel sets k to the covariances of x with the points in columns: (1 + x·x′)² spans the quadratics.
func (p *Process) kernel(k, a, b, x []float64, columns [][]float64) {
	clear(k)
	clear(a)
	for j, column := range columns {
		vec.Affine(b, column, x[j], 1)
		vec.Multiply(b, b, b)
		vec.AddScaled(k, k, b, 1)
		vec.AddScaled(a, a, column, x[j])
	}
	vec.Affine(k, k, 0, -math.Exp(-2*p.Shape[0])/2)
	vec.Exp(k, k)
	vec.Affine(k, k, 0, math.Exp(2*p.Shape[1]))
	vec.Affine(a, a, -1, trendSD)
	vec.Multiply(a, a, a)
	vec.AddScaled(k, k, a, 1)
}

// Noise is the SD of an estimate at a depth.
func (p *Process) Noise(depth float64) float64 {
	return math.Exp(p.Shape[2]) * (1 + math.Exp(p.Shape[3])*max(depth, 0))
}

func (p *Process) condition() error {
	n := len(p.Y)
	covariance := mat.NewSymDense(n, nil)
	for i, x := range p.X {
		row := covariance.RawSymmetric().Data[i*n : (i+1)*n]
		p.kernel(row, p.a, p.b, x, p.columns)
		row[i] += p.inflate[i]*math.Pow(p.Noise(p.Depth[i]), 2) + 1e-11*row[i]
	}
	if !p.factor.Factorize(covariance) {
		return errors.New("the surrogate's covariance is singular")
	}
	p.weights = slices.Clone(p.Y)
	p.solve(blas.Trans, p.weights)
	p.Evidence = -vec.Dot(p.weights, p.weights)/2 - p.factor.LogDet()/2
	p.solve(blas.NoTrans, p.weights)
	for i, centre := range FirstShape {
		p.Evidence -= math.Pow((p.Shape[i]-centre)/1.5, 2) / 2
	}
	return nil
}

// solve applies the inverse of the Cholesky factor U, or of its transpose.
func (p *Process) solve(t blas.Transpose, x []float64) {
	blas64.Trsv(t, p.factor.RawU().(mat.RawTriangular).RawTriangular(), blas64.Vector{N: len(x), Inc: 1, Data: x})
}

// Optimise moves the shape to a maximum of the evidence.
func (p *Process) Optimise() error {
	loss := func(shape Shape) float64 {
		if p.Shape = shape; p.condition() != nil {
			return math.Inf(1)
		}
		return -p.Evidence
	}
	p.Shape, _ = optim.Minimise(func(shape Shape) optim.Taylor { return optim.Differences(loss, shape, &shapeBox, 0.02) }, p.Shape, &shapeBox, 0.1)
	return p.condition()
}

// Discount lowers the weight of estimates that the others predict badly. A log-likelihood
// estimate has a long lower tail, and one such value would dent the surface around it.
// If upward, every low estimate counts for less, as it does in the mean of the likelihood itself.
func (p *Process) Discount(upward bool) error {
	var inverse mat.SymDense
	if err := p.factor.InverseTo(&inverse); err != nil && !errors.As(err, new(mat.Condition)) {
		return err
	}
	for i, w := range p.weights {
		z := w / math.Sqrt(inverse.At(i, i)) // the standardised leave-one-out residual
		if p.inflate[i] = max(1, math.Pow(z/2.5, 4)); upward && z < -1 {
			p.inflate[i] *= z * z
		}
	}
	return p.condition()
}

// Mean is the posterior mean at x.
func (p *Process) Mean(x []float64) float64 {
	p.kernel(p.k, p.a, p.b, x, p.columns)
	return vec.Dot(p.k, p.weights)
}

// Covariance is the posterior covariance among some points, without the noise.
func (p *Process) Covariance(x [][]float64) *mat.SymDense {
	m, columns := len(x), transpose(x)
	covariance, explained := mat.NewSymDense(m, nil), make([][]float64, m)
	a, b := make([]float64, m), make([]float64, m)
	for i, point := range x {
		p.kernel(covariance.RawSymmetric().Data[i*m:(i+1)*m], a, b, point, columns)
		explained[i] = make([]float64, len(p.Y))
		p.kernel(explained[i], p.a, p.b, point, p.columns)
		p.solve(blas.Trans, explained[i])
	}
	for i := range x {
		for j := i; j < m; j++ {
			covariance.SetSym(i, j, covariance.At(i, j)-vec.Dot(explained[i], explained[j]))
		}
	}
	return covariance
}
