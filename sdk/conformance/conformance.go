// Package conformance checks that a part keeps the contract of its interface in package core.
// Each function takes one line in a test, and returns an error that names the checks that failed:
//
//	if err := conformance.Transform(myTransform); err != nil {
//		t.Fatal(err)
//	}
//
// The checks are seeded. Run them with -race to get the most from the parallel ones.
package conformance

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// checks are named, and each returns what is wrong.
type checks map[string]func() error

func (c checks) run(where string) error {
	var errs []error
	for _, name := range slices.Sorted(maps.Keys(c)) {
		if err := safely(c[name]); err != nil {
			errs = append(errs, fmt.Errorf("%s%s: %w", name, where, err))
		}
	}
	return errors.Join(errs...)
}

func safely(check func() error) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("panic: %v", r)
		}
	}()
	return check()
}

// onSamples runs checks on the given samples, or if there are none on samples of many shapes and scales.
func onSamples(given [][]float64, of func(sorted []float64) checks) error {
	samples := map[string][]float64{}
	for i, sample := range given {
		samples[fmt.Sprint("sample ", i+1)] = sample
	}
	shapes := map[string]func(z float64, i int) float64{
		"a normal sample":   func(z float64, _ int) float64 { return z },
		"a skewed sample":   func(z float64, _ int) float64 { return math.Exp(z) },
		"a negative sample": func(z float64, _ int) float64 { return -math.Exp(z) },
		"heavy tails":       func(z float64, _ int) float64 { return math.Sinh(5 * math.Asinh(z)) },
		"two modes":         func(z float64, i int) float64 { return z + float64(i%2*6) },
		"ties":              func(z float64, _ int) float64 { return math.Round(1.5 * z) },
		"mostly one value":  func(z float64, _ int) float64 { return math.Round(max(z-0.5, 0)) },
		"a tiny scale":      func(z float64, _ int) float64 { return 1e-9 * z },
		"a huge scale":      func(z float64, _ int) float64 { return 1e100 * z },
		"a remote origin":   func(z float64, _ int) float64 { return 1e6 + z },
	}
	for name, shape := range shapes {
		rng := rand.New(rand.NewPCG(1, 1))
		for i := 0; i < 300 && given == nil; i++ {
			samples[name] = append(samples[name], shape(rng.NormFloat64(), i))
		}
	}
	var errs []error
	for _, name := range slices.Sorted(maps.Keys(samples)) {
		errs = append(errs, of(stats.Sorted(samples[name])).run(", on "+name))
	}
	return errors.Join(errs...)
}

// outsiders are observations beyond each end of a sample.
func outsiders(sorted []float64) []float64 {
	return []float64{sorted[0] - stats.Spread(sorted)/2, sorted[len(sorted)-1] + stats.Spread(sorted)/2}
}

// probes calls visit at points across a sample's body, with a step that is small beside their spacing.
func probes(sorted []float64, visit func(x, step float64) error) error {
	for decile := 1.0; decile < 9; decile++ {
		from, to := stats.Quantile(sorted, decile/10), stats.Quantile(sorted, (decile+1)/10)
		if from == to {
			continue
		}
		// Curvature may spoil the longer step, and rounding the shorter.
		x := from + 0.37*(to-from)
		if err := visit(x, 1e-4*(to-from)); err != nil && visit(x, 1e-6*(to-from)) != nil {
			return err
		}
	}
	return nil
}

// slopeMatches compares a derivative with the slope between two values, allowing for their rounding.
func slopeMatches(derivative, below, above, x, step float64) error {
	run := (x + step) - (x - step)
	slope, rounding := (above-below)/run, 1e-14*max(math.Abs(above), math.Abs(below))/run
	if !(math.Abs(slope-derivative) <= 1e-3*derivative+rounding) {
		return fmt.Errorf("at %g it is %g, but finite differences give %g", x, derivative, slope)
	}
	return nil
}

func finite(values ...float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) })
}

// inParallel checks that several cases give the same answers at once as they do one by one.
func inParallel(answer func(k int) ([]float64, error)) error {
	const cases = 8
	var want [cases][]float64
	var errs [cases]error
	for k := range cases {
		if want[k], errs[k] = answer(k); errs[k] != nil {
			return errs[k]
		}
	}
	var group sync.WaitGroup
	for k := range cases {
		group.Go(func() {
			for i := 0; i < 3 && errs[k] == nil; i++ {
				errs[k] = safely(func() error {
					got, err := answer(k)
					if err == nil && !floats.Same(got, want[k]) {
						return errors.New("the answer changed when calls overlapped")
					}
					return err
				})
			}
		})
	}
	group.Wait()
	return cmp.Or(errs[:]...)
}

// A fitter fits a sample and returns the fit, for reuse, and its values over the sample.
type fitter func(sorted []float64, observed float64, reuse any) (fit any, values []float64, err error)

// shared are the checks that a transform and a marginal have in common.
func (fit fitter) shared(sorted []float64, c checks) checks {
	variant := func(k int) []float64 {
		other := slices.Clone(sorted)
		for i := range other {
			other[i] *= float64(k + 2)
		}
		return other
	}
	c["same answer twice"] = func() error {
		own := slices.Clone(sorted)
		_, first, err := fit(own, own[1], nil)
		used, _, errUsed := fit(variant(1), math.NaN(), nil)
		_, second, errSecond := fit(own, own[1], used)
		if err := cmp.Or(err, errUsed, errSecond); err != nil {
			return err
		}
		if !slices.Equal(own, sorted) {
			return errors.New("the sample was changed")
		}
		if !floats.Same(first, second) {
			return errors.New("a second fit differs; it must not depend on earlier fits, or on reuse")
		}
		return nil
	}
	c["safe in parallel"] = func() error {
		return inParallel(func(k int) ([]float64, error) {
			_, values, err := fit(variant(k), math.NaN(), nil)
			return values, err
		})
	}
	return c
}

// prepared shows a part a pilot, if it is a [core.Preparer].
func prepared[T any](value T, sims *core.Batch) (T, error) {
	pilot := core.Pilot{Sims: sims, Size: sims.Rows, Gamma: 0.5}
	for j := range sims.Cols {
		pilot.Names, pilot.Observed = append(pilot.Names, fmt.Sprint("s", j+1)), append(pilot.Observed, math.NaN())
	}
	part, err := core.Part[T]{Value: value}.Prepare(context.Background(), pilot)
	return part.Value, err
}
