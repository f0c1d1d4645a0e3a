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

// stops reports whether variable i is at a bound that a push in the given direction would cross.
func (b *Box) stops(x *Vector, i int, push float64) bool {
	return (x[i] <= b.Lower[i] && push < 0) || (x[i] >= b.Upper[i] && push > 0)
}

// Minimise takes damped, projected Newton steps from x until one would gain less
// than tolerance. Variables should be of order one. NaN counts as +Inf.
func Minimise(f func(Vector) Taylor, x Vector, box *Box, tolerance float64) (Vector, float64) {
	// The limit ends a crawl along a flat valley.
	const mostSteps = 60
	x = box.clamp(x)
	here := f(x)
	for range mostSteps {
		step, gain := direction(&here, &x, box)
		if !backtrack(f, &x, &here, step, box, gain, tolerance) {
			break
		}
	}
	return x, here.Value
}

// backtrack shortens a step until it lowers f, and then updates x and here. It gives up, and
// returns false, once the gain to be expected is within tolerance.
func backtrack(f func(Vector) Taylor, x *Vector, here *Taylor, step Vector, box *Box, gain, tolerance float64) bool {
	// After this many tries the step is a few millionths of what it was, so the derivatives must be wrong.
	const mostTries, shortening = 12, 3
	for try := 0; try < mostTries && gain > tolerance; try++ {
		var next Vector
		for i := range box.Dim {
			next[i] = x[i] + step[i]
			step[i] /= shortening
		}
		gain /= shortening
		next = box.clamp(next)
		if there := f(next); there.Value < here.Value {
			*x = next
			*here = there
			return true
		}
	}
	return false
}

// direction returns a descent step that stays in the box, and the fall in f that the whole Newton step predicts.
// A variable is held at its bound if the gradient, or the step in the others, would take it outside.
func direction(t *Taylor, x *Vector, box *Box) (step Vector, gain float64) {
	var held [MaxDim]bool
	for i := range box.Dim {
		held[i] = box.stops(x, i, -t.Grad[i])
	}
	for heldMore := true; heldMore; {
		var ok bool
		step, ok = dampedStep(t, box.Dim, held)
		if !ok {
			return Vector{}, 0
		}
		heldMore = false
		for i := range box.Dim {
			if box.stops(x, i, step[i]) {
				held[i] = true
				heldMore = true
			}
		}
	}
	share := shareWithin(&step, x, box)
	for i := range box.Dim {
		gain -= t.Grad[i] * step[i]
		step[i] *= share
	}
	return step, gain / 2
}

// shareWithin returns how much of a step to take, so that it keeps its direction but is not too long.
func shareWithin(step, x *Vector, box *Box) float64 {
	// For variables of order one, the quadratic model says little about anything further away.
	const longest = 1.5
	share := 1.0
	for i := range box.Dim {
		room := box.Upper[i] - x[i]
		if step[i] < 0 {
			room = x[i] - box.Lower[i]
		}
		// Going just past a bound lets clamp land exactly on it, whatever the rounding.
		room = room*(1+1e-9) + 1e-12
		if size := math.Abs(step[i]); size > 0 {
			share = min(share, min(longest, room)/size)
		}
	}
	return share
}

// dampedStep is Newton's step or, where the Hessian is not positive definite, Levenberg and Marquardt's
// with about the least damping that makes it so. It fails if the derivatives are not finite.
func dampedStep(t *Taylor, dim int, held [MaxDim]bool) (step Vector, ok bool) {
	const leastDamping, mostDamping = 0.05, 1e9
	for damping := 0.0; damping <= mostDamping; damping = max(leastDamping, 3*damping) {
		step, ok = solve(t, dim, held, damping)
		if ok {
			return step, true
		}
	}
	return Vector{}, false
}

// solve returns −(H + damping·|diag H|)⁻¹g over the free variables, by LDLᵀ, if that matrix is positive definite.
func solve(t *Taylor, dim int, held [MaxDim]bool, damping float64) (step Vector, ok bool) {
	// Lets damping act on a variable with no curvature.
	const tiny = 1e-9
	var l [MaxDim]Vector
	var d Vector
	for i := range dim { // row i of L and D, and of the forward substitution
		if held[i] {
			d[i] = 1
			continue
		}
		d[i] = t.Hess[i][i] + damping*(math.Abs(t.Hess[i][i])+tiny)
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
	for i := dim - 1; i >= 0; i-- { // the back substitution
		step[i] /= d[i]
		for j := i + 1; j < dim; j++ {
			step[i] -= l[j][i] * step[j]
		}
	}
	return step, true
}
