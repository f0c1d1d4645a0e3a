package transforms

import (
	"math"
	"sort"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/optim"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

func init() {
	register("hpt", "the hyperbolic power transform, fitted on each side of the median", hpt{})
}

type hpt struct{}

// hptMap is ν tanh(ψa) cosh(ψa)^(1−λ) / ψ at a = x − median, with its own ψ and λ on each side.
type hptMap struct {
	median, logNu float64
	left, right   hptSide
}

// A ψ of 0 is the limit of the map, the identity.
type hptSide struct{ psi, lambda float64 }

func (hpt) Fit(sorted []float64, _ float64, reuse core.Map) (core.Map, error) {
	spread := sorted[len(sorted)-1] - sorted[0]
	if spread == 0 {
		return nil, core.ErrConstant
	}
	m := recycle[hptMap](reuse)
	m.median = stats.Median(sorted)
	split := m.split(sorted)
	var left, right float64
	m.left, left = fitHPTSide(sorted[:split], m.median, -spread)
	m.right, right = fitHPTSide(sorted[split:], m.median, spread)
	m.logNu = -math.Log(spread) - math.Log((left+right)/float64(len(sorted)))/2
	return m, nil
}

func (m *hptMap) split(sorted []float64) int {
	return sort.Search(len(sorted), func(i int) bool { return sorted[i] > m.median })
}

var hptBox = optim.Box{Dim: 2, Lower: optim.Vector{-5, -1}, Upper: optim.Vector{5, 1}} // log ψ and λ

// fitHPTSide minimises ½ log mean(g(a)²) − mean(log g′(a)), with a scaled by its root
// mean square. unit has the side's sign. It also returns Σ g², in that unit, for ν.
func fitHPTSide(side []float64, median, unit float64) (hptSide, float64) {
	_, squares := vec.Moments(side, median, 1/unit)
	if len(side) == 0 || side[0] == side[len(side)-1] || squares == 0 {
		return hptSide{}, squares
	}
	rms := unit * math.Sqrt(squares/float64(len(side)))
	var points, weights [sideBins]float64
	a, weight := binSide(&points, &weights, side, median, rms)

	least, meanSquare := math.Inf(1), 1.0
	loss := func(p optim.Vector) optim.Taylor {
		psi := math.Exp(p[0])
		// q is the mean of (ψg)² and s that of log g′, each with its derivatives by X = log ψ and Y = λ.
		q, s := vec.HyperbolicSums(a, weight, psi, p[1])
		u, v := q.X/q.Value, q.Y/q.Value
		t := optim.Taylor{
			Value: math.Log(q.Value)/2 - p[0] - s.Value,
			Grad:  optim.Vector{u/2 - 1 - s.X, v/2 - s.Y},
			Hess: [optim.MaxDim]optim.Vector{
				{(q.XX/q.Value-u*u)/2 - s.XX},
				{(q.XY/q.Value-u*v)/2 - s.XY, (q.YY/q.Value-v*v)/2 - s.YY},
			},
		}
		if t.Value < least {
			least, meanSquare = t.Value, q.Value/(psi*psi)
		}
		return t
	}
	p, _ := optim.Minimise(loss, hptStart(a, weight), &hptBox, 2e-6)
	return hptSide{psi: math.Exp(p[0]) / math.Abs(rms), lambda: p[1]}, squares * meanSquare
}

// hptStart picks a basin. For small ψ the map is a + ψ²(1/3 − λ)a³/2, so λ above 1/3
// draws a tail in and λ below pushes it out, and the two meet only at ψ = 0.
func hptStart(a, weight []float64) optim.Vector {
	var second, fourth float64
	for i, v := range a {
		second += weight[i] * v * v
		fourth += weight[i] * v * v * v * v
	}
	if fourth > 3*second*second {
		return optim.Vector{0, 0.75}
	}
	return optim.Vector{0, 0.2}
}

func (m *hptMap) Apply(y, logSlope, x []float64) {
	nu := math.Exp(m.logNu)
	// Each pass maps a run of points x[from:to] on one side of the median. A sorted x has two runs.
	for from, to := 0, 0; from < len(x); from = to {
		side, sign := m.left, -1.0
		if x[from] > m.median {
			side, sign = m.right, 1
		}
		// A point beyond the reach is a run of its own.
		reach := hptReach / (side.psi * (1 - side.lambda))
		a := sign * (x[from] - m.median)
		for to = from + 1; to < len(x) && a <= reach; to++ {
			next := sign * (x[to] - m.median)
			if !(next > 0 && next <= reach) {
				break
			}
		}
		switch {
		case side.psi == 0:
			vec.Affine(y[from:to], x[from:to], m.median, nu)
		case a > reach:
			y[from] = sign * math.Exp(m.logNu+side.logSlope(reach)) * (reach/hptReach + a - reach)
		default:
			vec.HyperbolicPower(y[from:to], x[from:to], m.median, side.psi, 1-side.lambda, nu/side.psi)
		}
		for i := from; i < to && logSlope != nil; i++ {
			logSlope[i] = m.logNu + side.logSlope(min(math.Abs(x[i]-m.median), reach))
		}
	}
}

// Where (1 − λ)ψa passes this, the map is near e¹⁰⁰ and continues along its tangent. A
// remote observation then has a tiny likelihood, not none, and a chain can walk towards it.
const hptReach = 100.0

// logSlope is log(1 − λ + λ sech²t) + (1 − λ) log cosh t at t = ψa, from e^(−2t), which cannot overflow.
func (s hptSide) logSlope(a float64) float64 {
	t := s.psi * a
	e := math.Exp(-2 * t)
	logCosh := t + math.Log((1+e)/2)
	if s.lambda == 1 {
		return -2 * logCosh
	}
	return math.Log(1-s.lambda+s.lambda*4*e/((1+e)*(1+e))) + (1-s.lambda)*logCosh
}
