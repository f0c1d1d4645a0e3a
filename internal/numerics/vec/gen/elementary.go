package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
)

const (
	// Adding rounder leaves the nearest integer, plus the exponent bias, in the low bits.
	rounder = 0x1.8p52 + 1023
	ln2High = 0x1.62e42fee00000p-1
	ln2Low  = math.Ln2 - ln2High
)

// splitExp writes eˣ as 2ᵏ(1 + q), and returns k + rounder, k and q.
func (g *lanes) splitExp(x value) (rounded, k, q value) {
	rounded = g.fma(x, g.number(math.Log2E), g.number(rounder))
	k = g.sub(rounded, g.number(rounder))
	r := g.fma(k, g.number(-ln2Low), g.fma(k, g.number(-ln2High), x))
	return rounded, k, g.fma(g.polynomial(r, expSeries), g.mul(r, r), r)
}

func (g *lanes) exp(x value) value {
	_, k, q := g.splitExp(g.atMost(g.atLeast(x, -746), 710))
	p := g.add(q, g.number(1))
	if g.wide() {
		return g.binary(build.VSCALEFPD, p, k)
	}
	// Two factors, because 2ᵏ itself may be out of range.
	half := g.fma(k, g.number(0.5), g.number(rounder))
	rest := g.add(g.sub(k, g.sub(half, g.number(rounder))), g.number(rounder))
	return g.mul(g.mul(p, g.shiftLeft(half, 52)), g.shiftLeft(rest, 52))
}

// expAndExpm1 needs |x| ≤ 709.
func (g *lanes) expAndExpm1(x value) (e, em1 value) {
	rounded, _, q := g.splitExp(x)
	power := g.shiftLeft(rounded, 52)
	return g.fma(power, q, power), g.fma(power, q, g.sub(power, g.number(1)))
}

// splitLog writes a positive normal x as 2ᵏ(1 + f), with 1 + f in [√½, √2).
func (g *lanes) splitLog(x value) (k, f value) {
	root := math.Float64bits(math.Sqrt2 / 2)
	moved := g.addBits(x, g.bits(math.Float64bits(1)-root))
	k = g.sub(g.or(g.shiftRight(moved, 52), g.number(0x1p52)), g.number(0x1p52+1023))
	return k, g.sub(g.addBits(g.and(moved, g.bits(1<<52-1)), g.bits(root)), g.number(1))
}

// joinLog is k log 2 + log(1 + f).
func (g *lanes) joinLog(k, f value) value {
	s := g.div(f, g.add(f, g.number(2)))
	s2 := g.mul(s, s)
	// 2s = f − sf, which keeps the leading term exact.
	return g.fma(k, g.number(math.Ln2), g.fma(s, g.sub(g.mul(g.polynomial(s2, logSeries), s2), f), f))
}

func (g *lanes) logOfNormal(x value) value { return g.joinLog(g.splitLog(x)) }

func (g *lanes) log(x value) value {
	smallest := g.number(0x1p-1022)
	k, f := g.splitLog(g.where(x, less, smallest, g.mul(x, g.number(0x1p54)), x))
	y := g.joinLog(g.where(x, less, smallest, g.sub(k, g.number(54)), k), f)
	y = g.where(x, less, g.number(math.Inf(1)), y, x)
	y = g.where(x, equal, g.number(0), g.number(math.Inf(-1)), y)
	return g.where(x, less, g.number(0), g.number(math.NaN()), y)
}

// log1p needs x > −1, and passes +Inf and NaN through.
func (g *lanes) log1p(x value) value {
	k, f := g.splitLog(g.add(x, g.number(1)))
	y := g.joinLog(k, g.where(k, equal, g.number(0), x, f))
	return g.where(x, less, g.number(math.Inf(1)), y, x)
}

// asinh a = log1p(a + √(1 + a²) − 1).
func (g *lanes) asinh(x value) value {
	a := g.abs(x)
	a2 := g.mul(a, a)
	excess := g.where(a, less, g.number(0x1p-7),
		g.mul(a2, g.polynomial(a2, []float64{1.0 / 2, -1.0 / 8, 1.0 / 16})),
		g.sub(g.sqrt(g.add(a2, g.number(1))), g.number(1)))
	huge := g.number(1e100) // where a² may overflow, and asinh a = log a + log 2
	y := g.log1p(g.where(a, greater, huge, a, g.add(a, excess)))
	return g.or(g.where(a, greater, huge, g.add(y, g.number(math.Ln2)), y), g.sign(x))
}

func (g *lanes) sinh(x value) value {
	a := g.abs(x)
	e, em1 := g.expAndExpm1(g.atMost(a, 709))
	y := g.mul(g.add(em1, g.div(em1, e)), g.number(0.5))
	return g.or(g.where(a, greater, g.number(709), g.number(math.Inf(1)), y), g.sign(x))
}

// hyperbolic gives tanh t, sech² t and log cosh t for t ≥ 0, all from e^(−2t).
func (g *lanes) hyperbolic(t value) (tanh, sech2, logCosh value) {
	e, em1 := g.expAndExpm1(g.atLeast(g.mul(t, g.number(-2)), -700))
	inverse := g.div(g.number(1), g.add(e, g.number(1)))
	tanh = g.abs(g.mul(em1, inverse))
	sech2 = g.mul(g.mul(g.mul(e, g.number(4)), inverse), inverse)
	return tanh, sech2, g.add(t, g.logOfNormal(g.fma(e, g.number(0.5), g.number(0.5))))
}

// sinPi is sin(πx).
func (g *lanes) sinPi(x value) value {
	const even = 0x1.8p52
	rounded := g.add(x, g.number(even))
	r := g.sub(x, g.sub(rounded, g.number(even)))
	return g.xor(g.mul(r, g.polynomial(g.mul(r, r), sinSeries)), g.shiftLeft(rounded, 63))
}

func (g *lanes) cosPi(x value) value { return g.sinPi(g.sub(g.number(0.5), g.abs(x))) }
