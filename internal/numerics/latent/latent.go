// Package latent is the Gaussian copula for summaries with ties.
//
// Each summary is an increasing function of a latent standard normal. A continuous observation fixes that
// normal's value, while an atom only puts it in an interval. So the copula's term is a normal density at
// the points, times the probability of the intervals given the points, over the same under independence.
package latent

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// A Summary is what the copula needs of one summary, beside its scores.
type Summary struct {
	Lower, Upper float64 // the observation's interval of the latent normal; equal for a point

	Constant bool    // in the sample, so that it says nothing of the others
	Tied     bool    // enough to weaken the correlations of its scores
	Series   Hermite // if it is tied
	Others   int     // if it is tied, how many simulations do not have its commonest value
}

// loading is how much of a tied summary's latent normal is shared with the others. Some variance is kept as its
// own, and more if only a few simulations show how it varies. Otherwise two summaries that leave zero together
// once would be collinear, and the estimate would now and then be enormous.
func (s *Summary) loading(strictness float64) float64 {
	const least, perOther = 0.004, 1.0
	if !s.Tied {
		return 1
	}
	return math.Sqrt(1 - strictness*(least+perOther/float64(s.Others+1)))
}

func (s *Summary) isPoint() bool { return s.Lower == s.Upper }

func (s *Summary) series() *Hermite {
	if s.Tied {
		return &s.Series
	}
	return &untied
}

// Varies reports whether the summary has a place in a copula.
func (s *Summary) Varies() bool { return !s.Constant }

// IsContinuous reports whether the summary has few ties or none.
func (s *Summary) IsContinuous() bool { return !s.Constant && !s.Tied }

// A Subset is some of the summaries, with their scores.
type Subset struct {
	Columns   []int // their places among all
	Scores    [][]float64
	Summaries []*Summary
}

// Choose sets the subset to the summaries that pass a test. It reuses its storage.
func (s *Subset) Choose(scores [][]float64, summaries []*Summary, passes func(*Summary) bool) {
	s.Columns, s.Scores, s.Summaries = s.Columns[:0], s.Scores[:0], s.Summaries[:0]
	for j, summary := range summaries {
		if passes(summary) {
			s.Columns = append(s.Columns, j)
			s.Scores = append(s.Scores, scores[j])
			s.Summaries = append(s.Summaries, summary)
		}
	}
}

// A Dependence can join summaries with ties.
type Dependence interface {
	// ServesTies reports whether LogDensityWithTies may be called.
	ServesTies() bool
	// LogDensityWithTies is [core.Dependence]'s LogDensity, for observations that may be intervals.
	LogDensityWithTies(ctx context.Context, scores [][]float64, summaries []*Summary) (float64, error)
	// LogDensityWithTiesAgain repeats the latest call of that, once its summaries hold another observation's intervals.
	LogDensityWithTiesAgain() float64
}

// A Copula holds the memory that its calls reuse.
type Copula struct {
	corrected, matrix [][]float64
	conditional       [][]float64 // matrix, given the summaries that have been integrated so far
	mean, column      []float64
	order             []int
}

// Fit returns the latent correlations, in storage that the next call reuses. r holds the correlations of
// the scores of n simulations, in its lower triangle. No summary may be constant.
func (c *Copula) Fit(r [][]float64, summaries []*Summary, n int) ([][]float64, error) {
	c.corrected = linalg.Resize(c.corrected, len(r), len(r))
	for i, a := range summaries {
		for j, b := range summaries[:i] {
			c.corrected[i][j] = r[i][j]
			if a.Tied || b.Tied {
				c.corrected[i][j] = unattenuated(r[i][j], a.series(), b.series(), n)
			}
		}
	}
	err := c.setMatrix(r, summaries)
	return c.matrix, err
}

// setMatrix sets the latent correlations. Pairs that were corrected one by one need not form a correlation
// matrix, so it takes the largest of a few shares of the correction that does, with room to spare.
func (c *Copula) setMatrix(r [][]float64, summaries []*Summary) (err error) {
	for _, share := range [...]float64{1, 0.9, 0.75, 0.5, 0.25, 0} {
		c.blend(r, summaries, share, 0.5) // half of each summary's own variance is the room to spare
		err = linalg.Cholesky(c.matrix)
		if err == nil {
			c.blend(r, summaries, share, 1)
			return nil
		}
	}
	return err
}

func (c *Copula) blend(r [][]float64, summaries []*Summary, share, strictness float64) {
	c.matrix = linalg.Resize(c.matrix, len(r), len(r))
	c.column = c.column[:0]
	for _, s := range summaries {
		c.column = append(c.column, s.loading(strictness))
	}
	loadings := c.column
	for i := range summaries {
		for j := range i {
			c.matrix[i][j] = (r[i][j] + share*(c.corrected[i][j]-r[i][j])) * loadings[i] * loadings[j]
		}
		c.matrix[i][i] = 1
	}
	linalg.Mirror(c.matrix)
}

// LogDensity returns the copula's term under the latest fit, for the intervals that its summaries now hold.
//
// It conditions on one summary at a time. After a point the others are exactly normal. After an
// interval they are taken to be normal with the right means and covariances (Mendell and Elston 1974),
// which is most accurate if the least probable intervals come first.
func (c *Copula) LogDensity(summaries []*Summary) (logDensity float64) {
	c.order = c.order[:0]
	for j := range summaries {
		c.order = append(c.order, j)
	}
	probability := func(j int) float64 { return stats.NormalCDF(summaries[j].Upper) - stats.NormalCDF(summaries[j].Lower) }
	slices.SortStableFunc(c.order, func(i, j int) int { return cmp.Compare(probability(i), probability(j)) })

	c.mean = vec.Resize(c.mean, len(summaries))
	clear(c.mean)
	c.conditional = linalg.Resize(c.conditional, len(summaries), len(summaries))
	for j, row := range c.matrix {
		copy(c.conditional[j], row)
	}
	for done, j := range c.order {
		s, variance := summaries[j], c.conditional[j][j]
		sd := math.Sqrt(variance)
		given := observe((s.Lower-c.mean[j])/sd, (s.Upper-c.mean[j])/sd)
		logDensity += given.logMass - observe(s.Lower, s.Upper).logMass
		if s.isPoint() {
			logDensity -= math.Log(sd)
		}

		c.column = append(c.column[:0], c.conditional[j]...)
		vec.AddScaled(c.mean, c.mean, c.column, given.mean/sd)
		for _, i := range c.order[done+1:] {
			vec.AddScaled(c.conditional[i], c.conditional[i], c.column, -c.column[i]*(1-given.variance)/variance)
		}
	}
	return logDensity
}
