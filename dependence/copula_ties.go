package dependence

import (
	"context"

	"github.com/synthlik/synthlik/internal/numerics/blame"
	"github.com/synthlik/synthlik/internal/numerics/latent"
)

// tiedCopula is the memory for summaries with ties.
type tiedCopula struct {
	latent    latent.Copula
	columns   []int // of the summaries that vary
	scores    [][]float64
	summaries []*latent.Summary
}

// ServesTies implements [latent.Dependence]. Whitening mixes the summaries, so an interval of one has no place in it.
func (c copula) ServesTies() bool { return !c.normal.Whitens() }

// LogDensityWithTies implements [latent.Dependence].
func (c copula) LogDensityWithTies(ctx context.Context, scores [][]float64, summaries []*latent.Summary) (float64, error) {
	t := c.tied
	t.columns, t.scores, t.summaries = t.columns[:0], t.scores[:0], t.summaries[:0]
	for j, summary := range summaries {
		if !summary.Constant {
			t.columns = append(t.columns, j)
			t.scores = append(t.scores, scores[j])
			t.summaries = append(t.summaries, summary)
		}
	}
	if len(t.columns) < 2 {
		return 0, nil
	}
	r, err := c.normal.Correlation(ctx, t.scores)
	if err != nil {
		return 0, err
	}
	logDensity, err := t.latent.LogDensity(r, t.summaries, len(scores[0]))
	return logDensity, blame.Among(err, t.columns)
}

// LogDensityWithTiesAgain implements [latent.Dependence].
func (c copula) LogDensityWithTiesAgain() float64 {
	if len(c.tied.columns) < 2 {
		return 0
	}
	return c.tied.latent.Again(c.tied.summaries)
}
