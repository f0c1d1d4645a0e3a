package tune

import (
	"context"
	"math"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/par"
	"github.com/synthlik/synthlik/internal/numerics/ranks"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// guide is the likelihood that leads the search to the mode. Far from there a real one is
// no help: a KDE's log is mostly noise, and the unbiased estimate is zero. This one makes each
// summary normal by Johnson's map and joins them in a Student t, so it slopes gently everywhere.
type guide struct {
	johnson core.Transform
	ranker  ranks.Ranker
	gram    linalg.Product

	maps                  []core.Map  // per worker
	moved                 [][]float64 // per worker
	observed, z, logSlope []float64
}

func newGuide() (core.Part[core.Likelihood], error) {
	johnson, err := core.Transforms.New("johnson")
	g := &guide{johnson: johnson.Value}
	g.ranker.Visit = g.normalise
	return core.Part[core.Likelihood]{Name: "guide", Value: g}, err
}

func (*guide) MinSimulations(int) int { return 5 }

func (g *guide) Estimate(ctx context.Context, sims *core.Batch, observed []float64) (float64, error) {
	g.observed, g.z, g.logSlope = observed, vec.Resize(g.z, sims.Cols), vec.Resize(g.logSlope, sims.Cols)
	for len(g.maps) < par.From(ctx).Size() {
		g.maps, g.moved = append(g.maps, nil), append(g.moved, nil)
	}
	scores, err := g.ranker.Scores(ctx, sims)
	if err != nil {
		return 0, err
	}
	// Shrinkage keeps the matrix regular, and matters only when d is near n.
	r, d := g.gram.Symmetric(ctx, scores, scores), float64(sims.Cols)
	for i, row := range r {
		vec.Affine(row, row[:i], 0, 1/(1+math.Pow(d/float64(sims.Rows), 2)))
	}
	if err := linalg.Cholesky(r); err != nil {
		return 0, err
	}
	sum, _ := vec.Moments(g.logSlope, 0, 1)
	sum -= linalg.Solve(r, g.z)
	freedom := d + 4
	return sum - (freedom+d)/2*math.Log1p(vec.Dot(g.z, g.z)/freedom) - d*stats.LogRoot2Pi, nil
}

func (g *guide) normalise(worker, j int, sorted []float64) error {
	m, err := g.johnson.Fit(sorted, g.observed[j], g.maps[worker])
	if err != nil {
		return err
	}
	g.maps[worker], g.moved[worker] = m, vec.Resize(g.moved[worker], len(sorted))
	m.Apply(g.moved[worker], nil, sorted)
	m.Apply(g.z[j:j+1], g.logSlope[j:j+1], g.observed[j:j+1])
	mean, sd := stats.Standardise(g.moved[worker])
	g.z[j], g.logSlope[j] = (g.z[j]-mean)/sd, g.logSlope[j]-math.Log(sd)
	return nil
}
