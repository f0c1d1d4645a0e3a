// Package mvn is the whitened, shrunken multivariate normal that the Gaussian
// copula and the Gaussian likelihoods share.
package mvn

import (
	"context"
	"math"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// A Sample is a set of simulations with one row per summary.
type Sample struct {
	Scores [][]float64 // centred and of length one, so that their dot products are the correlations
	SD     []float64   // nil means ones
}

// A Normal is log N(Wr; 0, shrink(W C Wᵀ)) + log|det W|, for the covariance C of a sample.
// W is the identity unless the Normal comes from [Options.Prepare].
type Normal struct {
	Options Options

	w       [][]float64 // nil if there is no whitening, or it would cancel
	logDetW float64

	// The latest fit.
	sd       []float64   // nil means ones
	factor   [][]float64 // nil means the identity
	logScale float64     // Σ log sd − log|det W|

	// Storage that each call reuses.
	gram, left, whole   linalg.Product
	scaledW, transposed [][]float64
	z, whitenedSD       []float64
}

// Fit splits W C Wᵀ into SDs and the Cholesky factor of the shrunken correlations.
func (m *Normal) Fit(ctx context.Context, sample Sample) error {
	m.sd, m.factor = m.whitenedMoments(ctx, sample)
	m.logScale = -m.logDetW
	for _, s := range m.sd {
		if !(s > 0) {
			return &core.DegenerateError{Reason: "a whitened summary is constant"}
		}
		m.logScale += math.Log(s)
	}
	if m.factor == nil {
		return nil
	}
	return m.shrinkAndFactorise(m.factor)
}

// At evaluates the latest fit at the residual r, which is whitened, scaled by the SDs and solved against the factor.
func (m *Normal) At(r []float64) float64 {
	d := len(r)
	m.z = vec.Resize(m.z, d)
	copy(m.z, r)
	for i, row := range m.w {
		m.z[i] = vec.Dot(row, r)
	}
	for j, s := range m.sd {
		m.z[j] /= s
	}
	logRootDet := m.logScale
	if m.factor != nil {
		logRootDet += linalg.Solve(m.factor, m.z)
	}
	return -vec.Dot(m.z, m.z)/2 - logRootDet - float64(d)*stats.LogRoot2Pi
}

// Whitens reports whether W is other than the identity.
func (m *Normal) Whitens() bool { return m.w != nil }

// Correlation returns the shrunken correlations of some scores, without whitening, in storage that the next call reuses.
func (m *Normal) Correlation(ctx context.Context, scores [][]float64) ([][]float64, error) {
	r := linalg.Mirror(m.gram.Symmetric(ctx, scores, scores))
	if m.Options.effect() == core.Unchanged {
		return r, nil
	}
	return r, m.Options.Shrinkage.Value.Shrink(r)
}

// shrinkAndFactorise overwrites a correlation matrix with the Cholesky factor of its shrunken form.
func (m *Normal) shrinkAndFactorise(correlation [][]float64) error {
	if m.Options.effect() == core.Regularised {
		if err := m.Options.Shrinkage.Value.Shrink(linalg.Mirror(correlation)); err != nil {
			return err
		}
	}
	err := linalg.Cholesky(correlation)
	if err != nil && m.w != nil {
		// The error names columns, but whitened columns are not the user's summaries.
		return &core.DegenerateError{Reason: "the whitened summaries are collinear"}
	}
	return err
}

// whitenedMoments returns the SDs of the whitened summaries, and the lower triangle of their
// correlations. The correlations are nil if the shrinkage would discard them all.
func (m *Normal) whitenedMoments(ctx context.Context, sample Sample) (sd []float64, correlation [][]float64) {
	diagonal := m.Options.effect() == core.Diagonal
	switch {
	case m.w == nil && diagonal:
		return sample.SD, nil
	case m.w == nil:
		return sample.SD, m.gram.Symmetric(ctx, sample.Scores, sample.Scores)
	case diagonal:
		return m.whitenSimulations(ctx, sample), nil
	}
	return m.whitenCovariance(ctx, sample)
}

// whitenSimulations returns the whitened SDs by applying W to each simulation, which forms no d × d matrix.
func (m *Normal) whitenSimulations(ctx context.Context, sample Sample) (sd []float64) {
	d, n := len(sample.Scores), len(sample.Scores[0])
	m.transposed = linalg.Resize(m.transposed, n, d)
	for j, scores := range sample.Scores {
		for i, v := range scores {
			m.transposed[i][j] = v
		}
	}
	m.whitenedSD = vec.Resize(m.whitenedSD, d)
	for j, whitened := range m.left.Cross(ctx, m.wForScores(sample), m.transposed) {
		m.whitenedSD[j] = math.Sqrt(vec.Dot(whitened, whitened))
	}
	return m.whitenedSD
}

// whitenCovariance forms W C Wᵀ, and returns its SDs and the lower triangle of its correlations.
func (m *Normal) whitenCovariance(ctx context.Context, sample Sample) (sd []float64, correlation [][]float64) {
	w := m.wForScores(sample)
	r := linalg.Mirror(m.gram.Symmetric(ctx, sample.Scores, sample.Scores))
	wr := m.left.Cross(ctx, w, r)
	whitened := m.whole.Symmetric(ctx, wr, w)

	m.whitenedSD = vec.Resize(m.whitenedSD, len(w))
	sd = m.whitenedSD
	for i, row := range whitened {
		sd[i] = math.Sqrt(row[i])
		for j := range i + 1 {
			row[j] /= sd[i] * sd[j]
		}
	}
	return sd, whitened
}

// wForScores returns W·diag(sd), which whitens the scores as W whitens the summaries.
func (m *Normal) wForScores(sample Sample) [][]float64 {
	if sample.SD == nil {
		return m.w
	}
	m.scaledW = linalg.Resize(m.scaledW, len(m.w), len(m.w))
	for i, row := range m.w {
		vec.Multiply(m.scaledW[i], row, sample.SD)
	}
	return m.scaledW
}
