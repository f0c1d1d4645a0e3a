package normalmix

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// A Sized fits mixtures of a given size, in memory that it reuses. The points alone decide the result.
type Sized struct {
	fitter
	mixture Mixture
	single  [1]Component // one normal for all the points
	prior   [][]float64  // its covariance, in the lower triangle
	sorted  []float64
	stream  vec.Stream
	rng     *rand.Rand // draws from stream
}

// Fit returns a mixture of up to size components, which the next call overwrites.
// The points' coordinates must have variances near one. It is an error for them to be collinear.
func (s *Sized) Fit(points [][]float64, size int) (Mixture, error) {
	const mostIterations, leastGain = 60, 2e-4 // the gain is per point
	if err := s.reset(points, size); err != nil {
		return nil, err
	}
	if size == 1 {
		return s.Single(), nil
	}
	s.start(size)
	logLik := math.Inf(-1)
	for range mostIterations {
		s.estimate(size)
		before := logLik
		logLik = s.share(s.mixture)
		if logLik-before < leastGain*float64(len(points[0])) {
			break
		}
	}
	return s.mixture, nil
}

// Single returns the mixture of one normal for the latest points.
func (s *Sized) Single() Mixture { return s.single[:] }

// reset makes room for a fit, and fits one normal to all the points.
func (s *Sized) reset(points [][]float64, size int) error {
	dim, n := len(points), len(points[0])
	s.points = points
	s.shares = linalg.Resize(s.shares, size, n)
	s.scratch = linalg.Resize(s.scratch, dim+1, n)
	s.prior = linalg.Resize(s.prior, dim, dim)
	s.mixture = slices.Grow(s.mixture[:0], size)[:size]
	for k := range s.mixture {
		s.mixture[k].resize(dim)
	}
	whole := &s.single[0]
	whole.resize(dim)
	whole.Weight = 1

	all := s.shares[0]
	for i := range all {
		all[i] = 1
	}
	s.moments(whole.Mean, s.prior, all, float64(n))
	s.variances = s.variances[:0]
	for i, row := range s.prior {
		s.variances = append(s.variances, row[i])
		copy(whole.Factor[i], row)
	}
	return linalg.Cholesky(whole.Factor)
}

// resize gives the component a mean and a triangular factor of this dimension.
func (c *Component) resize(dim int) {
	if len(c.Mean) == dim {
		return
	}
	c.Mean, c.Factor = make([]float64, dim), make([][]float64, dim)
	for i := range c.Factor {
		c.Factor[i] = make([]float64, i+1)
	}
}

// start gives the innermost points to the last component, and divides the rest by position. So EM can find
// components that differ only in scale, which it would be slow to reach from a division by position alone.
func (s *Sized) start(size int) {
	if s.rng == nil {
		s.rng = rand.New(&s.stream)
	}
	s.stream = 0
	s.partition(size-1, s.rng)

	inner := s.shares[size-1]
	s.single[0].logDensities(inner, s.scratch, s.points)
	s.sorted = append(s.sorted[:0], inner...)
	slices.Sort(s.sorted)
	edge := s.sorted[len(inner)*(size-1)/size]
	for i, logDensity := range inner {
		inner[i] = 0
		if logDensity >= edge {
			inner[i], s.shares[s.owner[i]][i] = 1, 0
		}
	}
}

// estimate is the M step. It drops a component that has next to no share of the points.
//
// Each covariance is drawn towards that of the whole cloud, shrunk so that the components together have its volume
// (Fraley and Raftery 2007). That keeps a component from collapsing on a few points.
func (s *Sized) estimate(size int) {
	dim := float64(len(s.points))
	priorCount, shrunk := dim/2, math.Pow(float64(size), -2/dim)
	kept, total := 0, 0.0
	for _, share := range s.shares[:len(s.mixture)] {
		count, _ := vec.Moments(share, 0, 1)
		if count < 0.5 {
			continue
		}
		c := &s.mixture[kept]
		c.Weight = count
		s.moments(c.Mean, c.Factor, share, count)
		own := count / (count + priorCount)
		for i, row := range c.Factor {
			for j := range row {
				row[j] = own*row[j] + (1-own)*shrunk*s.prior[i][j]
			}
		}
		if linalg.Cholesky(c.Factor) != nil { // only rounding can do that, when the whole is all but collinear
			for i, row := range s.single[0].Factor {
				copy(c.Factor[i], row)
			}
		}
		kept, total = kept+1, total+count
	}
	s.mixture = s.mixture[:kept]
	for k := range s.mixture {
		s.mixture[k].Weight /= total
	}
}
