// Package gp is Gaussian-process regression of a noisy log-likelihood: a quadratic
// trend, which is exact for a normal posterior, plus a squared-exponential remainder.
//
// In the formulas, K is the covariance of the data y, noise included, and k(x) is the covariance of the
// process at x with y. They follow Rasmussen and Williams (2006), chapters 2 and 5.
package gp

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// Data is what a process is fitted to. The inputs should be centred and of order one.
type Data struct {
	X [][]float64
	Y []float64
	// Depth is how far below the peak each point is thought to be. An estimate's noise grows with it.
	Depth []float64
}

// A Process is a fitted regression, for one goroutine at a time.
type Process struct {
	Shape    Shape
	Evidence float64 // the log marginal likelihood plus the shape's log prior, up to a constant

	data      Data
	inputs    pointSet     // data.X
	inflation []float64    // of each point's noise variance; above 1 for an outlier
	factor    mat.Cholesky // K = UᵀU
	weights   []float64    // K⁻¹y
	k         []float64    // working memory for k(x)
}

// New conditions a process of the given shape on the data.
func New(data Data, shape Shape) (*Process, error) {
	n := len(data.Y)
	p := &Process{
		Shape:     shape,
		data:      data,
		inputs:    newPointSet(data.X),
		inflation: slices.Repeat([]float64{1}, n),
		k:         vec.Aligned(n),
	}
	if err := p.condition(); err != nil {
		return nil, err
	}
	return p, nil
}

// condition computes the factor, the weights and the evidence, for the current shape and inflation.
func (p *Process) condition() error {
	if !p.factor.Factorize(p.dataCovariance()) {
		return errors.New("the surrogate's covariance is singular")
	}
	p.weights = slices.Clone(p.data.Y)
	p.solve(blas.Trans, p.weights)
	logLik := -vec.Dot(p.weights, p.weights)/2 - p.factor.LogDet()/2 // −yᵀK⁻¹y/2 − log|K|/2
	p.Evidence = p.Shape.plusLogPrior(logLik)
	p.solve(blas.NoTrans, p.weights)
	return nil
}

// dataCovariance returns K.
func (p *Process) dataCovariance() *mat.SymDense {
	// This share of the diagonal is added to it, so that rounding cannot make K singular.
	const jitter = 1e-11
	covariance := mat.NewSymDense(len(p.data.Y), nil)
	for i, x := range p.data.X {
		row := rowOf(covariance, i)
		p.inputs.covariances(row, x, p.Shape)
		noiseVariance := math.Pow(p.Shape.NoiseSD(p.data.Depth[i]), 2)
		row[i] += p.inflation[i]*noiseVariance + jitter*row[i]
	}
	return covariance
}

// rowOf returns the storage of a matrix's row i.
func rowOf(m *mat.SymDense, i int) []float64 {
	n := m.SymmetricDim()
	return m.RawSymmetric().Data[i*n : (i+1)*n]
}

// solve overwrites x with U⁻¹x or, given blas.Trans, with U⁻ᵀx.
func (p *Process) solve(transpose blas.Transpose, x []float64) {
	u := p.factor.RawU().(mat.RawTriangular).RawTriangular()
	blas64.Trsv(transpose, u, blas64.Vector{N: len(x), Inc: 1, Data: x})
}

// Mean is the posterior mean at x, k(x)ᵀK⁻¹y.
func (p *Process) Mean(x []float64) float64 {
	p.inputs.covariances(p.k, x, p.Shape)
	return vec.Dot(p.k, p.weights)
}

// Covariance is the posterior covariance among some points, without the noise.
// For x and x′ it is their prior covariance less k(x)ᵀK⁻¹k(x′).
func (p *Process) Covariance(points [][]float64) *mat.SymDense {
	set := newPointSet(points)
	covariance := mat.NewSymDense(len(points), nil)
	explained := make([][]float64, len(points)) // U⁻ᵀk(x)
	for i, x := range points {
		set.covariances(rowOf(covariance, i), x, p.Shape)
		explained[i] = make([]float64, len(p.data.Y))
		p.inputs.covariances(explained[i], x, p.Shape)
		p.solve(blas.Trans, explained[i])
	}
	for i := range points {
		for j := i; j < len(points); j++ {
			covariance.SetSym(i, j, covariance.At(i, j)-vec.Dot(explained[i], explained[j]))
		}
	}
	return covariance
}
