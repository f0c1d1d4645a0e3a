package samplers

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// foothills proposes up to n points near the low estimates that are farthest from any higher one.
// Such an estimate may be on the flank of another mode, which the surface ignores until one
// there is high enough to be useful. Over the rounds this is a random search uphill from each.
func (d *design) foothills(n int, rng *rand.Rand) (thetas [][]float64) {
	dim, peak := len(d.prior.Names()), slices.Max(d.Values)
	unbounded := frame{prior: d.prior, x: make([]float64, dim)}
	u := unbounded.all(d.Thetas)
	type top struct {
		index     int
		isolation float64 // the distance to the nearest higher estimate
	}
	var tops []top
	for i, value := range d.Values {
		t := top{i, math.Inf(1)}
		for j := range u {
			if d.Values[j] > value {
				t.isolation = min(t.isolation, floats.Distance(u[i], u[j], 2))
			}
		}
		// On a single hill a higher estimate is nearly always among the nearest few.
		nearer := 0
		for j := range u {
			if j != i && floats.Distance(u[i], u[j], 2) < t.isolation {
				nearer++
			}
		}
		if !math.IsInf(value, 0) && value < peak-bulkDepth && nearer > dim {
			tops = append(tops, t)
		}
	}
	slices.SortStableFunc(tops, func(a, b top) int { return cmp.Compare(b.isolation, a.isolation) })
	for _, t := range tops {
		// Each gets two thirds of the points that are left.
		for try, want := 0, len(thetas)+(2*(n-len(thetas))+2)/3; try < 10*n && len(thetas) < want; try++ {
			theta, near := make([]float64, dim), slices.Clone(u[t.index])
			reach := t.isolation / 4 * math.Exp(-2*rng.Float64()) / math.Sqrt(float64(dim))
			for k := range near {
				near[k] += reach * rng.NormFloat64()
			}
			if d.prior.Bound(theta, near); !math.IsInf(d.prior.LogDensity(theta), 0) {
				thetas = append(thetas, theta)
			}
		}
	}
	return thetas
}
