package prior

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/synthlik/synthlik/internal/notice"
)

// A Marginal is one parameter's prior, on the open interval (Lower, Upper).
type Marginal struct {
	Lower, Upper float64
	// Whole marks an integer. Its interval and its CDF are those of the continuous variable that rounds to it.
	Whole bool
	// Share marks one of some shares that add up to one.
	Share bool
	// Conditional marks a prior that depends on other parameters. Its marginal has
	// no closed form, so it has an interval but no density, CDF or quantiles.
	Conditional bool

	dist          distribution
	centre, scale float64 // the units of an unbounded side
	logScale      bool    // it spans orders of magnitude, or has heavy tails
	upperTail     bool    // the interval lies where the CDF would round to 1
	before, mass  float64
}

// refuseExtremes is deferred, since gonum's special functions panic on extreme arguments.
func refuseExtremes(err *error) {
	if recover() != nil {
		*err = notice.New("bad-prior", "the prior's numbers are too extreme to compute with").Advise("rescale the parameter").Err()
	}
}

// narrow cuts the interval. An integer may equal either bound.
func (m *Marginal) narrow(lower, upper float64) {
	if m.Whole {
		lower, upper = math.Ceil(lower)-0.5, math.Floor(upper)+0.5
	}
	m.Lower, m.Upper = max(m.Lower, lower), min(m.Upper, upper)
}

func (m *Marginal) truncate(lower, upper float64) (err error) {
	defer refuseExtremes(&err)
	m.narrow(lower, upper)
	m.mass = 0
	if m.Lower < m.Upper {
		m.upperTail = !math.IsInf(m.Lower, 0) && m.dist.CDF(m.Lower) > 0.5
		m.before = m.cumulative(m.Lower)
		m.mass = m.cumulative(m.Upper) - m.before
	}
	if !(m.mass > 1e-250) {
		return notice.New("bad-prior", "the prior has no mass between lower %g and upper %g", lower, upper).Advise("widen them").Err()
	}
	return nil
}

func (m *Marginal) checkMedian() (err error) {
	defer refuseExtremes(&err)
	median := m.Quantile(0.5)
	if !(m.LogDensity(median) > -inf) || (m.Whole && math.Abs(median) > mostWhole) {
		return notice.New("bad-prior", "the prior is too narrow or too wide for 64-bit numbers").Advise("rescale the parameter").Err()
	}
	return nil
}

// cumulative is the untruncated CDF, less 1 in the upper tail.
func (m *Marginal) cumulative(x float64) float64 {
	switch {
	case x == -inf, x == inf && m.upperTail:
		return 0
	case x == inf:
		return 1
	case m.upperTail:
		return -m.dist.Survival(x)
	}
	return m.dist.CDF(x)
}

// CouldWiden reports whether a finite bound was the user's choice, unlike the 0 of a gamma or the ends of a beta.
func (m *Marginal) CouldWiden(bound float64) bool {
	dist := m.dist
	if log, ok := dist.(exponentiated); ok {
		dist = log.log
	}
	switch dist.(type) {
	case distuv.Uniform, distuv.StudentsT:
		return true
	case distuv.Beta:
		return bound != 0 && bound != 1
	case steps:
		_, isBernoulli := m.dist.(steps).whole.(distuv.Bernoulli)
		return !isBernoulli && bound > 0
	}
	return bound != 0
}

// allows reports whether x is a possible value.
func (m *Marginal) allows(x float64) bool {
	return x > m.Lower && x < m.Upper && (!m.Whole || x == math.Floor(x))
}

// LogDensity is the normalised log density, or an integer's log probability.
func (m *Marginal) LogDensity(x float64) float64 {
	if !m.allows(x) {
		return -inf
	}
	return m.dist.LogProb(x) - math.Log(m.mass)
}

// CDF is the distribution function.
func (m *Marginal) CDF(x float64) float64 {
	return (m.cumulative(min(max(x, m.Lower), m.Upper)) - m.before) / m.mass
}

// Quantile inverts the CDF by bisection on the unbounded scale, which serves every family and truncation.
func (m *Marginal) Quantile(p float64) (x float64) {
	lo, hi := m.bracket(p)
	for range 64 {
		if x, _ = m.bound((lo + hi) / 2); m.CDF(x) < p {
			lo = (lo + hi) / 2
		} else {
			hi = (lo + hi) / 2
		}
	}
	return m.rounded(x)
}

// bracket returns an interval of the unbounded scale that holds a quantile.
func (m *Marginal) bracket(p float64) (lo, hi float64) {
	const reach = 700 // e to this power is near the largest number
	const farthest = 1e18
	lo, hi = -reach, reach
	if m.logScale || (m.Lower > -inf) == (m.Upper < inf) {
		return lo, hi
	}
	// A linear scale is measured from its one bound, which may be many SDs from the mass: normal(1000, 1, lower=0).
	cdfAt := func(u float64) float64 {
		x, _ := m.bound(u)
		return m.CDF(x)
	}
	for m.Upper == inf && hi < farthest && cdfAt(hi) < p {
		hi *= 2
	}
	for m.Lower == -inf && lo > -farthest && cdfAt(lo) > p {
		lo *= 2
	}
	return lo, hi
}
