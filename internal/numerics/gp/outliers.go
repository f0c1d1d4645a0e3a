package gp

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"
)

// DiscountOutliers lowers the weight of estimates that the others predict badly. A log-likelihood
// estimate has a long lower tail, and one such value would dent the surface around it.
func (p *Process) DiscountOutliers() error { return p.reweight(outlierInflation) }

// DiscountOutliersAndLowValues also makes every estimate that is over one SD too low count for less,
// as it does in the mean of the likelihood itself.
func (p *Process) DiscountOutliersAndLowValues() error {
	return p.reweight(func(z float64) float64 {
		if z < -1 {
			return outlierInflation(z) * (z * z)
		}
		return outlierInflation(z)
	})
}

// outlierInflation is 1 for the 99% of normal residuals that are within 2.5 SD. Beyond that it grows so
// fast that the further out an estimate is, the less it pulls on the surface.
func outlierInflation(z float64) float64 {
	const limit = 2.5
	return max(1, math.Pow(z/limit, 4))
}

// reweight conditions the process again, with each point's noise variance multiplied by a function of
// its standardised leave-one-out residual, z = (K⁻¹y)ᵢ / √(K⁻¹)ᵢᵢ.
func (p *Process) reweight(inflation func(z float64) float64) error {
	var inverse mat.SymDense
	err := p.factor.InverseTo(&inverse)
	illConditioned := errors.As(err, new(mat.Condition)) // a warning: the inverse is still good enough for weights
	if err != nil && !illConditioned {
		return err
	}
	for i, weight := range p.weights {
		p.inflation[i] = inflation(weight / math.Sqrt(inverse.At(i, i)))
	}
	return p.condition()
}
