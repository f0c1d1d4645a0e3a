// Package optim minimises smooth functions of a few bounded variables, without
// allocating. gonum's optimisers have no bounds, and spend longer on their
// channels than a transform's fit spends on its loss.
package optim

import "math"

// MaxDim is the most variables that a problem may have.
const MaxDim = 4

// A Vector is a point; entries past the problem's dimension are ignored.
type Vector = [MaxDim]float64

// A Taylor is a function's value, gradient and the lower triangle of its Hessian.
type Taylor struct {
	Value float64
	Grad  Vector
	Hess  [MaxDim]Vector
}

// A Box is a problem's dimension and bounds.
type Box struct {
	Dim          int
	Lower, Upper Vector
}

func (b *Box) clamp(x Vector) Vector {
	for i := range b.Dim {
		x[i] = min(max(x[i], b.Lower[i]), b.Upper[i])
	}
	return x
}

// Minimise takes damped, projected Newton steps from x until one would gain less
// than tolerance. Variables should be of order one. NaN counts as +Inf.
func Minimise(f func(Vector) Taylor, x Vector, box *Box, tolerance float64) (Vector, float64) {
	x = box.clamp(x)
	here := f(x)
	for range 60 {
		step, gain := direction(&here, x, box)
		moved := false
		for try := 0; gain > tolerance && try < 12 && !moved; try++ {
			var next Vector
			for i := range box.Dim {
				next[i] = x[i] + step[i]
				step[i] /= 3
			}
			next = box.clamp(next)
			if there := f(next); there.Value < here.Value {
				x, here, moved = next, there, true
			}
			gain /= 3
		}
		if !moved {
			break
		}
	}
	return x, here.Value
}

// direction returns a descent step that stays in the box, and its first-order gain.
func direction(t *Taylor, x Vector, box *Box) (step Vector, gain float64) {
	var held [MaxDim]bool
	pushesOut := func(i int, push float64) bool {
		return x[i] <= box.Lower[i] && push < 0 || x[i] >= box.Upper[i] && push > 0
	}
	for i := range box.Dim {
		held[i] = pushesOut(i, -t.Grad[i])
	}
	for again := true; again; {
		ok := false
		for damping := 0.0; !ok; damping = max(0.05, 3*damping) {
			if damping > 1e9 {
				return Vector{}, 0
			}
			step, ok = solve(t, box.Dim, held, damping)
		}
		again = false
		for i := range box.Dim {
			if pushesOut(i, step[i]) {
				held[i], again = true, true
			}
		}
	}
	// Shorten the step as a whole, so that it keeps its direction, and stop just past a bound to land on it.
	length := 1.0
	for i := range box.Dim {
		gain -= t.Grad[i] * step[i]
		room := box.Upper[i] - x[i]
		if step[i] < 0 {
			room = x[i] - box.Lower[i]
		}
		if size := math.Abs(step[i]); size > 0 {
			length = min(length, min(1.5, room*(1+1e-9)+1e-12)/size)
		}
	}
	for i := range box.Dim {
		step[i] *= length
	}
	return step, gain / 2
}

// solve returns −(H + damping·|diag H|)⁻¹g over the free variables, by LDLᵀ, if that matrix is positive definite.
func solve(t *Taylor, dim int, held [MaxDim]bool, damping float64) (step Vector, ok bool) {
	var l [MaxDim]Vector
	var d Vector
	for i := range dim {
		if d[i] = 1; held[i] {
			continue
		}
		d[i] = t.Hess[i][i] + damping*(math.Abs(t.Hess[i][i])+1e-9)
		step[i] = -t.Grad[i]
		for j := range i {
			if held[j] {
				continue
			}
			sum := t.Hess[i][j]
			for k := range j {
				sum -= l[i][k] * l[j][k] * d[k]
			}
			l[i][j] = sum / d[j]
			d[i] -= l[i][j] * sum
			step[i] -= l[i][j] * step[j]
		}
		if !(d[i] > 0) {
			return step, false
		}
	}
	for i := dim - 1; i >= 0; i-- {
		step[i] /= d[i]
		for j := i + 1; j < dim; j++ {
			step[i] -= l[j][i] * step[j]
		}
	}
	return step, true
}

// Differences estimates the derivatives of f at x from points inside the box, about step apart.
func Differences(f func(Vector) float64, x Vector, box *Box, step float64) Taylor {
	t := Taylor{Value: f(x)}
	if math.IsNaN(t.Value) || math.IsInf(t.Value, 0) {
		return t
	}
	var h, near Vector
	for i := range box.Dim {
		if h[i] = min(step, (box.Upper[i]-box.Lower[i])/4); h[i] == 0 {
			continue
		}
		if x[i]+2*h[i] > box.Upper[i] {
			h[i] = -h[i]
		}
		y := x
		y[i] += h[i]
		near[i] = f(y)
		for j := range i {
			if h[j] != 0 {
				y[j] += h[j]
				t.Hess[i][j] = (f(y) - near[i] - near[j] + t.Value) / (h[i] * h[j])
				y[j] = x[j]
			}
		}
		y[i] += h[i]
		t.Hess[i][i] = (f(y) - 2*near[i] + t.Value) / (h[i] * h[i])
		t.Grad[i] = (near[i]-t.Value)/h[i] - h[i]*t.Hess[i][i]/2
	}
	return t
}
