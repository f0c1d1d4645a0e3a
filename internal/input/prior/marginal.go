package prior

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// A Marginal is one parameter's prior, on the open interval (Lower, Upper).
type Marginal struct {
	Lower, Upper float64

	dist          distribution
	centre, scale float64 // the units of an unbounded side
	logScale      bool    // it spans orders of magnitude, or has heavy tails
	upperTail     bool    // the interval lies where the CDF would round to 1
	before, mass  float64
}

func (m *Marginal) truncate(lower, upper float64) (err error) {
	defer func() {
		if recover() != nil { // gonum's special functions panic on extreme arguments
			err = fmt.Errorf("the prior's numbers are too extreme to compute with; rescale the parameter")
		}
	}()
	m.Lower, m.Upper = max(m.Lower, lower), min(m.Upper, upper)
	if m.mass = 0; m.Lower < m.Upper {
		m.upperTail = !math.IsInf(m.Lower, 0) && m.dist.CDF(m.Lower) > 0.5
		m.before = m.cumulative(m.Lower)
		m.mass = m.cumulative(m.Upper) - m.before
	}
	if !(m.mass > 1e-250) {
		return fmt.Errorf("the prior has no mass between lower %g and upper %g; widen them", lower, upper)
	}
	if !(m.LogDensity(m.Quantile(0.5)) > -inf) {
		return fmt.Errorf("the prior is too narrow or too wide for 64-bit numbers; rescale the parameter")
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
	}
	return bound != 0
}

// LogDensity is the normalised log density.
func (m *Marginal) LogDensity(x float64) float64 {
	if !(x > m.Lower && x < m.Upper) {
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
	lo, hi := -700.0, 700.0
	for range 64 {
		if x, _ = m.bound((lo + hi) / 2); m.CDF(x) < p {
			lo = (lo + hi) / 2
		} else {
			hi = (lo + hi) / 2
		}
	}
	return x
}
