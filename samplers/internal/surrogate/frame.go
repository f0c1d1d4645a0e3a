package surrogate

import (
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// A frame takes θ to the process's input x. It puts each parameter on its natural or its unbounded scale,
// and then whitens them, so that one length scale serves every direction.
type frame struct {
	prior   core.Prior
	natural []bool // which parameters stay on their natural scale
	mean    []float64
	factor  [][]float64 // the Cholesky factor of the covariance; nil means no whitening
	x       []float64   // working memory
}

// newFrame returns the frame that whitens the given points.
func newFrame(prior core.Prior, natural []bool, thetas [][]float64) *frame {
	// Keeps the variance of a parameter that has only one value above zero.
	const tiny = 1e-300
	f := &frame{prior: prior, natural: natural, x: make([]float64, len(natural))}
	mean, covariance := stats.Covariance(f.inputs(thetas))
	for k := range covariance { // a slightly larger diagonal keeps it regular, however few the points
		covariance[k][k] = covariance[k][k]*(1+1/float64(len(thetas))) + tiny
	}
	f.mean = mean
	f.factor = stats.LowerFactor(covariance)
	return f
}

// input returns θ's x, in memory that the next call reuses.
func (f *frame) input(theta []float64) []float64 {
	f.prior.Unbound(f.x, theta)
	for k, natural := range f.natural {
		if natural {
			f.x[k] = theta[k]
		}
	}
	if f.factor != nil {
		vec.AddScaled(f.x, f.x, f.mean, -1)
		linalg.Solve(f.factor, f.x)
	}
	return f.x
}

// inputs returns the x of each θ, in new memory.
func (f *frame) inputs(thetas [][]float64) [][]float64 {
	xs := make([][]float64, len(thetas))
	for i, theta := range thetas {
		xs[i] = slices.Clone(f.input(theta))
	}
	return xs
}

// unboundAll returns each θ on the unbounded scale.
func unboundAll(prior core.Prior, thetas [][]float64) [][]float64 {
	us := make([][]float64, len(thetas))
	for i, theta := range thetas {
		us[i] = make([]float64, len(theta))
		prior.Unbound(us[i], theta)
	}
	return us
}
