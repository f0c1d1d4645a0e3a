package dependence

import (
	"context"
	"math"

	"github.com/synthlik/synthlik/internal/numerics/blame"
	"github.com/synthlik/synthlik/internal/numerics/latent"
	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/mvn"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// A shape is a family of copulas for two or more continuous summaries.
type shape interface {
	// fit takes a row of normal scores for each summary, with variances near one.
	fit(ctx context.Context, z [][]float64) error
	// at returns the log density of the latest fit. No score is beyond farthestScore.
	at(eta []float64) float64
}

// An unpreparedShape serves a program that estimates without calling Prepare. Each sample is then its own pilot.
type unpreparedShape struct {
	choose func(ctx context.Context, z [][]float64) (shape, error)
	chosen shape
}

func (s *unpreparedShape) fit(ctx context.Context, z [][]float64) (err error) {
	s.chosen, err = s.choose(ctx, z)
	if err != nil {
		return err
	}
	return s.chosen.fit(ctx, z)
}

func (s *unpreparedShape) at(eta []float64) float64 { return s.chosen.at(eta) }

// A score beyond this is taken to be here, where tail probabilities are still far from underflow.
// The marginal's own density is then under e⁻²⁰⁰, and goes on falling.
const farthestScore = 20

// flexible is what the t and mixture copulas share. The shape joins the continuous summaries.
//
// A sample says nothing of a copula's shape within a tie. So the summaries with ties, given the
// continuous ones, follow the Gaussian copula g:  c = shape(continuous) · g(all) / g(continuous).
type flexible struct {
	shape shape // nil stands for the Gaussian copula

	ofAll, ofContinuous copula

	// Storage that each call reuses.
	z          [][]float64
	eta        []float64
	continuous latent.Subset
}

func newFlexible(s shape) *flexible {
	return &flexible{
		shape:        s,
		ofAll:        newCopula(&mvn.Normal{Options: mvn.Defaults}),
		ofContinuous: newCopula(&mvn.Normal{Options: mvn.Defaults}),
	}
}

// isGaussian reports whether the shape has no part in joining d continuous summaries.
func (c *flexible) isGaussian(d int) bool { return c.shape == nil || d < 2 }

func (c *flexible) LogDensity(ctx context.Context, scores [][]float64, eta []float64) (float64, error) {
	if c.isGaussian(len(scores)) {
		return c.ofAll.LogDensity(ctx, scores, eta)
	}
	if err := c.fitShape(ctx, scores); err != nil {
		return 0, err
	}
	return c.LogDensityAgain(eta), nil
}

// LogDensityAgain evaluates the latest fit, so that one fit serves many data sets.
func (c *flexible) LogDensityAgain(eta []float64) float64 {
	if c.isGaussian(len(eta)) {
		return c.ofAll.LogDensityAgain(eta)
	}
	c.eta = vec.Resize(c.eta, len(eta))
	vec.Clamp(c.eta, eta, -farthestScore, farthestScore)
	return c.shape.at(c.eta)
}

func (c *flexible) fitShape(ctx context.Context, scores [][]float64) error {
	c.z = withUnitVariance(c.z, scores)
	return c.shape.fit(ctx, c.z)
}

// withUnitVariance rescales scores of length one, into dst if that has room.
func withUnitVariance(dst, scores [][]float64) [][]float64 {
	n := len(scores[0])
	dst = linalg.Resize(dst, len(scores), n)
	for j, row := range scores {
		vec.Affine(dst[j], row, 0, math.Sqrt(float64(n)))
	}
	return dst
}

// ServesTies implements [latent.Dependence].
func (*flexible) ServesTies() bool { return true }

// LogDensityWithTies implements [latent.Dependence].
func (c *flexible) LogDensityWithTies(ctx context.Context, scores [][]float64, summaries []*latent.Summary) (float64, error) {
	logDensity, err := c.ofAll.LogDensityWithTies(ctx, scores, summaries)
	if err != nil {
		return 0, err
	}
	c.continuous.Choose(scores, summaries, (*latent.Summary).IsContinuous)
	if c.isGaussian(len(c.continuous.Columns)) {
		return logDensity, nil
	}
	if err := c.ofContinuous.normal.Fit(ctx, mvn.Sample{Scores: c.continuous.Scores}); err != nil {
		return 0, blame.Among(err, c.continuous.Columns)
	}
	if err := c.fitShape(ctx, c.continuous.Scores); err != nil {
		return 0, blame.Among(err, c.continuous.Columns)
	}
	return logDensity + c.logShapeOverGaussian(), nil
}

// LogDensityWithTiesAgain implements [latent.Dependence].
func (c *flexible) LogDensityWithTiesAgain() float64 {
	logDensity := c.ofAll.LogDensityWithTiesAgain()
	if c.isGaussian(len(c.continuous.Columns)) {
		return logDensity
	}
	return logDensity + c.logShapeOverGaussian()
}

// logShapeOverGaussian compares the two copulas at the observed values of the continuous summaries.
func (c *flexible) logShapeOverGaussian() float64 {
	c.eta = c.eta[:0]
	for _, summary := range c.continuous.Summaries {
		score := summary.Lower
		if summary.Upper > summary.Lower { // a count that is spread over many values stands at its middle
			score = stats.Probit((stats.NormalCDF(summary.Lower) + stats.NormalCDF(summary.Upper)) / 2)
		}
		c.eta = append(c.eta, score)
	}
	logGaussian := c.ofContinuous.LogDensityAgain(c.eta)
	return c.LogDensityAgain(c.eta) - logGaussian
}
