package transforms

import (
	"errors"
	"fmt"
	"math"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/optim"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// A Parameter is one bounded variable of a fit. Choose a scale on which a change of 1 is large.
type Parameter struct{ Start, Lower, Upper float64 }

// Maximise returns the parameters at a local maximum of meanLogLik, a smooth log
// likelihood per point, which may be NaN or −Inf away from the start. It takes
// damped Newton steps within the bounds, and serves one to four parameters.
func Maximise(meanLogLik func(p []float64) float64, parameters ...Parameter) (best []float64, value float64, err error) {
	if len(parameters) == 0 || len(parameters) > optim.MaxDim {
		return nil, 0, fmt.Errorf("a fit takes 1 to %d parameters, not %d", optim.MaxDim, len(parameters))
	}
	box, p := optim.Box{Dim: len(parameters)}, new(optim.Vector)
	for i, q := range parameters {
		if !(q.Lower <= q.Upper) {
			return nil, 0, fmt.Errorf("parameter %d of a fit has bounds %g and %g", i+1, q.Lower, q.Upper)
		}
		p[i], box.Lower[i], box.Upper[i] = q.Start, q.Lower, q.Upper
	}
	loss := func(x optim.Vector) float64 {
		*p = x
		return -meanLogLik(p[:box.Dim])
	}
	*p, value = minimise(loss, *p, &box)
	return p[:box.Dim], -value, nil
}

// minimise takes Newton steps from start, with derivatives from differences.
func minimise(loss func(optim.Vector) float64, start optim.Vector, box *optim.Box) (optim.Vector, float64) {
	const (
		step      = 1e-4 // the fourth root of the rounding error, which suits second differences
		tolerance = 1e-7 // on the gain of a Newton step
	)
	withDerivatives := func(x optim.Vector) optim.Taylor { return optim.Differences(loss, x, box, step) }
	return optim.Minimise(withDerivatives, start, box, tolerance)
}

// profileLogLik is the mean normal log likelihood of a weighted sample under a map, with the Jacobian,
// and with the mean and variance profiled out. It overwrites y, the map's values.
func profileLogLik(y, logSlope, weight []float64) float64 {
	mean := vec.Dot(y, weight)
	vec.Affine(y, y, mean, 1)
	vec.Multiply(y, y, y)
	variance := vec.Dot(y, weight)
	if variance == 0 {
		return math.Inf(-1)
	}
	return vec.Dot(logSlope, weight) - math.Log(variance)/2
}

// A Family is a [core.Transform] made from a parametric map. It picks the member
// that makes a sample most nearly normal: the maximum of the normal likelihood with
// the Jacobian, with mean and variance profiled out, on 48 weighted order statistics.
//
// The map sees the sample less its median and divided by its interquartile range
// over 1.349, so the transform does not depend on units or origin.
type Family struct {
	Parameters []Parameter // up to four, or none
	// Apply sets y[i] = g(x[i]) and logSlope[i] = log g′(x[i]) for the member p.
	// g must be increasing on the whole line.
	Apply func(p, y, logSlope, x []float64)
}

// Fit implements [core.Transform]. It is an error if, over much of the
// sample, the fitted map falls or its log derivative does not match it.
func (f Family) Fit(sorted []float64, _ float64, reuse core.Map) (core.Map, error) {
	if f.Apply == nil {
		return nil, errors.New("the Family has no Apply; give it the map and its log derivative")
	}
	m := recycle[member](reuse)
	if _, err := m.fit(f, sorted, stats.Median(sorted), stats.Spread(sorted)); err != nil {
		return m, err
	}
	return m, m.checkSlope()
}

// A member is a family's map at p, applied to (x − origin)/unit. A negative unit mirrors it.
type member struct {
	apply        func(p, y, logSlope, x []float64)
	p            []float64
	origin, unit float64
	sample       thinned
	y, logSlope  [sampleBins]float64
	probes       [sampleBins]float64
}

// fit returns the mean profile log likelihood, up to a constant that all families share.
func (m *member) fit(f Family, sorted []float64, origin, unit float64) (logLik float64, err error) {
	if sorted[0] == sorted[len(sorted)-1] {
		return 0, core.ErrConstant
	}
	m.apply, m.origin, m.unit = f.Apply, origin, unit
	m.sample.set(sorted, origin, unit)
	x, weight := m.sample.x(), m.sample.weight()
	y, logSlope := m.y[:len(x)], m.logSlope[:len(x)]
	criterion := func(p []float64) float64 {
		f.Apply(p, y, logSlope, x)
		return profileLogLik(y, logSlope, weight)
	}
	if len(f.Parameters) == 0 {
		m.p, logLik = nil, criterion(nil)
	} else {
		m.p, logLik, err = Maximise(criterion, f.Parameters...)
	}
	return logLik - math.Log(math.Abs(unit)), err
}

func (m *member) Apply(y, logSlope, x []float64) {
	logUnit := math.Log(math.Abs(m.unit))
	for from := 0; from < len(x); from += sampleBins {
		to := min(from+sampleBins, len(x))
		z, slope := m.y[:to-from], m.logSlope[:to-from]
		for i, v := range x[from:to] {
			z[i] = (v - m.origin) / m.unit
		}
		m.apply(m.p, y[from:to], slope, z)
		if m.unit < 0 {
			vec.Affine(y[from:to], y[from:to], 0, -1)
		}
		if logSlope != nil {
			vec.Affine(logSlope[from:to], slope, logUnit, 1)
		}
	}
}
