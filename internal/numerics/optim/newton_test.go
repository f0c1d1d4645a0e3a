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
		if !(math.Abs(got[0]-c.x) <= 1e-4) || !(math.Abs(got[1]-c.y) <= 1e-4) {
			t.Errorf("with x ≤ %g: got %v", c.upper, got)
		}
	}
}

func TestMinimiseLeavesAConcaveRegion(t *testing.T) {
	// At the start an undamped Newton step would lead to the maximum, at 0.
	f := func(x Vector) Taylor {
		return Taylor{Value: math.Cos(x[0]), Grad: Vector{-math.Sin(x[0])}, Hess: [MaxDim]Vector{{-math.Cos(x[0])}}}
	}
	got, value := Minimise(f, Vector{0.3}, &Box{Dim: 1, Lower: Vector{-6}, Upper: Vector{6}}, 1e-14)
	if !(math.Abs(got[0]-math.Pi) <= 1e-6) || !(math.Abs(value+1) <= 1e-12) {
		t.Errorf("got %g at %g, want −1 at π", value, got[0])
	}
}

func TestDifferencesAreExactForAQuadratic(t *testing.T) {
	f := func(p Vector) float64 { return p[0]*p[0] + 3*p[0]*p[1] - 2*p[1]*p[1] + p[2] }
	// The second variable is at its upper bound, and the third is fixed. Powers of two leave no rounding.
	box := &Box{Dim: 3, Lower: Vector{-4, -4, 1}, Upper: Vector{4, 2, 1}}
	want := Taylor{Value: 0, Grad: Vector{8, -5}, Hess: [MaxDim]Vector{{2}, {3, -4}}}
	if got := Differences(f, Vector{1, 2, 1}, box, 0.25); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}
