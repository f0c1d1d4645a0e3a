package stats

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// Covariance returns the mean and the covariance, with divisor n, of some points.
func Covariance(points [][]float64) (mean []float64, covariance [][]float64) {
	dim, n := len(points[0]), float64(len(points))
	mean, covariance = make([]float64, dim), make([][]float64, dim)
	for _, x := range points {
		vec.AddScaled(mean, mean, x, 1/n)
	}
	for i := range covariance {
		covariance[i] = make([]float64, dim)
		for _, x := range points {
			for j := range dim {
				covariance[i][j] += (x[i] - mean[i]) * (x[j] - mean[j]) / n
			}
		}
	}
	return mean, covariance
}

// LowerFactor returns L with LLᵀ = c, or nil if c is not positive definite.
func LowerFactor(c [][]float64) [][]float64 {
	values := slices.Concat(c...)
	if !vec.Finite(values) {
		return nil
	}
	var cholesky mat.Cholesky
	if !cholesky.Factorize(mat.NewSymDense(len(c), values)) {
		return nil
	}
	factor := make([][]float64, len(c))
	for i := range factor {
		factor[i] = mat.Col(nil, i, cholesky.RawU())[:i+1]
	}
	return factor
}

// AddNormal adds to u a normal draw whose covariance has the given lower factor.
func AddNormal(u []float64, factor [][]float64, rng *rand.Rand) {
	for j := range factor {
		z := rng.NormFloat64()
		for i := j; i < len(factor); i++ {
			u[i] += factor[i][j] * z
		}
	}
}
