package mvn

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/linalg"
)

// whitening returns W and log|det W| such that W C Wᵀ = I, where C has the given
// correlations (lower triangle, overwritten) and SDs (Kessy, Lewin and Strimmer 2018).
func whitening(kind string, correlation [][]float64, sd []float64) (w [][]float64, logDet float64, err error) {
	d := len(correlation)
	ones := slices.Repeat([]float64{1}, d)
	if sd == nil {
		sd = ones
	}
	// pca and zca decompose the covariance, and so depend on the summaries' units.
	// The others decompose the correlations, and divide by the SDs afterwards.
	scale, divisor := ones, sd
	if kind == "pca" || kind == "zca" {
		scale, divisor = sd, ones
	}
	c := mat.NewSymDense(d, nil)
	for i, row := range correlation {
		for j := range i + 1 {
			c.SetSym(i, j, row[j]*scale[i]*scale[j])
		}
	}

	// Every kind has log|det W| = −½ log det C. The factorisation also names any collinear summaries.
	if err := linalg.Cholesky(correlation); err != nil {
		return nil, 0, err
	}
	for _, s := range sd {
		logDet -= math.Log(s)
	}
	logDet -= linalg.Solve(correlation, make([]float64, d))

	var matrix mat.Matrix
	var ok bool
	if kind == "cholesky" {
		matrix, ok = choleskyWhitening(c)
	} else {
		matrix, ok = eigenWhitening(strings.TrimSuffix(kind, "-cor"), c)
	}
	if !ok {
		return nil, 0, core.Invalid("whitening",
			"the pilot's covariance is too ill-conditioned for %s; use pca-cor, which ignores units", kind)
	}
	w = linalg.Resize(nil, d, d)
	for i, row := range w {
		for j := range row {
			row[j] = matrix.At(i, j) / divisor[j]
		}
	}
	return w, logDet, nil
}

// choleskyWhitening returns Lᵀ, where LLᵀ = C⁻¹.
func choleskyWhitening(c *mat.SymDense) (w mat.Matrix, ok bool) {
	var factor mat.Cholesky
	if !factor.Factorize(c) {
		return nil, false
	}
	var precision mat.SymDense
	if err := factor.InverseTo(&precision); err != nil {
		return nil, false
	}
	if !factor.Factorize(&precision) {
		return nil, false
	}
	return factor.RawU(), true
}

// An eigenvalue below this share of the largest is mostly rounding error.
const leastEigenvalueRatio = 1e-14

// eigenWhitening returns Λ^(−½)Uᵀ for pca, and UΛ^(−½)Uᵀ for zca, where C = UΛUᵀ.
func eigenWhitening(kind string, c *mat.SymDense) (w mat.Matrix, ok bool) {
	var eigen mat.EigenSym
	if !eigen.Factorize(c, true) {
		return nil, false
	}
	values := eigen.Values(nil) // in increasing order
	if !(values[0] > leastEigenvalueRatio*values[len(values)-1]) {
		return nil, false
	}
	var u, pca, zca mat.Dense
	eigen.VectorsTo(&u)
	pca.Apply(func(i, _ int, v float64) float64 { return v / math.Sqrt(values[i]) }, u.T())
	if kind == "pca" {
		return &pca, true
	}
	zca.Mul(&u, &pca)
	return &zca, true
}
