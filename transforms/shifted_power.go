package transforms

import (
	"math"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

func init() {
	register("shifted-power", "((x + a)^λ − 1)/λ, for skewed summaries", shiftedPower{})
}

type shiftedPower struct{}

func (shiftedPower) Fit(sorted []float64, observed float64, reuse core.Map) (core.Map, error) {
	s, unit := supportOf(sorted, observed), stats.Spread(sorted)
	lambda := Parameter{Start: 0.3, Lower: -2, Upper: 5}
	family := Family{Parameters: []Parameter{logOffset(s.below, unit), lambda}, Apply: applyShiftedPower}
	m := recycle[member](reuse)
	_, err := m.fit(family, sorted, s.lo, unit)
	return m, err
}

// p is log a and λ. x + a is taken relative to 1 + a, an affine change of the map
// that keeps its powers near one however large a is.
func applyShiftedPower(p, y, logSlope, x []float64) {
	a, lambda := math.Exp(p[0]), p[1]
	vec.Affine(y, x, -a, 1/(1+a))
	vec.Log(y, y)
	vec.Affine(logSlope, y, 0, lambda-1)
	vec.Affine(logSlope, logSlope, math.Log1p(a), 1)
	if lambda != 0 {
		for i, logX := range y {
			y[i] = math.Expm1(lambda*logX) / lambda
		}
	}
	outside(y, logSlope, x, -a, math.Inf(1))
}
