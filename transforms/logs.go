package transforms

import (
	"math"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

func init() {
	register("log-right", "log(1 + x − minimum), for a heavy right tail", logRight{})
	register("log-left", "−log(1 + maximum − x), for a heavy left tail", logLeft{})
	core.Register(core.Transforms, "log-symmetric", "sgn(x) log(1 + |x|), for two heavy tails",
		logSymmetric{Centre: 0}, newLogSymmetric)
}

type logRight struct{}

func (logRight) Fit(sorted []float64, observed float64, reuse core.Map) (core.Map, error) {
	m := recycle[logMap](reuse)
	*m = logMap{origin: sorted[0], side: 1}
	if observed < m.origin {
		m.origin = observed - 1
	}
	return m, nil
}

type logLeft struct{}

func (logLeft) Fit(sorted []float64, observed float64, reuse core.Map) (core.Map, error) {
	m := recycle[logMap](reuse)
	*m = logMap{origin: sorted[len(sorted)-1], side: -1}
	if observed > m.origin {
		m.origin = observed + 1
	}
	return m, nil
}

type logSymmetric struct {
	Centre any `key:"centre" doc:"a number, or median, to subtract first"`
	origin float64
}

func newLogSymmetric(t logSymmetric) (core.Transform, error) {
	if t.Centre != "median" && core.Decode(t.Centre, &t.origin) != nil {
		return nil, core.Invalid("centre", "want median or a number; got %v", t.Centre)
	}
	return t, nil
}

func (t logSymmetric) Fit(sorted []float64, _ float64, reuse core.Map) (core.Map, error) {
	m := recycle[logMap](reuse)
	*m = logMap{origin: t.origin}
	if t.Centre == "median" {
		m.origin = stats.Median(sorted)
	}
	return m, nil
}

// logMap is side·log(1 + side·(x − origin)), where a side of 0 means the side that x is on.
type logMap struct{ origin, side float64 }

func (m *logMap) Apply(y, logSlope, x []float64) {
	vec.SignedLog(y, x, m.origin)
	if logSlope == nil && m.side == 0 {
		return
	}
	for i, v := range x {
		if z := m.side * (v - m.origin); z < 0 { // behind the origin, where the domain ends at −1
			y[i] = m.side * math.Log1p(max(z, -1))
			if logSlope != nil {
				logSlope[i] = -math.Log1p(z)
				if z <= -1 {
					logSlope[i] = math.Inf(-1)
				}
			}
		} else if logSlope != nil {
			logSlope[i] = -math.Abs(y[i])
		}
	}
}
