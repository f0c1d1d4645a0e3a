package likelihoods

import (
	"context"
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

func (*unbiased) MinSimulations(d int) int { return d + 4 }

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
