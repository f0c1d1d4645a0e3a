package transforms_test

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/output/compare"
	. "github.com/synthlik/synthlik/internal/testkit"
	"github.com/synthlik/synthlik/transforms"
)

// familyOf makes a Family of a map with one parameter, which is a scale.
func familyOf(g func(b, x float64) (y, slope float64)) transforms.Family {
	return transforms.Family{
		Parameters: []transforms.Parameter{{Start: 0, Lower: -20, Upper: 3}},
		Apply: func(p, y, logSlope, x []float64) {
			for i := range x {
				value, slope := g(math.Exp(p[0]), x[i])
				y[i], logSlope[i] = value, math.Log(slope)
			}
		},
	}
}

// A DegenerateError would be taken for a likelihood of zero.
func TestAFamilyWithASlipIsAnError(t *testing.T) {
	for name, c := range map[string]struct {
		family transforms.Family
		phrase string
	}{
		"no slope": {familyOf(func(b, x float64) (_, _ float64) { return math.Asinh(x / b), 1 }), "mend its logSlope"},
		"no chain rule": {familyOf(func(b, x float64) (_, _ float64) {
			return math.Asinh(x / b), 1 / math.Hypot(1, x/b)
		}), "mend its logSlope"},
		"wrong on one side": {familyOf(func(_, x float64) (_, _ float64) { return max(x, 2*x), 1 }), "mend its logSlope"},
		"falling":           {familyOf(func(_, x float64) (_, _ float64) { return x * x, math.Abs(2 * x) }), "falls at x = -"},
		"no map":            {transforms.Family{}, "has no Apply"},
	} {
		for _, n := range []int{20, 500} {
			_, err := c.family.Fit(stats.Sorted(skewed.Draw(n, 1)), 0, nil)
			if _, degenerate := errors.AsType[*core.DegenerateError](err); err == nil || degenerate {
				t.Errorf("%s gives %v at n = %d", name, err, n)
				continue
			}
			Mentions(t, fmt.Sprint(err), c.phrase)
		}
	}
}

func TestSoundFamiliesPassTheirCheck(t *testing.T) {
	for name, family := range map[string]transforms.Family{
		"asinh":  familyOf(func(b, x float64) (_, _ float64) { return math.Asinh(x / b), 1 / math.Hypot(b, x) }),
		"a cusp": familyOf(func(_, x float64) (_, _ float64) { return math.Cbrt(x), math.Pow(x*x, -1.0/3) / 3 }),
		"a kink": familyOf(func(b, x float64) (_, _ float64) {
			if x < 0 {
				return x, 1
			}
			return b * x, b
		}),
		"levelling off": familyOf(func(_, x float64) (_, _ float64) { return math.Tanh(x), math.Pow(math.Cosh(x), -2) }),
		"wavy":          familyOf(func(_, x float64) (_, _ float64) { return x + 0.09*math.Sin(10*x), 1 + 0.9*math.Cos(10*x) }),
	} {
		for _, truth := range compare.PaperDensities {
			for _, n := range []int{3, 21, 500} {
				sorted := stats.Sorted(truth.Draw(n, 1))
				for range 2 { // and then with ties
					if _, err := family.Fit(sorted, 0, nil); err != nil && !errors.Is(err, core.ErrConstant) {
						t.Errorf("%s on %d from %s: %v", name, n, truth.Name, err)
					}
					for i, x := range sorted {
						sorted[i] = math.Round(x)
					}
				}
			}
		}
	}
}

func TestAFamilyNeedsNoParameters(t *testing.T) {
	fixed := transforms.Family{Apply: func(_, y, logSlope, x []float64) {
		for i := range x {
			y[i], logSlope[i] = math.Asinh(x[i]), -math.Log(math.Hypot(1, x[i]))
		}
	}}
	sorted := stats.Sorted(skewed.Draw(100, 1))
	y, logSlope := apply(Must(fixed.Fit(sorted, 0, nil)), 7)
	wantY, wantLogSlope := apply(Must(fitted(formula("asinh(x)", ""), sorted, 0)), 7)
	if !(math.Abs(y[0]-wantY[0]) < 1e-12 && math.Abs(logSlope[0]-wantLogSlope[0]) < 1e-12) {
		t.Errorf("got %g with log slope %g, want %g and %g", y, logSlope, wantY, wantLogSlope)
	}
}
