package likelihoods

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/mvn"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

func init() {
	core.Register(core.Likelihoods, "robust",
		"Frazier and Drovandi's normal, which adjusts for summaries that the model cannot match",
		robustOptions{Adjust: "mean", Scale: 0.5},
		func(o robustOptions) (core.Likelihood, error) {
			return &robust{adjustsMean: o.Adjust == "mean", scale: o.Scale}, nil
		})
}

type robustOptions struct {
	Adjust string  `key:"adjust" oneof:"mean variance" doc:"with an adjustment a for each summary, add sd·a to its mean, or (sd·a)² to its variance"`
	Scale  float64 `key:"scale" range:"(0, inf)" doc:"of the adjustments' prior: Laplace for the mean, exponential for the variance"`
}

// robust is a normal likelihood with one adjustment aⱼ for each summary. The adjustments are
// the latent variables of a [core.Augmented] likelihood.
//
// It works on z = (observed − mean)/sd. With R the simulations' correlation matrix,
//
//	adjust: mean        z ~ N(a, R),              aⱼ ~ Laplace(scale)
//	adjust: variance    z ~ N(0, R + diag(a²)),   aⱼ ~ Exponential(mean = scale)
type robust struct {
	adjustsMean bool
	scale       float64

	// Set by applyAdjustments: z less its mean, and the Cholesky factor of its covariance.
	residual []float64
	factor   [][]float64

	// Storage that each call reuses.
	moments  moments
	inverse  [][]float64
	product  linalg.Product
	fit, row []float64
}

func (*robust) MinSimulations(d int) int { return mvn.Defaults.MinSimulations(d) }

// MarginalOf is the marginal before any adjustment, so that the report shows what the model misses.
func (*robust) MarginalOf(int) core.Part[core.Marginal] { return normalPart }

func (l *robust) Estimate(ctx context.Context, sims *core.Batch, observed []float64) (float64, error) {
	fit, err := l.Reduce(ctx, l.fit[:0], sims, observed)
	if err != nil {
		return 0, err
	}
	l.fit = fit
	return l.Evaluate(fit, make([]float64, sims.Cols))
}

// Reduce appends Σ log sd, then z, then the rows of R's lower triangle. Checkpoints hold this layout.
func (l *robust) Reduce(ctx context.Context, fit []float64, sims *core.Batch, observed []float64) ([]float64, error) {
	if err := l.moments.set(ctx, sims); err != nil {
		return fit, err
	}
	var sumLogSD float64
	for _, sd := range l.moments.sd {
		sumLogSD += math.Log(sd)
	}
	fit = append(fit, sumLogSD)
	for j, sd := range l.moments.sd {
		fit = append(fit, (observed[j]-l.moments.mean[j])/sd)
	}
	for i, row := range l.moments.correlation(ctx) {
		fit = append(fit, row[:i+1]...)
	}
	return fit, nil
}

// applyAdjustments sets l.residual and l.factor from what Reduce appended.
func (l *robust) applyAdjustments(fit, adjustments []float64) error {
	d := len(adjustments)
	z, triangle := fit[1:1+d], fit[1+d:]
	l.residual = append(l.residual[:0], z...)
	l.factor = linalg.Resize(l.factor, d, d)
	for j, a := range adjustments {
		copy(l.factor[j], triangle[:j+1])
		triangle = triangle[j+1:]
		if l.adjustsMean {
			l.residual[j] -= a
		} else {
			l.factor[j][j] += a * a
		}
	}
	return linalg.Cholesky(l.factor)
}

func (l *robust) Evaluate(fit, adjustments []float64) (float64, error) {
	if err := l.applyAdjustments(fit, adjustments); err != nil {
		return 0, err
	}
	sumLogSD, d := fit[0], float64(len(adjustments))
	logRootDet := sumLogSD + linalg.Solve(l.factor, l.residual)
	return -vec.Dot(l.residual, l.residual)/2 - logRootDet - d*stats.LogRoot2Pi, nil
}

// Update slice-samples each adjustment in turn. With P the inverse of the covariance and r the
// residual, the conditional density of aⱼ depends only on Pⱼⱼ and (Pr)ⱼ, so P is computed once.
func (l *robust) Update(fit, adjustments []float64, rng *rand.Rand) error {
	if err := l.applyAdjustments(fit, adjustments); err != nil {
		return err
	}
	precision := l.precision()
	for j, old := range adjustments {
		if l.adjustsMean {
			adjustments[j] = l.moveMean(precision, j, old, rng)
		} else {
			adjustments[j] = l.moveVariance(precision, j, old, rng)
		}
	}
	return nil
}

// precision returns P = L⁻ᵀL⁻¹, for the Cholesky factor L.
func (l *robust) precision() [][]float64 {
	d := len(l.factor)
	l.inverse = linalg.Resize(l.inverse, d, d)
	for j, column := range l.inverse {
		clear(column)
		column[j] = 1
		linalg.Solve(l.factor, column)
	}
	return l.product.Cross(context.Background(), l.inverse, l.inverse)
}

// moveMean draws the adjustment of mean j, and updates the residual.
// Raising the mean by δ adds δ(Pr)ⱼ − δ²Pⱼⱼ/2 to the log-likelihood.
func (l *robust) moveMean(precision [][]float64, j int, old float64, rng *rand.Rand) float64 {
	pjj := precision[j][j]
	prj := vec.Dot(precision[j], l.residual)
	next := sliceSample(old, l.scale, rng, func(a float64) float64 {
		delta := a - old
		return delta*(prj-pjj*delta/2) - math.Abs(a)/l.scale
	})
	l.residual[j] -= next - old
	return next
}

// moveVariance draws the adjustment of variance j, and updates the later rows of the precision.
// Raising the variance by δ adds ½ δ(Pr)ⱼ²/(1 + δPⱼⱼ) − ½ log(1 + δPⱼⱼ) to the log-likelihood.
func (l *robust) moveVariance(precision [][]float64, j int, old float64, rng *rand.Rand) float64 {
	pjj := precision[j][j]
	prj := vec.Dot(precision[j], l.residual)
	next := sliceSample(old, l.scale, rng, func(a float64) float64 {
		if a < 0 {
			return math.Inf(-1)
		}
		delta := a*a - old*old
		return (delta*prj*prj/(1+delta*pjj)-math.Log1p(delta*pjj))/2 - a/l.scale
	})

	// By the Sherman–Morrison formula, P loses δPⱼPⱼᵀ/(1 + δPⱼⱼ). The rows up to j are not used again.
	delta := next*next - old*old
	l.row = append(l.row[:0], precision[j]...)
	for k := j + 1; k < len(precision); k++ {
		vec.AddScaled(precision[k], precision[k], l.row, -delta*l.row[k]/(1+delta*pjj))
	}
	return next
}

// Review flags a summary whose adjustment is on average beyond the prior's 90% point, which is scale·log 10.
func (l *robust) Review(summary string, mean float64) string {
	return l.Notices(summary, mean).String()
}

// Notices implements [notice.Reviewer].
func (l *robust) Notices(summary string, mean float64) notice.List {
	if math.Abs(mean) <= l.scale*math.Ln10 {
		return nil
	}
	return notice.List{notice.New("summary-adjusted", "The model cannot match summary %s: its adjustment averages %.3g, "+
		"where the prior expects a size of %.3g. The posterior discounts it", summary, mean, l.scale).
		At("observed").Advise("revise the model, or exclude the summary.")}
}
