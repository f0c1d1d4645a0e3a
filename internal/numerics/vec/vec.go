// Package vec holds the hot loops. Each has AVX2+FMA and AVX-512 forms, chosen
// when the program starts, and a pure-Go twin (twins.go) that states its formula
// and serves every other CPU. GODEBUG=cpu.avx512f=off or cpu.avx2=off, or the
// purego build tag, selects a lower form.
//
// A destination must be at least as long as its source, and may be the source.
package vec

import (
	"math"
	"unsafe"
)

//go:generate go -C gen run . -pkg vec -out ../kernels_amd64.s -stubs ../kernels_amd64.go

const (
	pureGo = iota
	avx2
	avx512
)

var level = supported()

// Kernels names the form in use.
func Kernels() string { return [...]string{"pure Go", "AVX2", "AVX-512"}[level] }

// Aligned returns n zeros that start on a cache line.
func Aligned(n int) []float64 {
	s := make([]float64, n+8)
	skip := int(-uintptr(unsafe.Pointer(&s[0])) % 64 / 8)
	return s[skip : skip+n : skip+n]
}

// Resize returns a slice of length n with arbitrary content, which is s if that has room.
func Resize(s []float64, n int) []float64 {
	if cap(s) < n {
		return Aligned(n)
	}
	return s[:n]
}

// Exp sets dst to eˣ.
func Exp(dst, x []float64) { exp(dst[:len(x)], x) }

// Log sets dst to log x.
func Log(dst, x []float64) { log(dst[:len(x)], x) }

// Affine sets dst to (x − centre)·scale.
func Affine(dst, x []float64, centre, scale float64) { affine(dst[:len(x)], x, centre, scale) }

// Asinh sets dst to asinh((x − centre)·scale).
func Asinh(dst, x []float64, centre, scale float64) { asinh(dst[:len(x)], x, centre, scale) }

// Sinh sets dst to sinh((x − centre)·scale). It overflows above 709 rather than 710.5.
func Sinh(dst, x []float64, centre, scale float64) { sinh(dst[:len(x)], x, centre, scale) }

// SignedLog sets dst to sgn(z) log(1 + |z|), where z = x − centre.
func SignedLog(dst, x []float64, centre float64) { signedLog(dst[:len(x)], x, centre) }

// HyperbolicPower sets dst to gain·tanh(t)·cosh(t)^power, where t = (x − centre)·scale.
func HyperbolicPower(dst, x []float64, centre, scale, power, gain float64) {
	hyperbolicPower(dst[:len(x)], x, centre, scale, power, gain)
}

// AddScaled sets dst to x + scale·y.
func AddScaled(dst, x, y []float64, scale float64) { addScaled(dst[:len(x)], x, y[:len(x)], scale) }

// Multiply sets dst to x·y.
func Multiply(dst, x, y []float64) { multiply(dst[:len(x)], x, y[:len(x)]) }

// Dot returns Σ xy.
func Dot(x, y []float64) float64 {
	var sums [1]float64
	dot(&sums, x, y[:len(x)])
	return sums[0]
}

// Moments returns Σz and Σz², where z = (x − centre)·scale.
func Moments(x []float64, centre, scale float64) (sum, squares float64) {
	var sums [2]float64
	moments(&sums, x, centre, scale)
	return sums[0], sums[1]
}

// Finite reports whether x is free of NaN and Inf.
func Finite(x []float64) bool {
	sum, _ := Moments(x, 0, 0)
	return !math.IsNaN(sum)
}

// GaussSums returns the sums of exp(−z²/2) and of Φ(−z) = erfc(z/√2)/2, where
// z = |x − centre|·scale. Both are multiplied by exp(nearest²/2), so they do not
// underflow when nearest is the smallest z.
func GaussSums(x []float64, centre, scale, nearest float64) (density, tail float64) {
	var sums [2]float64
	gaussSums(&sums, x, centre, scale, nearest)
	return sums[0], sums[1]
}

// A Quadratic is a function of two variables to second order.
type Quadratic struct{ Value, X, Y, XX, XY, YY float64 }

// HyperbolicSums returns, for g(t) = tanh(t)·cosh(t)^(1−λ) at t = ψx, the weighted
// sums of g² and of log g′, with their derivatives in (log ψ, λ). It needs x ≥ 0.
func HyperbolicSums(x, weight []float64, psi, lambda float64) (squares, logSlopes Quadratic) {
	var s [12]float64
	hyperbolicSums(&s, x, weight[:len(x)], psi, 1-lambda)
	return Quadratic{s[0], 2 * s[1], -2 * s[2], 2 * s[3], -2 * s[4], 4 * s[5]},
		Quadratic{s[6], s[7], -s[8], s[9], s[10], -s[11]}
}

// Tile sets out[i][j] to a[i]·b[j], for i from top and j from left, up to four of each.
func Tile(out, a, b [][]float64, top, left int) {
	var rows, cols [4][]float64
	n := len(a[top])
	for k := range 4 {
		rows[k], cols[k] = a[min(top+k, len(a)-1)][:n], b[min(left+k, len(b)-1)][:n]
	}
	var sums [16]float64
	tile(&sums, rows[0], &rows, &cols)
	for i := range min(4, len(a)-top) {
		copy(out[top+i][left:min(left+4, len(b))], sums[4*i:])
	}
}
