package transforms

import (
	"math"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

func init() {
	register("champernowne", "the normal score of a fitted Champernowne distribution, for a heavy right tail", champernowne{})
}

type champernowne struct{}

// champernowneMap is Φ⁻¹(T(z)) at z = (x − origin)/median, where T = A/(A + B),
// A = (z + c)^α − c^α, and B is A at z = 1.
type champernowneMap struct{ origin, median, alpha, c float64 }

func (champernowne) Fit(sorted []float64, observed float64, reuse core.Map) (core.Map, error) {
	if sorted[0] == sorted[len(sorted)-1] {
		return nil, core.ErrConstant
	}
	m := recycle[champernowneMap](reuse)
	*m = champernowneMap{}
	s := supportOf(sorted, observed)
	if s.lo <= 0 {
		m.origin = s.lo - max(s.below, -leastMargin*s.lo)
	}
	m.median = stats.Median(sorted) - m.origin
	var sample thinned
	sample.set(sorted, m.origin, m.median)
	logLik := func(p []float64) (mean float64) {
		m.alpha, m.c = math.Exp(p[0]), math.Exp(p[1])
		logB := m.logA(1)
		for i, z := range sample.x() {
			mean += sample.weights[i] * m.logDensity(z, m.logA(z)-logB, logB)
		}
		return mean
	}
	// At c = 0, log z is logistic with scale 1/α. Far below the smallest z, c is as good as 0.
	logAlpha := math.Log(1.6 / math.Log1p(stats.Spread(sorted)/m.median))
	smallest := math.Log(sample.points[0])
	p, _, err := Maximise(logLik,
		Parameter{Start: logAlpha, Lower: -6, Upper: max(logAlpha+2, 5)},
		Parameter{Start: smallest, Lower: smallest - 12, Upper: 6})
	if err != nil {
		return nil, err
	}
	m.alpha, m.c = math.Exp(p[0]), math.Exp(p[1])
	return m, nil
}

func (m *champernowneMap) logA(z float64) float64 {
	return m.alpha*math.Log(z+m.c) + math.Log(-math.Expm1(-m.alpha*math.Log1p(z/m.c)))
}

// logDensity is log T′(z) = log(α (z + c)^(α−1) B / (A + B)²), given logit T = log(A/B).
func (m *champernowneMap) logDensity(z, logit, logB float64) float64 {
	return math.Log(m.alpha) + (m.alpha-1)*math.Log(z+m.c) - logB - 2*stats.Softplus(logit)
}

func (m *champernowneMap) Apply(y, logSlope, x []float64) {
	logB := m.logA(1)
	for i, v := range x {
		z := max(0, (v-m.origin)/m.median)
		logit := m.logA(z) - logB
		y[i] = math.Copysign(stats.ProbitOfLog(-stats.Softplus(math.Abs(logit))), logit)
		switch {
		case logSlope == nil:
		case math.IsInf(y[i], 0):
			logSlope[i] = math.Inf(-1)
		default:
			logSlope[i] = m.logDensity(z, logit, logB) - math.Log(m.median) - stats.LogPhi(y[i])
		}
	}
}
