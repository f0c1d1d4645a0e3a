package likelihoods

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/mvn"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

func init() {
	core.Register(core.Likelihoods, "robust", "Frazier and Drovandi's normal, which adjusts for summaries that the model cannot match",
		robustOptions{"mean", 0.5}, func(o robustOptions) (core.Likelihood, error) { return &robust{robustOptions: o}, nil })
}

type robustOptions struct {
	Adjust string  `key:"adjust" oneof:"mean variance" doc:"add sd·γ to each mean, or (sd·γ)² to each variance"`
	Scale  float64 `key:"scale" range:"(0, inf)" doc:"of γ's prior: Laplace for the mean, exponential for the variance"`
}

// robust works on summaries divided by their SDs, where the residual z is normal with
// mean γ and covariance R, or mean 0 and covariance R + diag(γ²).
type robust struct {
	robustOptions
	moments            moments
	factor, inverse    [][]float64
	residual, fit, row []float64
	precision          linalg.Product
}

func (*robust) MinSimulations(d int) int { return mvn.Defaults.MinSimulations(d) }

func (l *robust) Estimate(ctx context.Context, sims *core.Batch, observed []float64) (_ float64, err error) {
	if l.fit, err = l.Reduce(ctx, l.fit[:0], sims, observed); err != nil {
		return 0, err
	}
	return l.Evaluate(l.fit, make([]float64, sims.Cols))
}

// Reduce appends Σ log sd, z, and the rows of R's lower triangle.
func (l *robust) Reduce(ctx context.Context, fit []float64, sims *core.Batch, observed []float64) ([]float64, error) {
	if err := l.moments.set(ctx, sims); err != nil {
		return fit, err
	}
	first := len(fit)
	fit = append(fit, 0)
	for j, sd := range l.moments.SD {
		fit[first] += math.Log(sd)
		fit = append(fit, (observed[j]-l.moments.mean[j])/sd)
	}
	for i, row := range l.moments.correlation(ctx) {
		fit = append(fit, row[:i+1]...)
	}
	return fit, nil
}

// adjust sets the residual, and the Cholesky factor of its covariance.
func (l *robust) adjust(fit, gamma []float64) error {
	d := len(gamma)
	l.factor, l.residual = linalg.Resize(l.factor, d, d), append(l.residual[:0], fit[1:1+d]...)
	triangle := fit[1+d:]
	for j, row := range l.factor {
		triangle = triangle[copy(row[:j+1], triangle):]
		if l.Adjust == "mean" {
			l.residual[j] -= gamma[j]
		} else {
			row[j] += gamma[j] * gamma[j]
		}
	}
	return linalg.Cholesky(l.factor)
}

func (l *robust) Evaluate(fit, gamma []float64) (float64, error) {
	if err := l.adjust(fit, gamma); err != nil {
		return 0, err
	}
	logDet := fit[0] + linalg.Solve(l.factor, l.residual)
	return -vec.Dot(l.residual, l.residual)/2 - logDet - float64(len(gamma))*stats.LogRoot2Pi, nil
}

// Update slice-samples each γⱼ in turn. Given the precision P and the residual r,
// its conditional depends only on Pⱼⱼ and (Pr)ⱼ.
func (l *robust) Update(fit, gamma []float64, rng *rand.Rand) error {
	if err := l.adjust(fit, gamma); err != nil {
		return err
	}
	l.inverse = linalg.Resize(l.inverse, len(gamma), len(gamma))
	for j, column := range l.inverse {
		clear(column)
		column[j] = 1
		linalg.Solve(l.factor, column)
	}
	p := l.precision.Cross(context.Background(), l.inverse, l.inverse)
	for j, old := range gamma {
		pjj, pull := p[j][j], vec.Dot(p[j], l.residual)
		if l.Adjust == "mean" {
			gamma[j] = slice(old, l.Scale, rng, func(g float64) float64 {
				return (g-old)*(pull-pjj*(g-old)/2) - math.Abs(g)/l.Scale
			})
			l.residual[j] -= gamma[j] - old
			continue
		}
		gamma[j] = slice(old, l.Scale, rng, func(g float64) float64 {
			if g < 0 {
				return math.Inf(-1)
			}
			added := g*g - old*old
			return (added*pull*pull/(1+added*pjj)-math.Log1p(added*pjj))/2 - g/l.Scale
		})
		added := gamma[j]*gamma[j] - old*old
		l.row = append(l.row[:0], p[j]...)
		for k := j + 1; k < len(p); k++ { // Sherman–Morrison, on the rows still to be used
			vec.AddScaled(p[k], p[k], l.row, -added*l.row[k]/(1+added*pjj))
		}
	}
	return nil
}

// Review flags a summary whose γ is on average beyond the prior's 90% point, which is scale·log 10.
func (l *robust) Review(summary string, mean float64) string {
	if math.Abs(mean) <= l.Scale*math.Ln10 {
		return ""
	}
	return fmt.Sprintf("The model cannot match summary %s: its adjustment γ averages %.3g, where the prior expects a size of %.3g. "+
		"The posterior discounts it; revise the model, or exclude the summary.", summary, mean, l.Scale)
}

// slice is one slice-sampling move by stepping out and shrinking (Neal 2003).
func slice(x, width float64, rng *rand.Rand, logDensity func(float64) float64) float64 {
	const reach = 1000
	level := logDensity(x) - rng.ExpFloat64()
	lo := x - width*rng.Float64()
	hi := lo + width
	left := rng.IntN(reach)
	for steps := left; steps > 0 && logDensity(lo) > level; steps-- {
		lo -= width
	}
	for steps := reach - 1 - left; steps > 0 && logDensity(hi) > level; steps-- {
		hi += width
	}
	for range 200 {
		switch next := lo + (hi-lo)*rng.Float64(); {
		case logDensity(next) > level:
			return next
		case next < x:
			lo = next
		default:
			hi = next
		}
	}
	return x
}
