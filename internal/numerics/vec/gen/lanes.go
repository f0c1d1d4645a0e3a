package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// lanes emits vector arithmetic for one instruction set.
type lanes struct {
	width  int        // float64s in a register
	copies int        // independent registers in each value, interleaved to hide latency
	tail   operand.Op // mask of the live lanes in a loop's last pass, else nil
	index  reg.Register
}

// A value is one operand per copy: registers, or memory for a constant.
type value []operand.Op

func (g *lanes) wide() bool { return g.width == 8 }

func (g *lanes) suffix() string {
	if g.wide() {
		return "AVX512"
	}
	return "AVX2"
}

func (g *lanes) register() reg.VecVirtual {
	if g.wide() {
		return build.ZMM()
	}
	return build.YMM()
}

// each builds a value from a fresh register per copy.
func (g *lanes) each(f func(i int, dst operand.Op)) value {
	v := make(value, g.copies)
	for i := range v {
		v[i] = g.register()
		f(i, v[i])
	}
	return v
}

func (g *lanes) same(op operand.Op) value {
	v := make(value, g.copies)
	for i := range v {
		v[i] = op
	}
	return v
}

var tables = map[string]operand.Mem{}

func table(name string, words ...uint64) operand.Mem {
	if _, ok := tables[name]; !ok {
		tables[name] = build.GLOBL(name, attr.RODATA|attr.NOPTR)
		for i, w := range words {
			build.DATA(8*i, operand.U64(w))
		}
	}
	return tables[name]
}

// bits is a constant. The linker aligns data to 32 bytes at most, so AVX-512
// broadcasts it rather than read an operand that straddles two cache lines.
func (g *lanes) bits(b uint64) value {
	constant := table(fmt.Sprintf("c%016x", b), b, b, b, b)
	if !g.wide() {
		return g.same(constant)
	}
	r := g.register()
	build.VBROADCASTSD(constant, r)
	return g.same(r)
}

func (g *lanes) number(x float64) value { return g.bits(math.Float64bits(x)) }

// ramp is first, first+step, ... across the lanes.
func ramp(first, step uint64) operand.Mem {
	words := make([]uint64, 8)
	for i := range words {
		words[i] = first + uint64(i)*step
	}
	return table(fmt.Sprintf("ramp%x_%x", first, step), words...)
}

// argument broadcasts a scalar parameter, afresh at each use to spare registers.
func (g *lanes) argument(name string) value {
	p, err := build.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	r := g.register()
	build.VBROADCASTSD(p.Addr, r)
	return g.same(r)
}

func (g *lanes) clone(a value) value {
	return g.each(func(i int, dst operand.Op) { build.VMOVUPD(a[i], dst) })
}

func (g *lanes) loaded(a value) value {
	if operand.IsMem(a[0]) {
		return g.clone(a)
	}
	return a
}

// spill moves a value to the stack, for kernels that outgrow AVX2's 16 registers.
func (g *lanes) spill(a value) value {
	if g.wide() {
		return a
	}
	v := make(value, g.copies)
	for i := range v {
		v[i] = build.AllocLocal(8 * g.width)
		build.VMOVUPD(a[i], v[i])
	}
	return v
}

func (g *lanes) binary(op func(...operand.Op), a, b value) value {
	a = g.loaded(a)
	return g.each(func(i int, dst operand.Op) { op(b[i], a[i], dst) })
}

func (g *lanes) add(a, b value) value     { return g.binary(build.VADDPD, a, b) }
func (g *lanes) sub(a, b value) value     { return g.binary(build.VSUBPD, a, b) }
func (g *lanes) mul(a, b value) value     { return g.binary(build.VMULPD, a, b) }
func (g *lanes) div(a, b value) value     { return g.binary(build.VDIVPD, a, b) }
func (g *lanes) and(a, b value) value     { return g.binary(build.VANDPD, a, b) }
func (g *lanes) or(a, b value) value      { return g.binary(build.VORPD, a, b) }
func (g *lanes) xor(a, b value) value     { return g.binary(build.VXORPD, a, b) }
func (g *lanes) addBits(a, b value) value { return g.binary(build.VPADDQ, a, b) }
func (g *lanes) abs(a value) value        { return g.and(a, g.bits(1<<63-1)) }
func (g *lanes) sign(a value) value       { return g.and(a, g.bits(1<<63)) }

// atLeast and atMost pass a NaN in x through.
func (g *lanes) atLeast(x value, lo float64) value { return g.binary(build.VMAXPD, g.number(lo), x) }
func (g *lanes) atMost(x value, hi float64) value  { return g.binary(build.VMINPD, g.number(hi), x) }

func (g *lanes) sqrt(a value) value {
	return g.each(func(i int, dst operand.Op) { build.VSQRTPD(a[i], dst) })
}

func (g *lanes) shiftLeft(a value, n uint8) value {
	return g.each(func(i int, dst operand.Op) { build.VPSLLQ(operand.U8(n), a[i], dst) })
}

func (g *lanes) shiftRight(a value, n uint8) value {
	return g.each(func(i int, dst operand.Op) { build.VPSRLQ(operand.U8(n), a[i], dst) })
}

// mulBits is the low 64 bits of an integer product.
func (g *lanes) mulBits(a value, c uint64) value {
	if g.wide() {
		return g.binary(build.VPMULLQ, a, g.bits(c))
	}
	cross := g.addBits(g.binary(build.VPMULUDQ, g.shiftRight(a, 32), g.bits(c)), g.binary(build.VPMULUDQ, a, g.bits(c>>32)))
	return g.addBits(g.binary(build.VPMULUDQ, a, g.bits(c)), g.shiftLeft(cross, 32))
}

// fma is a·b + c.
func (g *lanes) fma(a, b, c value) value {
	a, sum := g.loaded(a), g.clone(c)
	for i := range sum {
		build.VFMADD231PD(b[i], a[i], sum[i])
	}
	return sum
}

// polynomial takes its coefficients from the constant term up.
func (g *lanes) polynomial(x value, c []float64) value {
	p := g.clone(g.number(c[len(c)-1]))
	for j := len(c) - 2; j >= 0; j-- {
		for i, term := range g.number(c[j]) {
			build.VFMADD213PD(term, x[i], p[i])
		}
	}
	return p
}

// Predicates of VCMPPD. All are false for NaN.
const (
	equal   = 0x00
	less    = 0x11
	greater = 0x1e
)

// where is `a predicate b ? yes : no`.
func (g *lanes) where(a value, predicate uint8, b, yes, no value) value {
	a, no = g.loaded(a), g.loaded(no)
	return g.each(func(i int, dst operand.Op) {
		mask := g.maskRegister()
		build.VCMPPD(operand.U8(predicate), b[i], a[i], mask)
		g.blend(mask, yes[i], no[i], dst)
	})
}

func (g *lanes) maskRegister() operand.Op {
	if g.wide() {
		return build.K()
	}
	return build.YMM()
}

func (g *lanes) blend(mask, yes, no, dst operand.Op) {
	if g.wide() {
		build.VMOVUPD(no, dst)
		build.VMOVUPD(yes, mask, dst)
	} else {
		build.VBLENDVPD(mask, yes, no, dst)
	}
}
