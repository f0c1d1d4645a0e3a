package formula

import (
	"math"

	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// An operation sets dst from a, which is as long, and perhaps from b. dst is neither of them.
type operation struct {
	run    func(dst, a, b []float64)
	kinked bool
}

// These take a slice and the one number b[0].
var (
	opShift = &operation{run: func(dst, a, b []float64) { vec.Affine(dst, a, -b[0], 1) }}
	opScale = &operation{run: func(dst, a, b []float64) { vec.Affine(dst, a, 0, b[0]) }}
	opFill  = &operation{run: func(dst, _, b []float64) {
		for i := range dst {
			dst[i] = b[0]
		}
	}}
	// opPowerOfLog is u^b, from a = log u.
	opPowerOfLog = &operation{run: func(dst, a, b []float64) {
		if b[0] == 0 { // 0^0 is 1, but 0·log 0 is NaN
			vec.Clamp(dst, a, 0, 0)
		} else {
			vec.Affine(dst, a, 0, b[0])
		}
		vec.Exp(dst, dst)
	}}
)

// These take two slices.
var (
	opAdd      = &operation{run: func(dst, a, b []float64) { vec.AddScaled(dst, a, b, 1) }}
	opMultiply = &operation{run: vec.Multiply}
	opDivide   = &operation{run: func(dst, a, b []float64) {
		for i, v := range a {
			dst[i] = v / b[i]
		}
	}}
	opMax = &operation{kinked: true, run: func(dst, a, b []float64) {
		for i, v := range a {
			dst[i] = max(v, b[i])
		}
	}}
	// opSide is the sign of a just to the right of each point, given that its slope is b.
	opSide = &operation{kinked: true, run: func(dst, a, b []float64) {
		for i, v := range a {
			if v == 0 {
				v = b[i]
			}
			dst[i] = sign(v)
		}
	}}
	// opUnlessFlat is a·b, but is 0 wherever b is, even if a is infinite.
	opUnlessFlat = &operation{run: func(dst, a, b []float64) {
		for i, v := range a {
			dst[i] = 0
			if b[i] != 0 {
				dst[i] = v * b[i]
			}
		}
	}}
)

// These take one slice.
var (
	opExp   = onKernel(vec.Exp)
	opLog   = onKernel(vec.Log)
	opSinh  = onKernel(func(dst, a []float64) { vec.Sinh(dst, a, 0, 1) })
	opAsinh = onKernel(func(dst, a []float64) { vec.Asinh(dst, a, 0, 1) })
	opTanh  = onKernel(func(dst, a []float64) { vec.HyperbolicPower(dst, a, 0, 1, 0, 1) })
	opLog1p = onKernel(func(dst, a []float64) {
		vec.SignedLog(dst, a, 0) // which is log(1 + a) where a ≥ 0
		for i, v := range a {
			if v < 0 {
				dst[i] = math.Log1p(v)
			}
		}
	})
	opReciprocal = onKernel(func(dst, a []float64) {
		for i, v := range a {
			dst[i] = 1 / v
		}
	})
	opSqrt = onKernel(func(dst, a []float64) {
		for i, v := range a {
			dst[i] = math.Sqrt(v)
		}
	})
	// opHypot is √(1 + a²).
	opHypot = onKernel(func(dst, a []float64) {
		const huge = 1e100 // where the 1 is lost, and a² may overflow
		for i, v := range a {
			dst[i] = math.Abs(v)
			if dst[i] < huge {
				dst[i] = math.Sqrt(1 + v*v)
			}
		}
	})
	opAbs = &operation{kinked: true, run: func(dst, a, _ []float64) {
		for i, v := range a {
			dst[i] = math.Abs(v)
		}
	}}
	opCos = eachOf(math.Cos)
	opSin = eachOf(math.Sin)
	// opLogistic is 1/(1 + e⁻ᵃ).
	opLogistic = onKernel(func(dst, a []float64) {
		vec.Affine(dst, a, 0, -1)
		vec.Exp(dst, dst)
		for i, e := range dst {
			dst[i] = 1 / (1 + e)
		}
	})
)

func onKernel(kernel func(dst, a []float64)) *operation {
	return &operation{run: func(dst, a, _ []float64) { kernel(dst, a) }}
}

// eachOf serves a function that has no kernel.
func eachOf(f func(float64) float64) *operation {
	return &operation{run: func(dst, a, _ []float64) {
		for i, v := range a {
			dst[i] = f(v)
		}
	}}
}

// sign keeps 0 and NaN.
func sign(v float64) float64 {
	switch {
	case v > 0:
		return 1
	case v < 0:
		return -1
	}
	return v
}

func logit(p float64) float64 { return math.Log(p) - math.Log1p(-p) }
