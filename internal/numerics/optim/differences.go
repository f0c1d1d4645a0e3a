package optim

import "math"

// Differences estimates the derivatives of f at x from points inside the box, about step apart.
// The differences are one-sided, so that they serve at a bound too.
func Differences(f func(Vector) float64, x Vector, box *Box, step float64) Taylor {
	t := Taylor{Value: f(x)}
	if math.IsNaN(t.Value) || math.IsInf(t.Value, 0) {
		return t
	}
	h := inwardSteps(x, box, step)
	var oneStep Vector // f(x + hᵢ)
	for i := range box.Dim {
		if h[i] == 0 {
			continue
		}
		y := x
		y[i] += h[i]
		oneStep[i] = f(y)
		for j := range i {
			if h[j] != 0 {
				diagonal := y
				diagonal[j] += h[j]
				t.Hess[i][j] = (f(diagonal) - oneStep[i] - oneStep[j] + t.Value) / (h[i] * h[j])
			}
		}
		y[i] += h[i]
		t.Hess[i][i] = (f(y) - 2*oneStep[i] + t.Value) / (h[i] * h[i])
		// The difference is the slope half a step away, so the curvature corrects it.
		t.Grad[i] = (oneStep[i]-t.Value)/h[i] - h[i]*t.Hess[i][i]/2
	}
	return t
}

// inwardSteps returns a step for each variable, of which two stay inside the box. It is 0 for a fixed variable.
func inwardSteps(x Vector, box *Box, step float64) (h Vector) {
	for i := range box.Dim {
		h[i] = min(step, (box.Upper[i]-box.Lower[i])/4)
		if x[i]+2*h[i] > box.Upper[i] {
			h[i] = -h[i]
		}
	}
	return h
}
