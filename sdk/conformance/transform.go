package conformance

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/synthlik/synthlik/core"
)

// Transform checks that t fits increasing maps with the right log derivatives, whatever
// the sample's shape, ties and scale. Samples, if any are given, replace the built-in ones.
func Transform(t core.Transform, samples ...[]float64) error {
	fit := fitter(func(sorted []float64, observed float64, reuse any) (any, []float64, error) {
		old, _ := reuse.(core.Map)
		m, err := t.Fit(sorted, observed, old)
		if err != nil {
			return nil, nil, err
		}
		y, logSlope := apply(m, sorted...)
		return m, append(y, logSlope...), nil
	})
	return onSamples(samples, func(sorted []float64) checks {
		return fit.shared(sorted, checks{
			"increasing":          func() error { return increasing(t, sorted) },
			"log derivative":      func() error { return logDerivative(t, sorted) },
			"outside observation": func() error { return holdsOutsiders(t, sorted) },
		})
	})
}

func apply(m core.Map, x ...float64) (y, logSlope []float64) {
	y, logSlope = make([]float64, len(x)), make([]float64, len(x))
	m.Apply(y, logSlope, x)
	return y, logSlope
}

func increasing(t core.Transform, sorted []float64) error {
	m, err := t.Fit(sorted, math.NaN(), nil)
	if err != nil {
		return err
	}
	y, logSlope := apply(m, sorted...)
	for i, x := range sorted {
		if !finite(y[i], logSlope[i]) || i > 0 && y[i] < y[i-1]-1e-14*math.Abs(y[i]) {
			return fmt.Errorf("it takes %g to %g with log slope %g, after %g", x, y[i], logSlope[i], y[max(i-1, 0)])
		}
	}
	alone := make([]float64, len(y))
	if m.Apply(alone, nil, sorted); !slices.Equal(alone, y) {
		return errors.New("the values differ when logSlope is nil")
	}
	if y[0] == y[len(y)-1] {
		return errors.New("the map is constant")
	}
	return nil
}

func logDerivative(t core.Transform, sorted []float64) error {
	m, err := t.Fit(sorted, math.NaN(), nil)
	if err != nil {
		return err
	}
	return probes(sorted, func(x, step float64) error {
		y, logSlope := apply(m, x+step, x, x-step)
		return slopeMatches(math.Exp(logSlope[1]), y[2], y[0], x, step)
	})
}

func holdsOutsiders(t core.Transform, sorted []float64) error {
	for _, observed := range outsiders(sorted) {
		m, err := t.Fit(sorted, observed, nil)
		if err != nil {
			return err
		}
		y, logSlope := apply(m, observed, sorted[0], sorted[len(sorted)-1])
		if !finite(append(logSlope, y...)...) || y[0] > y[1] && y[0] < y[2] {
			return fmt.Errorf("the observation %g goes to %g with log slope %g; the domain must widen to hold it", observed, y[0], logSlope[0])
		}
	}
	return nil
}
