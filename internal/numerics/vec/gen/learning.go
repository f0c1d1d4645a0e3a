package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These kernels fit the emulator. Their formulas are those of the twins in learning.go of package vec.
func learningKernels() []kernel {
	return []kernel{
		{"panel", "c []float64, a []float64, b []float64, depth int, width int, rowStep int, columnStep int", panel},
		{"addProduct", "dst []float64, x []float64, y []float64, scale float64", func(g *lanes) {
			dst, x, y := base("dst"), base("x"), base("y")
			g.loop("x", 2, func() {
				g.store(dst, g.fma(g.mul(g.load(x), g.argument("scale")), g.load(y), g.load(dst)))
			})
		}},
		{"clamp", "dst []float64, x []float64, lower float64, upper float64", func(g *lanes) {
			g.mapped(2, func(x value) value {
				raised := g.binary(build.VMAXPD, g.argument("lower"), x)
				return g.binary(build.VMINPD, g.argument("upper"), raised)
			})
		}},
		{"maximum", "dst []float64, x []float64, y []float64", func(g *lanes) {
			y := base("y")
			g.mapped(2, func(x value) value { return g.binary(build.VMAXPD, g.load(y), x) })
		}},
		{"swish", "x []float64, slope []float64", swish},
		{"adam", "weights []float64, gradient []float64, first []float64, second []float64, rate float64", adam},
		{"normalCDF", "dst []float64, x []float64", func(g *lanes) {
			g.mapped(3, func(x value) value {
				tail := g.mul(g.mills(g.abs(x)), g.exp(g.mul(g.mul(x, x), g.number(-0.5))))
				return g.where(x, less, g.number(0), tail, g.sub(g.number(1), tail))
			})
		}},
		{"normalCell", "logP []float64, first []float64, second []float64, lower []float64, upper []float64", normalCell},
	}
}

func swish(g *lanes) {
	x, slope := base("x"), base("slope")
	g.loop("x", 3, func() {
		v := g.load(x)
		e := g.exp(g.atMost(g.atLeast(g.sub(g.number(0), v), -60), 60))
		gate := g.div(g.number(1), g.add(e, g.number(1)))
		y := g.mul(v, gate)
		g.store(x, y)
		g.store(slope, g.fma(g.mul(e, gate), y, gate))
	})
}

func adam(g *lanes) {
	weights, gradient, first, second := base("weights"), base("gradient"), base("first"), base("second")
	g.loop("weights", 2, func() {
		now := g.load(gradient)
		m := g.fma(now, g.number(0.1), g.mul(g.load(first), g.number(0.9)))
		v := g.fma(g.fma(now, now, g.number(1e-16)), g.number(0.01), g.mul(g.load(second), g.number(0.99)))
		g.store(first, m)
		g.store(second, v)
		g.store(weights, g.sub(g.load(weights), g.mul(g.div(m, g.sqrt(v)), g.argument("rate"))))
	})
}

// mills is Φ(−z)·exp(z²/2), for z ≥ 0.
func (g *lanes) mills(z value) value {
	inverse := g.div(g.number(1), g.add(z, g.number(millsKnee)))
	t := g.fma(inverse, g.number(-2*millsKnee), g.number(1))
	return g.mul(inverse, g.polynomial(t, millsSeries))
}

func normalCell(g *lanes) {
	logP, first, second, lower, upper := base("logP"), base("first"), base("second"), base("lower"), base("upper")
	g.loop("lower", 2, func() {
		a, b := g.load(lower), g.load(upper)
		flip := g.spill(g.sign(g.add(a, b)))
		a, b = g.xor(a, flip), g.xor(b, flip)
		near, far := g.spill(g.binary(build.VMINPD, a, b)), g.spill(g.binary(build.VMAXPD, a, b))
		edge := g.spill(g.atLeast(near, 0))
		height := func(z value) value {
			return g.spill(g.exp(g.atLeast(g.mul(g.mul(g.sub(edge, z), g.number(0.5)), g.add(edge, z)), -80)))
		}
		atNear, atFar := height(near), height(far)
		beyondNear := g.mul(g.mills(g.abs(near)), atNear)
		beyondNear = g.where(near, less, g.number(0), g.sub(g.number(1), beyondNear), beyondNear)
		mass := g.atLeast(g.sub(beyondNear, g.mul(g.mills(g.loaded(far)), atFar)), 1e-30)
		inverse := g.div(g.number(1/math.Sqrt(2*math.Pi)), mass)
		g.store(logP, g.fma(g.mul(edge, edge), g.number(-0.5), g.logOfNormal(mass)))
		g.store(first, g.xor(g.mul(g.sub(atNear, atFar), inverse), flip))
		g.store(second, g.mul(g.sub(g.mul(near, atNear), g.mul(far, atFar)), inverse))
	})
}

// panel sets four rows of c to those of a·b, two registers of columns at a time.
func panel(g *lanes) {
	integer := func(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }
	bytes := func(name string) reg.Register {
		r := integer(name)
		build.SHLQ(operand.U8(3), r)
		return r
	}
	c, b, left := base("c"), base("b"), integer("width")
	width, rowStep, columnStep := bytes("width"), bytes("rowStep"), bytes("columnStep")
	// rows addresses four rows that lie step bytes apart, given the first and the third.
	rows := func(first, third, step reg.Register) [4]operand.Mem {
		return [4]operand.Mem{{Base: first}, {Base: first, Index: step, Scale: 1}, {Base: third}, {Base: third, Index: step, Scale: 1}}
	}

	columns, terms := label("columns"), label("terms")
	build.Label(columns)
	sums := g.accumulators(8, true).slots
	a, third, from, count := base("a"), build.GP64(), build.GP64(), integer("depth")
	build.LEAQ(operand.Mem{Base: a, Index: rowStep, Scale: 2}, third)
	build.MOVQ(b, from)

	build.Label(terms)
	right := [2]reg.VecVirtual{g.register(), g.register()}
	for k, r := range right {
		build.VMOVUPD(operand.Mem{Base: from, Disp: 8 * g.width * k}, r)
	}
	for i, element := range rows(a, third, rowStep) {
		factor := g.register()
		build.VBROADCASTSD(element, factor)
		for k, r := range right {
			build.VFMADD231PD(factor, r, sums[2*i+k])
		}
	}
	build.ADDQ(columnStep, a)
	build.ADDQ(columnStep, third)
	build.ADDQ(width, from)
	build.DECQ(count)
	build.JNZ(operand.LabelRef(terms))

	build.LEAQ(operand.Mem{Base: c, Index: width, Scale: 2}, third)
	for i, row := range rows(c, third, width) {
		for k := range right {
			build.VMOVUPD(sums[2*i+k], row.Offset(8*g.width*k))
		}
	}
	build.ADDQ(operand.U32(16*g.width), c)
	build.ADDQ(operand.U32(16*g.width), b)
	build.SUBQ(operand.U8(2*g.width), left)
	build.JG(operand.LabelRef(columns))
}
