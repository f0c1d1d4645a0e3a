package mvn

import (
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/linalg"
)

// whitening returns W and log|det W| such that W C Wᵀ = I, where C has the given
// correlations (lower triangle, overwritten) and SDs (Kessy, Lewin and Strimmer 2018).
func whitening(kind string, correlation [][]float64, sd []float64) (w [][]float64, logDet float64, err error) {
	d := len(correlation)
	// Only pca and zca depend on the summaries' units; the others divide by the SDs first.
	inside, outside := make([]float64, d), make([]float64, d)
	for j := range d {
		inside[j], outside[j] = 1, 1
		if sd != nil && (kind == "pca" || kind == "zca") {
			inside[j] = sd[j]
		} else if sd != nil {
			outside[j] = sd[j]
		}
		logDet -= math.Log(inside[j] * outside[j])
	}
	c := mat.NewSymDense(d, nil)
	for i, row := range correlation {
		for j := range i + 1 {
			c.SetSym(i, j, row[j]*inside[i]*inside[j])
		}
	}
	if err := linalg.Cholesky(correlation); err != nil {
		return nil, 0, err
	}
	logDet -= linalg.Solve(correlation, make([]float64, d))
	matrix, ok := whiteningOf(strings.TrimSuffix(kind, "-cor"), c)
	if !ok {
		return nil, 0, core.Invalid("whitening", "the pilot's covariance is too ill-conditioned for %s; use pca-cor, which ignores units", kind)
	}
	w = linalg.Resize(nil, d, d)
	for i, row := range w {
		for j := range row {
			row[j] = matrix.At(i, j) / outside[j]
		}
	}
	return w, logDet, nil
}

func whiteningOf(kind string, c *mat.SymDense) (mat.Matrix, bool) {
	if kind == "cholesky" { // Lᵀ, where LLᵀ = C⁻¹
		var factor mat.Cholesky
		var precision mat.SymDense
		if !factor.Factorize(c) || factor.InverseTo(&precision) != nil || !factor.Factorize(&precision) {
			return nil, false
		}
		return factor.RawU(), true
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(c, true) {
		return nil, false
	}
	values := eigen.Values(nil)
	if !(values[0] > 1e-14*values[len(values)-1]) {
		return nil, false
	}
	var u, pca, zca mat.Dense
	eigen.VectorsTo(&u)
	pca.Apply(func(i, _ int, v float64) float64 { return v / math.Sqrt(values[i]) }, u.T()) // Λ^(−½)Uᵀ
	if kind == "pca" {
		return &pca, true
	}
	zca.Mul(&u, &pca)
	return &zca, true
}
