package dependence

import (
	"context"

	"github.com/synthlik/synthlik/internal/numerics/blame"
	"github.com/synthlik/synthlik/internal/numerics/latent"
)

// tiedCopula is the memory for summaries with ties.
type tiedCopula struct {
	latent  latent.Copula
	varying latent.Subset
}

// ServesTies implements [latent.Dependence]. Whitening mixes the summaries, so an interval of one has no place in it.
func (c copula) ServesTies() bool { return !c.normal.Whitens() }

// LogDensityWithTies implements [latent.Dependence].
func (c copula) LogDensityWithTies(ctx context.Context, scores [][]float64, summaries []*latent.Summary) (float64, error) {
	varying := &c.tied.varying
	varying.Choose(scores, summaries, (*latent.Summary).Varies)
	if len(varying.Columns) < 2 {
		return 0, nil
	}
	r, err := c.normal.Correlation(ctx, varying.Scores)
	if err != nil {
		return 0, err
	}
	if _, err := c.tied.latent.Fit(r, varying.Summaries, len(scores[0])); err != nil {
		return 0, blame.Among(err, varying.Columns)
	}
	return c.LogDensityWithTiesAgain(), nil
}

// LogDensityWithTiesAgain implements [latent.Dependence].
func (c copula) LogDensityWithTiesAgain() float64 {
	if len(c.tied.varying.Columns) < 2 {
		return 0
	}
	return c.tied.latent.LogDensity(c.tied.varying.Summaries)
}
