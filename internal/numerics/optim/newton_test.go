package optim

import (
	"math"
	"testing"
)

func TestMinimiseRosenbrock(t *testing.T) {
	for _, c := range []struct{ upper, x, y float64 }{{5, 1, 1}, {0.5, 0.5, 0.25}} {
		box := &Box{Dim: 2, Lower: Vector{-5, -5}, Upper: Vector{c.upper, 5}}
		f := func(p Vector) float64 {
			if p != box.clamp(p) {
				t.Fatalf("evaluated outside the box, at %v", p)
			}
			return 100*math.Pow(p[1]-p[0]*p[0], 2) + math.Pow(1-p[0], 2)
		}
		got, _ := Minimise(func(p Vector) Taylor { return Differences(f, p, box, 1e-4) }, Vector{-1.2, 1}, box, 1e-12)
		if math.Abs(got[0]-c.x) > 1e-4 || math.Abs(got[1]-c.y) > 1e-4 {
			t.Errorf("with x ≤ %g: got %v", c.upper, got)
		}
	}
}
