package misfit

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/latent"
	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/ranks"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// twins are the scores of some simulations, and of draws from the Gaussian copula that was fitted to them.
// Both have a row for each summary that varies, and the same marginals.
type twins struct {
	latent.Subset // of the simulations
	drawn         [][]float64
	correlation   [][]float64 // of the simulated scores
}

// There are this many draws for each simulation, so that they add little to the noise of a comparison.
const drawsPerSimulation = 4

// newTwins returns nil if no summary has ties, or if there is no dependence to check.
func newTwins(ctx context.Context, sims *core.Batch) (*twins, error) {
	scores, all, err := ranks.ScoresAndTies(ctx, sims)
	if err != nil {
		return nil, err
	}
	t := &twins{}
	t.Choose(scores, all, (*latent.Summary).Varies)
	if len(t.Columns) < 2 || !slices.ContainsFunc(t.Summaries, func(s *latent.Summary) bool { return s.Tied }) {
		return nil, nil
	}

	t.correlation = linalg.Mirror(new(linalg.Product).Symmetric(ctx, t.Scores, t.Scores)) // scores have a length of one
	matrix, err := new(latent.Copula).Fit(t.correlation, t.Summaries, sims.Rows)
	if err != nil {
		return nil, err
	}
	factor := stats.LowerFactor(matrix)
	if factor == nil {
		return nil, nil // the summaries are collinear, which is for an estimate to report
	}
	t.draw(factor)
	return t, nil
}

// draw turns correlated normals into the simulated scores at the same quantiles.
func (t *twins) draw(factor [][]float64) {
	n := len(t.Scores[0])
	sorted := make([][]float64, len(t.Scores))
	for j, scores := range t.Scores {
		sorted[j] = stats.Sorted(scores)
	}
	rng := rand.New(rand.NewPCG(1, 1)) // the same simulations always get the same verdict
	normals := make([]float64, len(sorted))
	t.drawn = linalg.Resize(nil, len(sorted), drawsPerSimulation*n)
	for i := range drawsPerSimulation * n {
		clear(normals)
		stats.AddNormal(normals, factor, rng)
		for j, z := range normals {
			t.drawn[j][i] = sorted[j][min(int(stats.NormalCDF(z)*float64(n)), n-1)]
		}
	}
}

// divergence is the Kullback–Leibler divergence of the simulations' counts in some cells from the draws'.
func divergence(simulated, drawn []float64) (sum float64) {
	const unseen = 0.5 // stands for the count of a cell that no draw fell in
	n := floats.Sum(simulated)
	for cell, count := range simulated {
		if count > 0 {
			expected := max(drawn[cell], unseen) / drawsPerSimulation
			sum += count / n * math.Log(count/expected)
		}
	}
	return sum
}

// effectiveSize is below the number of simulations, since the draws that they are compared with are noisy too.
func (t *twins) effectiveSize() float64 {
	return float64(len(t.Scores[0])) / (1 + 1.0/drawsPerSimulation)
}
