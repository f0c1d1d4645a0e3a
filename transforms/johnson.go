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

// includes reports whether the named family is among those to try.
func (t johnson) includes(family string) bool { return t.Family == family || t.Family == "best" }

func (t johnson) Fit(sorted []float64, observed float64, reuse core.Map) (core.Map, error) {
	if sorted[0] == sorted[len(sorted)-1] {
		return nil, core.ErrConstant
	}
	var best core.Map
	var bestLogLik float64
	if t.includes("su") {
		su := recycle[johnsonSU](reuse)
		reuse = nil // its memory can serve only one fit
		bestLogLik = su.fit(sorted)
		best = su
	}
	if t.Family == "su" {
		return best, nil
	}
	for _, form := range boundedForms(sorted, observed) {
		if !t.includes(form.name) {
			continue
		}
		m := recycle[member](reuse)
		reuse = nil
		logLik, err := m.fit(form.family, sorted, form.origin, form.unit)
		if err != nil {
			return nil, err
		}
		if best == nil || logLik > bestLogLik {
			best, bestLogLik = m, logLik
		}
	}
	return best, nil
}

// A boundedForm is a Johnson family whose domain has an end, applied to (x − origin)/unit.
type boundedForm struct {
	name         string
	family       Family
	origin, unit float64
}

// boundedForms returns sl with its end below the sample, sl with its end above, and sb.
// Each parameter is the log of the distance from the sample's support to an end.
func boundedForms(sorted []float64, observed float64) [3]boundedForm {
	s := supportOf(sorted, observed)
	unit := stats.Spread(sorted)
	lowerEnd := logOffset(s.below, unit)
	upperEnd := logOffset(s.above, unit)
	slBelow := Family{Parameters: []Parameter{lowerEnd}, Apply: applySL}
	slAbove := Family{Parameters: []Parameter{upperEnd}, Apply: applySL}

	// sb adds its upper offset to the width, so the offset must be large enough to survive rounding.
	width := (s.hi - s.lo) / unit
	sb := Family{
		Parameters: []Parameter{lowerEnd, logOffset(max(s.above, leastMargin*width*unit), unit)},
		Apply: func(p, y, logSlope, x []float64) {
			applySB(-math.Exp(p[0]), width+math.Exp(p[1]), y, logSlope, x)
		},
	}
	return [3]boundedForm{
		{name: "sl", family: slBelow, origin: s.lo, unit: unit},
		{name: "sl", family: slAbove, origin: s.hi, unit: -unit}, // a negative unit mirrors the map
		{name: "sb", family: sb, origin: s.lo, unit: unit},
	}
}

// applySL is log(x + a), with p[0] = log a. Its slope is 1/(x + a).
func applySL(p, y, logSlope, x []float64) {
	a := math.Exp(p[0])
	vec.Affine(y, x, -a, 1) // x + a
	vec.Log(y, y)
	vec.Affine(logSlope, y, 0, -1) // −y
	outside(y, logSlope, x, -a, math.Inf(1))
}

// applySB is log((x − lo)/(hi − x)). Its slope is (hi − lo)/((x − lo)(hi − x)).
func applySB(lo, hi float64, y, logSlope, x []float64) {
	// The two outputs first hold log(x − lo) and log(hi − x).
	vec.Affine(y, x, lo, 1)
	vec.Log(y, y)
	vec.Affine(logSlope, x, hi, -1)
	vec.Log(logSlope, logSlope)
	logWidth := math.Log(hi - lo)
	for i := range x {
		logFromLo, logToHi := y[i], logSlope[i]
		y[i] = logFromLo - logToHi
		logSlope[i] = logWidth - logFromLo - logToHi
	}
	outside(y, logSlope, x, lo, hi)
}
