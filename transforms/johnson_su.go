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

// Beyond this many spreads, in c or b, the map is as good as linear over the sample.
const suReach = 20

// fit returns the mean profile log likelihood, on the same footing as member.fit.
func (m *johnsonSU) fit(sorted []float64) float64 {
	median, unit := stats.Median(sorted), stats.Spread(sorted)
	m.sample.set(sorted, median, unit)
	// The likelihood is unbounded as b → 0 with c on a point, so b has a floor. A peak may be
	// much narrower than the thinned sample's gaps, but between tied values there is no peak to find.
	resolution, fraction, x := 1.0, 1.0/20, m.sample.x()
	for i := 2; i < len(x); i++ {
		if gap := x[i] - x[i-2]; gap > 0 {
			resolution = min(resolution, gap)
		}
		if x[i] == x[i-1] {
			fraction = 1
		}
	}
	box := optim.Box{
		Dim:   2,
		Lower: optim.Vector{-suReach, math.Log(resolution * fraction)},
		Upper: optim.Vector{suReach, math.Log(suReach)},
	}
	p, loss := optim.Minimise(m.loss, suStart(sorted, median, unit), &box, 1e-5)
	m.c, m.b = median+unit*p[0], unit*math.Exp(p[1])
	return -loss - math.Log(unit)
}

// suStart is Slifker and Shapiro's (1980) estimate from the quantiles at z = ±0.6 and ±1.8,
// drawn towards a mild map where those say that the sample is not of this family.
func suStart(sorted []float64, median, unit float64) optim.Vector {
	var q [4]float64
	for i, p := range [4]float64{0.0359, 0.2743, 0.7257, 0.9641} {
		q[i] = (stats.Quantile(sorted, p) - median) / unit
	}
	middle := q[2] - q[1]
	if middle == 0 {
		return optim.Vector{}
	}
	upper, lower := (q[3]-q[2])/middle, (q[1]-q[0])/middle
	excess := max(upper+lower-2, 0.15)
	c := (q[1]+q[2])/2 + middle*(lower-upper)/(2*excess)
	b := 2 * middle * math.Sqrt(max(upper*lower-1, 0.15)) / (excess * math.Sqrt(excess+4))
	return optim.Vector{c, math.Log(b)}
}

// loss is ½ log var(y) − mean(log y′) at p = (c, log b).
func (m *johnsonSU) loss(p optim.Vector) optim.Taylor {
	x, inverse := m.sample.x(), math.Exp(-p[1])
	var ys, rs [sampleBins]float64
	y, rSquared := ys[:len(x)], rs[:len(x)]
	vec.Asinh(y, x, p[0], inverse)
	mean := vec.Dot(y, m.sample.weight())
	// With z = (x − c)/b, r = 1/√(1 + z²) and s = zr, and c measured in units of b:
	// y has derivatives −r and −s, and second derivatives −sr², r³ and sr².
	var variance, meanR, meanS, yr, ysum, ysr2, yr3, rr, sr, ss, r4, sr3 float64
	for i, w := range m.sample.weight() {
		z := (x[i] - p[0]) * inverse
		r2 := 1 / (1 + z*z)
		r := math.Sqrt(r2)
		s, wy := z*r, w*(y[i]-mean)
		rSquared[i] = r2
		variance += wy * (y[i] - mean)
		meanR, meanS = meanR+w*r, meanS+w*s
		yr, ysum, ysr2, yr3 = yr+wy*r, ysum+wy*s, ysr2+wy*s*r2, yr3+wy*r*r2
		rr, sr, r4, sr3 = rr+w*r2, sr+w*s*r, r4+w*r2*r2, sr3+w*s*r*r2
	}
	ss = 1 - rr
	vec.Log(rSquared, rSquared)
	dc, db := -yr/variance, -ysum/variance
	return optim.Taylor{
		Value: math.Log(variance)/2 - vec.Dot(rSquared, m.sample.weight())/2 + p[1],
		Grad:  optim.Vector{(dc - sr) * inverse, db + rr},
		Hess: [optim.MaxDim]optim.Vector{
			{((rr-meanR*meanR-ysr2)/variance - 2*dc*dc + 2*r4 - rr) * inverse * inverse},
			{
				((sr-meanR*meanS+yr3)/variance - 2*dc*db + 2*sr3) * inverse,
				(ss-meanS*meanS+ysr2)/variance - 2*db*db + 2*(rr-r4),
			},
		},
	}
}

func (m *johnsonSU) Apply(y, logSlope, x []float64) {
	vec.Asinh(y, x, m.c, 1/m.b)
	for i := range logSlope {
		logSlope[i] = -math.Log(math.Hypot(m.b, x[i]-m.c))
	}
}
