package transforms

import (
	"math"

	"github.com/synthlik/synthlik/internal/numerics/optim"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// johnsonSU is asinh((x − c)/b). It is fitted at every step of a default run, so
// it has exact derivatives where a Family would take differences.
type johnsonSU struct {
	c, b   float64
	sample thinned
}

const (
	// Beyond suReach spreads, in c or b, the map is as good as linear over the sample.
	suReach = 20
	// A fit stops when a step would gain less than suTolerance in the mean log likelihood.
	suTolerance = 1e-5
)

// fit returns the mean profile log likelihood, on the same footing as member.fit.
// The search is over (c, log b), with the median as origin and the spread as unit.
func (m *johnsonSU) fit(sorted []float64) float64 {
	median, unit := stats.Median(sorted), stats.Spread(sorted)
	m.sample.set(sorted, median, unit)
	box := optim.Box{
		Dim:   2,
		Lower: optim.Vector{-suReach, math.Log(leastScale(m.sample.x()))},
		Upper: optim.Vector{suReach, math.Log(suReach)},
	}
	p, loss := optim.Minimise(m.loss, suStart(sorted, median, unit), &box, suTolerance)
	m.c = median + unit*p[0]
	m.b = unit * math.Exp(p[1])
	return -loss - math.Log(unit)
}

// leastScale is the floor on b, which is needed because the likelihood is unbounded
// as b → 0 with c on a point. It follows the narrowest span of three neighbouring points.
func leastScale(x []float64) float64 {
	narrowest, tied := 1.0, false
	for i := 2; i < len(x); i++ {
		if span := x[i] - x[i-2]; span > 0 {
			narrowest = min(narrowest, span)
		}
		if x[i] == x[i-1] {
			tied = true
		}
	}
	if tied {
		return narrowest // between tied values there is no peak to find
	}
	const peakShare = 1.0 / 20 // a peak may be much narrower than the thinned sample's gaps
	return narrowest * peakShare
}

// suStart is Slifker and Shapiro's (1980) estimate of (c, log b) from the quantiles at z = ±0.6 and ±1.8.
func suStart(sorted []float64, median, unit float64) optim.Vector {
	var q [4]float64
	for i, p := range [4]float64{0.0359, 0.2743, 0.7257, 0.9641} {
		q[i] = (stats.Quantile(sorted, p) - median) / unit
	}
	middle := q[2] - q[1]
	if middle == 0 {
		return optim.Vector{}
	}
	// The outer gaps, relative to the middle one, are 1 for a normal. In this family their sum is over 2
	// and their product over 1. A sample that falls short of that starts from a mild member.
	const leastExcess = 0.15
	upper := (q[3] - q[2]) / middle
	lower := (q[1] - q[0]) / middle
	sumExcess := max(upper+lower-2, leastExcess)
	productExcess := max(upper*lower-1, leastExcess)
	c := (q[1]+q[2])/2 + middle*(lower-upper)/(2*sumExcess)
	b := 2 * middle * math.Sqrt(productExcess) / (sumExcess * math.Sqrt(sumExcess+4))
	return optim.Vector{c, math.Log(b)}
}

// loss is ½ log var(y) − E log y′ at p = (c, log b), where E is the weighted mean over the thinned sample.
//
// With z = (x − c)/b, r = 1/√(1 + z²) and s = zr, the map is y = asinh z and its slope is y′ = r/b.
// Measuring c in units of b, and writing l for log b, their derivatives are
//
//	            by c    by l    by c, c     by c, l    by l, l
//	y           −r      −s      −sr²        r³         sr²
//	−log y′     −sr     r²      2r⁴ − r²    2sr³       2(r² − r⁴)
//
// ½ log var(y) has the gradient gᵢ = cov(y, yᵢ)/var(y), and the Hessian
// (cov(yᵢ, yⱼ) + cov(y, yᵢⱼ))/var(y) − 2gᵢgⱼ.
func (m *johnsonSU) loss(p optim.Vector) optim.Taylor {
	c, logB := p[0], p[1]
	perB := math.Exp(-logB)
	x, weight := m.sample.x(), m.sample.weight()
	var yStorage, r2Storage [sampleBins]float64
	y, rSquared := yStorage[:len(x)], r2Storage[:len(x)]
	vec.Asinh(y, x, c, perB)
	meanY := vec.Dot(y, weight)

	// meanSR3 is E sr³, covSR2 is cov(y, sr²), and so on.
	var meanR, meanS, meanR2, meanSR, meanR4, meanSR3 float64
	var variance, covR, covS, covSR2, covR3 float64
	for i, w := range weight {
		z := (x[i] - c) * perB
		r2 := 1 / (1 + z*z)
		r := math.Sqrt(r2)
		s := z * r
		rSquared[i] = r2

		meanR += w * r
		meanS += w * s
		meanR2 += w * r2
		meanSR += w * s * r
		meanR4 += w * r2 * r2
		meanSR3 += w * s * r * r2

		wy := w * (y[i] - meanY)
		variance += wy * (y[i] - meanY)
		covR += wy * r
		covS += wy * s
		covSR2 += wy * s * r2
		covR3 += wy * r * r2
	}
	meanS2 := 1 - meanR2
	vec.Log(rSquared, rSquared)
	meanLogR := vec.Dot(rSquared, weight) / 2

	gC, gL := -covR/variance, -covS/variance
	byCC := (meanR2-meanR*meanR-covSR2)/variance - 2*gC*gC + 2*meanR4 - meanR2
	byCL := (meanSR-meanR*meanS+covR3)/variance - 2*gC*gL + 2*meanSR3
	byLL := (meanS2-meanS*meanS+covSR2)/variance - 2*gL*gL + 2*(meanR2-meanR4)
	// Each derivative by c takes a factor of 1/b, to return to the units of p.
	return optim.Taylor{
		Value: math.Log(variance)/2 - meanLogR + logB,
		Grad:  optim.Vector{(gC - meanSR) * perB, gL + meanR2},
		Hess:  [optim.MaxDim]optim.Vector{{byCC * perB * perB}, {byCL * perB, byLL}},
	}
}

func (m *johnsonSU) Apply(y, logSlope, x []float64) {
	vec.Asinh(y, x, m.c, 1/m.b)
	for i := range logSlope {
		logSlope[i] = -math.Log(math.Hypot(m.b, x[i]-m.c))
	}
}
