package marginals

import (
	"cmp"
	"math"
	"slices"

	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// A smoothDensity is a tkde for each cluster of a sample, whose kernel estimate keeps that cluster's variance.
// One transform for them all would take a lesser cluster for a tail, and one bandwidth would blur them.
type smoothDensity struct {
	clusters []cluster // in increasing order
}

type cluster struct {
	logShare float64 // of the sample
	fitted   *tkdeDensity
	inner    narrowedKDE
}

// A transform that is fitted to fewer values than this may put a sharp peak on two that happen to be close.
const leastToTransform = 15

// untransformed is for those. Their quartiles are too erratic for a rule, so its bandwidth follows their SD.
var untransformed = &tkde{bandwidth: func(sorted []float64) float64 {
	return stats.SD(sorted) * math.Pow(float64(len(sorted)), -0.2)
}}

func (s *smoothDensity) fit(smoother *tkde, sorted []float64, observed float64) error {
	s.clusters = s.clusters[:0]
	for rest := sorted; len(rest) > 0; {
		size := cmp.Or(stats.Valley(rest), len(rest))
		// A cluster past the end of the slice is an earlier fit's, whose memory is recycled.
		s.clusters = slices.Grow(s.clusters, 1)[:len(s.clusters)+1]
		c := &s.clusters[len(s.clusters)-1]
		c.logShare = math.Log(float64(size) / float64(len(sorted)))
		if err := c.fit(smoother, rest[:size], observed); err != nil {
			return err
		}
		rest = rest[size:]
	}
	return nil
}

func (c *cluster) fit(smoother *tkde, sorted []float64, observed float64) error {
	if c.fitted == nil {
		c.fitted = &tkdeDensity{}
	}
	if len(sorted) < leastToTransform {
		smoother = untransformed
	}
	if _, err := smoother.Fit(sorted, observed, c.fitted); err != nil { // which recycles c.fitted
		return err
	}
	c.inner = narrowed(&c.fitted.inner)
	return nil
}

func (c *cluster) at(x float64) (logPDF, score float64) {
	y, logSlope := c.fitted.Transformed(x)
	logPDF, score = c.inner.At(y)
	return logPDF + logSlope, score
}

func (s *smoothDensity) At(x float64) (logPDF, score float64) {
	if len(s.clusters) == 1 {
		return s.clusters[0].at(x)
	}
	sum := emptyMixture()
	for i := range s.clusters {
		logPDF, score := s.clusters[i].at(x)
		sum.add(s.clusters[i].logShare, logPDF, score)
	}
	return sum.logPDF, sum.score()
}

// A mixture adds up the parts of a distribution at one point. It keeps the logs of both tails, for their precision.
type mixture struct{ logPDF, logBelow, logAbove float64 }

func emptyMixture() mixture {
	return mixture{logPDF: math.Inf(-1), logBelow: math.Inf(-1), logAbove: math.Inf(-1)}
}

// add takes a part's share, and its own log density and normal score at the point.
func (m *mixture) add(logShare, logPDF, score float64) {
	m.logPDF = logAdd(m.logPDF, logShare+logPDF)
	m.logBelow = logAdd(m.logBelow, logShare+stats.LogNormalCDF(score))
	m.logAbove = logAdd(m.logAbove, logShare+stats.LogNormalCDF(-score))
}

func (m *mixture) score() float64 {
	if m.logBelow < m.logAbove {
		return stats.ProbitOfLog(m.logBelow)
	}
	return -stats.ProbitOfLog(m.logAbove)
}

// logAdd is log(eᵃ + eᵇ).
func logAdd(a, b float64) float64 {
	if math.IsInf(b, -1) {
		return a
	}
	return max(a, b) + math.Log1p(math.Exp(-math.Abs(a-b)))
}

// A narrowedKDE is a kernel estimate that is drawn in towards its mean. Kernels add h² to the sample's
// variance v, which would widen a posterior as much. Dividing by √(1 + h²/v) undoes that (Jones 1991).
type narrowedKDE struct {
	wide          *kde
	mean, divisor float64
}

func narrowed(wide *kde) narrowedKDE {
	n, median := float64(len(wide.sorted)), stats.Median(wide.sorted)
	sum, squares := vec.Moments(wide.sorted, median, 1/wide.h) // in bandwidths
	variance := squares/n - sum*sum/(n*n)
	if !(variance < math.Inf(1)) { // the kernels add nothing to that
		return narrowedKDE{wide: wide, mean: median, divisor: 1}
	}
	return narrowedKDE{wide: wide, mean: median + wide.h*sum/n, divisor: math.Sqrt(1 + 1/variance)}
}

func (k *narrowedKDE) At(x float64) (logPDF, score float64) {
	logPDF, score = k.wide.At(k.mean + (x-k.mean)*k.divisor)
	return logPDF + math.Log(k.divisor), score
}
