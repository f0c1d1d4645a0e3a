package likelihoods

import (
	"context"
	"fmt"
	"math"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

func init() {
	core.Register(core.Likelihoods, "unbiased", "Ghurye and Olkin's unbiased estimate of a normal density", struct{}{},
		func(struct{}) (core.Likelihood, error) { return &unbiased{}, nil })
}

type unbiased struct {
	moments moments
	z       []float64
}

func (l *unbiased) MinSimulations(d int) int { return l.MinSimulationsFor(1, d) }

// MinSimulationsFor implements independent.Sizer.
func (*unbiased) MinSimulationsFor(m, d int) int { return m + d + 3 }

func (*unbiased) MarginalOf(int) core.Part[core.Marginal] { return normalPart }

// With scatter matrix M, residual r and q = rᵀM⁻¹r/(1 − 1/n), the estimate is
// Γ_d((n−1)/2)/Γ_d((n−2)/2) · (π(1 − 1/n))^(−d/2) |M|^(−½) (1 − q)₊^((n−d−3)/2).
func (l *unbiased) Estimate(ctx context.Context, sims *core.Batch, observed []float64) (float64, error) {
	if err := l.moments.set(ctx, sims); err != nil {
		return 0, err
	}
	factor := l.moments.correlation(ctx)
	if err := linalg.Cholesky(factor); err != nil {
		return 0, err
	}
	n, d := float64(sims.Rows), float64(sims.Cols)
	l.z = vec.Resize(l.z, sims.Cols)
	var logRootDet float64
	for j, sd := range l.moments.sd {
		length := sd * math.Sqrt(n-1)
		l.z[j] = (observed[j] - l.moments.mean[j]) / length
		logRootDet += math.Log(length)
	}
	logRootDet += linalg.Solve(factor, l.z)
	q := vec.Dot(l.z, l.z) / (1 - 1/n)
	if q >= 1 {
		return math.Inf(-1), nil
	}
	// Γ_d is a product of d Γ functions, and all but one of each cancel in the ratio.
	top, _ := math.Lgamma((n - 1) / 2)
	bottom, _ := math.Lgamma((n - 1 - d) / 2)
	return top - bottom - d/2*math.Log(math.Pi*(1-1/n)) - logRootDet + (n-d-3)/2*math.Log1p(-q), nil
}

// EstimateAll is the unbiased estimate for m independent data sets, which a product of m estimates from the same
// simulations would not be. It is the density of m of the simulations, given the mean and scatter of all n.
// With residuals rᵢ of sum t, and A = Σ rᵢrᵢᵀ + ttᵀ/(n − m), that is
// Γ_d((n−1)/2)/Γ_d((n−m−1)/2) · π^(−md/2) (1 − m/n)^(−d/2) |M|^(−m/2) (|M − A|/|M|)₊^((n−m−d−2)/2).
func (l *unbiased) EstimateAll(ctx context.Context, sims, observed *core.Batch) (float64, error) {
	if least := l.MinSimulationsFor(observed.Rows, sims.Cols); sims.Rows < least {
		return 0, &core.DegenerateError{Reason: fmt.Sprintf(
			"the unbiased estimate of %d data sets needs at least %d valid simulations", observed.Rows, least)}
	}
	if err := l.moments.set(ctx, sims); err != nil {
		return 0, err
	}
	factor := l.moments.correlation(ctx)
	if err := linalg.Cholesky(factor); err != nil {
		return 0, err
	}
	n, m, d := float64(sims.Rows), float64(observed.Rows), float64(sims.Cols)

	// The residuals are taken to the scale on which M is the identity, and rest becomes the lower triangle of M − A.
	rest := linalg.Resize(nil, sims.Cols, sims.Cols)
	subtract := func(r []float64, weight float64) {
		for j, row := range rest {
			vec.AddScaled(row, row, r, -weight*r[j])
		}
	}
	var logLengths, logRootCorrelation float64
	for j, sd := range l.moments.sd {
		clear(rest[j])
		rest[j][j] = 1
		logLengths += math.Log(sd * math.Sqrt(n-1))
	}
	l.z = vec.Resize(l.z, sims.Cols)
	sum := make([]float64, sims.Cols)
	for i := range observed.Rows {
		for j, x := range observed.Row(i) {
			l.z[j] = (x - l.moments.mean[j]) / (l.moments.sd[j] * math.Sqrt(n-1))
		}
		logRootCorrelation = linalg.Solve(factor, l.z)
		subtract(l.z, 1)
		vec.AddScaled(sum, sum, l.z, 1)
	}
	subtract(sum, 1/(n-m))
	if positiveDefinite := linalg.Cholesky(rest) == nil; !positiveDefinite {
		return math.Inf(-1), nil
	}

	logLik := -m*d/2*math.Log(math.Pi) - d/2*math.Log1p(-m/n) - m*(logLengths+logRootCorrelation)
	for j, row := range rest {
		top, _ := math.Lgamma((n - 1 - float64(j)) / 2)
		bottom, _ := math.Lgamma((n - m - 1 - float64(j)) / 2)
		logLik += top - bottom + (n-m-d-2)*math.Log(row[j])
	}
	return logLik, nil
}
