package dependence

import (
	"context"
	"math"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

func init() {
	core.Register(core.Shrinkages, "glasso", "the graphical lasso, for a sparse inverse correlation matrix", glassoOptions{},
		func(o glassoOptions) (core.Shrinkage, error) { return &glasso{glassoOptions: o}, nil })
}

type glassoOptions struct {
	Penalty core.Auto[float64] `key:"penalty" range:"[0, inf)" doc:"the L1 penalty on the off-diagonal of the inverse; auto is (1 − gamma)² for the gamma that tuning finds"`
}

// glasso is the block coordinate descent of Friedman, Hastie and Tibshirani (2008).
type glasso struct {
	glassoOptions
	s, beta [][]float64
	fitted  []float64
}

const glassoTolerance = 1e-6

func (g *glasso) Effect() core.Effect {
	if g.Penalty == core.Fixed(0.0) {
		return core.Unchanged
	}
	return core.Regularised
}

func (g *glasso) Needs() core.Needs { return core.Needs{Gamma: !g.Penalty.Given} }

// Prepare spans no penalty to one that removes every correlation, in finer steps where it is small.
func (g *glasso) Prepare(_ context.Context, pilot core.Pilot) (core.Part[core.Shrinkage], error) {
	o := glassoOptions{core.Fixed(g.Penalty.Or(math.Round(1e4*math.Pow(1-pilot.Gamma, 2)) / 1e4))}
	return core.Part[core.Shrinkage]{Options: o, Value: &glasso{glassoOptions: o}}, nil
}

func (g *glasso) Shrink(w [][]float64) error {
	d := len(w)
	g.s, g.beta, g.fitted = linalg.Resize(g.s, d, d), linalg.Resize(g.beta, d, d), vec.Resize(g.fitted, d)
	for i, row := range w {
		copy(g.s[i], row)
		clear(g.beta[i])
		// This start is positive definite and within the penalty of S, and every update keeps it so.
		vec.Affine(row, row, 0, max(0, 1-g.Penalty.Value))
		row[i] = 1
	}
	for range 500 {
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

// lasso regresses variable j on the others, and leaves Wβ in g.fitted.
func (g *glasso) lasso(w [][]float64, j int) {
	beta := g.beta[j]
	clear(g.fitted)
	for k, b := range beta {
		if b != 0 {
			vec.AddScaled(g.fitted, g.fitted, w[k], b)
		}
	}
	for pass, change := 0, 1.0; pass < 1000 && change > glassoTolerance/10; pass++ {
		change = 0
		for k, old := range beta {
			free := g.s[j][k] - g.fitted[k] + old
			if b := math.Copysign(max(math.Abs(free)-g.Penalty.Value, 0), free); b != old && k != j {
				vec.AddScaled(g.fitted, g.fitted, w[k], b-old)
				beta[k], change = b, max(change, math.Abs(b-old))
			}
		}
	}
}
