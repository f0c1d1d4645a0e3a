package ensemble

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// A chain is some fitted transforms, to be applied in turn. They are code, perhaps a user's own, and so cannot be saved.
// A chain is therefore traced as a curve, which takes its place in the fit and ever after.
type chain []core.Map

// fitChain fits each transform to the sample as the one before left it, and returns the sample as the last leaves it.
func fitChain(transforms []core.Part[core.Transform], sorted []float64) (fitted chain, moved []float64, err error) {
	for _, transform := range transforms {
		m, err := transform.Value.Fit(sorted, math.NaN(), nil)
		if err != nil {
			return nil, nil, fmt.Errorf("the transform %s cannot be fitted: %w", transform.Name, err)
		}
		if sorted, _ = (chain{m}).apply(sorted); !vec.Finite(sorted) {
			return nil, nil, errors.New("it overflows under the transform " + transform.Name)
		}
		slices.Sort(sorted) // rounding may have swapped neighbours
		fitted = append(fitted, m)
	}
	return fitted, sorted, nil
}

func (c chain) apply(x []float64) (y, logSlopes []float64) {
	logSlopes, step := make([]float64, len(x)), make([]float64, len(x))
	for _, m := range c {
		y := make([]float64, len(x))
		m.Apply(y, step, x)
		vec.AddScaled(logSlopes, logSlopes, step, 1)
		x = y
	}
	return x, logSlopes
}

// A curve is an increasing function that is straight between its knots, and goes straight on past the outermost.
type curve struct{ Knots []knot }

type knot struct{ X, Y float64 }

func (c *curve) at(x float64) (y, slope float64) {
	i, _ := slices.BinarySearchFunc(c.Knots, x, func(k knot, x float64) int { return cmp.Compare(k.X, x) })
	i = min(max(i, 1), len(c.Knots)-1)
	from, to := c.Knots[i-1], c.Knots[i]
	slope = (to.Y - from.Y) / (to.X - from.X)
	return from.Y + slope*(x-from.X), slope
}

// trace returns a curve that follows the chain over a sample, and far beyond it, or nil if the chain is flat there.
// It halves each stretch of the curve until its middle is close to the chain, as scores measures it.
func (c chain) trace(sorted []float64, scores *smoothMap) *curve {
	const tolerance, mostKnots = 2e-5, 10_000
	knots := c.firstKnots(sorted)
	if len(knots) < 2 {
		return nil
	}
	var stretches [][2]knot
	for i := range knots[1:] {
		stretches = append(stretches, [2]knot{knots[i], knots[i+1]})
	}
	for len(stretches) > 0 && len(knots) < mostKnots {
		var middles []float64
		for _, ends := range stretches {
			middles = append(middles, ends[0].X/2+ends[1].X/2)
		}
		var halves [][2]knot
		for i, middle := range c.knotsAt(middles) {
			from, to := stretches[i][0], stretches[i][1]
			allowed := tolerance * (scores.Scale + math.Abs(middle.Y-scores.Centre))
			if from.Y < middle.Y && middle.Y < to.Y && math.Abs(middle.Y-from.Y/2-to.Y/2) > allowed {
				knots, halves = append(knots, middle), append(halves, [2]knot{from, middle}, [2]knot{middle, to})
			}
		}
		stretches = halves
	}
	slices.SortFunc(knots, func(a, b knot) int { return cmp.Compare(a.X, b.X) })
	return &curve{Knots: knots}
}

// firstKnots spreads some over the sample, and others beyond each end, out to a million times its range.
func (c chain) firstKnots(sorted []float64) []knot {
	const inSample, doublings = 200, 20
	lowest, highest := sorted[0], sorted[len(sorted)-1]
	x := append(vec.Pick(sorted, stats.Evenly(len(sorted), inSample)), highest)
	for k := -doublings; k <= doublings; k++ {
		distance := math.Ldexp(highest-lowest, k)
		x = append(x, lowest-distance, highest+distance)
	}
	slices.Sort(x)
	all, middle := c.knotsAt(x), len(x)/2

	// Going outwards, it passes over those at which the chain has left its domain or stopped rising.
	outwards := func(direction int) []knot {
		kept := []knot{all[middle]}
		for i := middle; i >= 0 && i < len(all); i += direction {
			rise := float64(direction) * (all[i].Y - kept[len(kept)-1].Y)
			if rise > 0 && vec.Finite([]float64{rise, all[i].X}) {
				kept = append(kept, all[i])
			}
		}
		return kept
	}
	below := outwards(-1)
	slices.Reverse(below)
	return append(below, outwards(1)[1:]...)
}

func (c chain) knotsAt(x []float64) []knot {
	y, _ := c.apply(x)
	knots := make([]knot, len(x))
	for i := range knots {
		knots[i] = knot{X: x[i], Y: y[i]}
	}
	return knots
}
