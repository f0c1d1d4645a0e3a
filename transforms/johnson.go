package transforms

import (
	"math"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

func init() {
	register("johnson", "Johnson's translations to normality, which need no choice of units", johnson{Family: "su"})
}

type johnson struct {
	Family string `key:"family" oneof:"su sl sb best" doc:"su is unbounded, sl has one end, sb has two, best is the likeliest of these"`
}

func (t johnson) Fit(sorted []float64, observed float64, reuse core.Map) (core.Map, error) {
	if sorted[0] == sorted[len(sorted)-1] {
		return nil, core.ErrConstant
	}
	var best core.Map
	most := math.Inf(-1)
	if t.Family == "su" || t.Family == "best" {
		m := recycle[johnsonSU](reuse)
		best, most, reuse = m, m.fit(sorted), nil
		if t.Family == "su" {
			return best, nil
		}
	}
	s, unit := supportOf(sorted, observed), stats.Spread(sorted)
	width := (s.hi - s.lo) / unit
	for _, c := range []struct {
		name         string
		origin, unit float64
		family       Family
	}{
		{"sl", s.lo, unit, Family{[]Parameter{logOffset(s.below, unit)}, applySL}},
		{"sl", s.hi, -unit, Family{[]Parameter{logOffset(s.above, unit)}, applySL}},
		{"sb", s.lo, unit, Family{
			[]Parameter{logOffset(s.below, unit), logOffset(max(s.above, 1e-12*width*unit), unit)},
			func(p, y, logSlope, x []float64) { applySB(-math.Exp(p[0]), width+math.Exp(p[1]), y, logSlope, x) },
		}},
	} {
		if t.Family != c.name && t.Family != "best" {
			continue
		}
		m := recycle[member](reuse)
		logLik, err := m.fit(c.family, sorted, c.origin, c.unit)
		if err != nil {
			return nil, err
		}
		if logLik > most || best == nil {
			best, most, reuse = m, logLik, nil
		}
	}
	return best, nil
}

// applySL is log(x + a), with p[0] = log a.
func applySL(p, y, logSlope, x []float64) {
	a := math.Exp(p[0])
	vec.Affine(y, x, -a, 1)
	vec.Log(y, y)
	vec.Affine(logSlope, y, 0, -1)
	outside(y, logSlope, x, -a, math.Inf(1))
}

// applySB is log((x − lo)/(hi − x)).
func applySB(lo, hi float64, y, logSlope, x []float64) {
	vec.Affine(y, x, lo, 1)
	vec.Log(y, y)
	vec.Affine(logSlope, x, hi, -1)
	vec.Log(logSlope, logSlope)
	logWidth := math.Log(hi - lo)
	for i := range x {
		y[i], logSlope[i] = y[i]-logSlope[i], logWidth-y[i]-logSlope[i]
	}
	outside(y, logSlope, x, lo, hi)
}
