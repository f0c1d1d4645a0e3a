package dependence

import (
	"context"
	"math"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

func init() {
	core.Register(core.Shrinkages, "glasso", "the graphical lasso, for a sparse inverse correlation matrix",
		glassoOptions{},
		func(o glassoOptions) (core.Shrinkage, error) { return &glasso{penalty: o.Penalty}, nil })
}

type glassoOptions struct {
	Penalty core.Auto[float64] `key:"penalty" range:"[0, inf)" doc:"the L1 penalty on the off-diagonal of the inverse; auto is (1 − gamma)² for the gamma that tuning finds"`
}

// glasso replaces a correlation matrix S by the W whose inverse P maximises
// log det P − tr(SP) − penalty·Σ|Pᵢⱼ|, with the sum over i ≠ j. It solves one lasso
// regression for each row of W in turn (Friedman, Hastie and Tibshirani 2008).
type glasso struct {
	penalty core.Auto[float64]

	// Storage that each call reuses.
	s      [][]float64
	beta   [][]float64 // row j holds the coefficients of variable j on the others
	fitted []float64
}

const (
	glassoTolerance = 1e-6                 // on a correlation, so far below its sampling error
	lassoTolerance  = glassoTolerance / 10 // finer, so that the error of a row does not keep the sweeps going

	// These bound the time that a nearly singular matrix can take.
	maxGlassoSweeps = 500
	maxLassoPasses  = 1000
)

func (g *glasso) Effect() core.Effect {
	if g.penalty == core.Fixed(0.0) {
		return core.Unchanged
	}
	return core.Regularised
}

func (g *glasso) Needs() core.Needs { return core.Needs{Gamma: !g.penalty.Given} }

// Prepare sets a penalty that was left open to (1 − γ)², to four decimals. That runs from
// no penalty to one that removes every correlation, in finer steps where it is small.
func (g *glasso) Prepare(_ context.Context, pilot core.Pilot) (core.Part[core.Shrinkage], error) {
	tuned := math.Round(1e4*math.Pow(1-pilot.Gamma, 2)) / 1e4
	penalty := core.Fixed(g.penalty.Or(tuned))
	return core.Part[core.Shrinkage]{Options: glassoOptions{Penalty: penalty}, Value: &glasso{penalty: penalty}}, nil
}

func (g *glasso) Shrink(w [][]float64) error {
	d := len(w)
	g.s = linalg.Resize(g.s, d, d)
	g.beta = linalg.Resize(g.beta, d, d)
	g.fitted = vec.Resize(g.fitted, d)
	for i, row := range w {
		copy(g.s[i], row)
		clear(g.beta[i])
		// This start is positive definite and within the penalty of S, and every update keeps it so.
		vec.Affine(row, row, 0, max(0, 1-g.penalty.Value))
		row[i] = 1
	}
	for range maxGlassoSweeps {
		var change float64
		for j := range w {
			g.lasso(w, j)
			for k, v := range g.fitted {
				if k != j {
					change = max(change, math.Abs(v-w[j][k]))
					w[j][k], w[k][j] = v, v
				}
			}
		}
		if change < glassoTolerance {
			break
		}
	}
	return nil
}

// lasso regresses variable j on the others by coordinate descent, and leaves Wβ in g.fitted.
func (g *glasso) lasso(w [][]float64, j int) {
	beta := g.beta[j]
	clear(g.fitted)
	for k, b := range beta {
		if b != 0 {
			vec.AddScaled(g.fitted, g.fitted, w[k], b)
		}
	}
	for range maxLassoPasses {
		var change float64
		for k, old := range beta {
			unpenalised := g.s[j][k] - g.fitted[k] + old
			next := softThreshold(unpenalised, g.penalty.Value)
			if k == j || next == old {
				continue
			}
			vec.AddScaled(g.fitted, g.fitted, w[k], next-old)
			beta[k] = next
			change = max(change, math.Abs(next-old))
		}
		if !(change > lassoTolerance) {
			return
		}
	}
}

// softThreshold moves x towards zero by the penalty, and stops at zero.
func softThreshold(x, penalty float64) float64 { return math.Copysign(max(math.Abs(x)-penalty, 0), x) }
