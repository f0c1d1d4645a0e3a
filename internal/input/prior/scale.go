package prior

import "math"

// The unbounded scale is linear except near a bound, where it turns smoothly into the log of
// the distance to it. A logit would bend every straight ridge in a posterior, and a random
// walk crawls along a bent one. A logScale prior is logarithmic throughout, or asinh if it has no bound.

// knees is how many times the logarithmic stretch at each end fits into a bounded interval.
const knees = 20

// soft takes the line onto (0, ∞): eᵘ up to 1, and then its tangent.
func soft(u float64) (x, logSlope float64) {
	if u < 0 {
		return math.Exp(u), u
	}
	return 1 + u, 0
}

func unsoft(x float64) float64 {
	if x < 1 {
		return math.Log(x)
	}
	return x - 1
}

// between maps the line onto (lo, hi), measuring from the nearest of the ends and the middle to keep its digits.
func between(lo, hi, u float64) (x, logJacobian float64) {
	knee := (hi - lo) / knees
	inside, logSlope := soft(knees/2 - 1 - math.Abs(u))
	switch {
	case logSlope == 0:
		x = (lo/2 + hi/2) + knee*u
	case u < 0:
		x = lo + knee*inside
	default:
		x = hi - knee*inside
	}
	return x, math.Log(knee) + logSlope
}

func unbetween(lo, hi, x float64) float64 {
	knee, offset := (hi-lo)/knees, x-(lo/2+hi/2)
	if inside := min(x-lo, hi-x) / knee; inside < 1 {
		return math.Copysign(knees/2-1-math.Log(inside), offset)
	}
	return offset / knee
}

// logBetween reports whether both bounds are finite and the scale between them is that of log x.
func (m *Marginal) logBetween() bool { return m.logScale && m.Lower > 0 && m.Upper < inf }

// oneSided returns the one finite bound, and the direction away from it.
func (m *Marginal) oneSided() (bound, direction float64) {
	if m.Lower > -inf {
		return m.Lower, 1
	}
	return m.Upper, -1
}

func (m *Marginal) unbound(x float64) float64 {
	switch lo, hi := m.Lower, m.Upper; {
	case m.logBetween():
		return unbetween(math.Log(lo), math.Log(hi), math.Log(x))
	case lo > -inf && hi < inf:
		return unbetween(lo, hi, x)
	case lo == -inf && hi == inf && m.logScale:
		return math.Asinh((x - m.centre) / m.scale)
	case lo == -inf && hi == inf:
		return (x - m.centre) / m.scale
	}
	bound, direction := m.oneSided()
	if m.logScale {
		return direction * math.Log(direction*(x-bound)/m.scale)
	}
	return direction * unsoft(direction*(x-bound)/(m.scale/4))
}

func (m *Marginal) bound(u float64) (x, logJacobian float64) {
	switch lo, hi := m.Lower, m.Upper; {
	case m.logBetween():
		logX, logJacobian := between(math.Log(lo), math.Log(hi), u)
		return math.Exp(logX), logJacobian + logX
	case lo > -inf && hi < inf:
		return between(lo, hi, u)
	case lo == -inf && hi == inf && m.logScale:
		return m.centre + m.scale*math.Sinh(u), math.Log(m.scale * math.Cosh(u))
	case lo == -inf && hi == inf:
		return m.centre + m.scale*u, math.Log(m.scale)
	}
	bound, direction := m.oneSided()
	if m.logScale {
		return bound + direction*m.scale*math.Exp(direction*u), math.Log(m.scale) + direction*u
	}
	distance, logSlope := soft(direction * u)
	return bound + direction*m.scale/4*distance, math.Log(m.scale/4) + logSlope
}
