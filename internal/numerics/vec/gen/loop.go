package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func base(slice string) reg.Register { return build.Load(build.Param(slice).Base(), build.GP64()) }

var labels int

func label(name string) string {
	labels++
	return fmt.Sprintf("%s%d", name, labels)
}

// loop emits body for every element of the named slice: first in passes of
// several registers (copies is the count for AVX-512; AVX2 has room for half),
// then one register at a time under a mask.
func (g *lanes) loop(slice string, copies int, body func()) {
	left := build.Load(build.Param(slice).Len(), build.GP64())
	g.index = build.GP64()
	build.XORQ(g.index, g.index)
	if !g.wide() {
		copies = (copies + 1) / 2
	}
	pass := func(least int) {
		top, end := label("pass"), label("end")
		build.Label(top)
		build.CMPQ(left, operand.U8(least))
		build.JL(operand.LabelRef(end))
		g.tail = nil
		if least == 1 {
			g.tail = g.firstLanes(left)
		}
		body()
		build.ADDQ(operand.U8(g.copies*g.width), g.index)
		build.SUBQ(operand.U8(g.copies*g.width), left)
		build.JMP(operand.LabelRef(top))
		build.Label(end)
	}
	g.copies = copies
	pass(copies * g.width)
	g.copies = 1
	pass(1)
}

func (g *lanes) firstLanes(count reg.Register) operand.Op {
	x, all, mask := build.XMM(), g.register(), g.maskRegister()
	build.VMOVQ(count, x)
	build.VPBROADCASTQ(x, all)
	build.VPCMPGTQ(ramp(0, 1), all, mask)
	return mask
}

func (g *lanes) element(p reg.Register, i int) operand.Mem {
	return operand.Mem{Base: p, Index: g.index, Scale: 8, Disp: 8 * g.width * i}
}

func (g *lanes) load(p reg.Register) value {
	return g.each(func(i int, dst operand.Op) {
		switch {
		case g.tail == nil:
			build.VMOVUPD(g.element(p, i), dst)
		case g.wide():
			build.VMOVUPD_Z(g.element(p, i), g.tail, dst)
		default:
			build.VMASKMOVPD(g.element(p, i), g.tail, dst)
		}
	})
}

func (g *lanes) store(p reg.Register, v value) {
	for i := range v {
		switch {
		case g.tail == nil:
			build.VMOVUPD(v[i], g.element(p, i))
		case g.wide():
			build.VMOVUPD(v[i], g.tail, g.element(p, i))
		default:
			build.VMASKMOVPD(v[i], g.tail, g.element(p, i))
		}
	}
}

// mapped emits dst[i] = f(x[i]).
func (g *lanes) mapped(copies int, f func(x value) value) {
	dst, x := base("dst"), base("x")
	g.loop("x", copies, func() { g.store(dst, f(g.load(x))) })
}

// counter returns a function that gives start + step·(i+offset) for element i.
func (g *lanes) counter(start string, offset, step uint64) func() value {
	g.copies = 1
	first := value{ramp(offset*step, step)}
	if start != "" {
		first = g.addBits(g.argument(start), first)
	}
	state := g.loaded(first)[0]
	return func() value {
		return g.each(func(_ int, dst operand.Op) {
			build.VMOVUPD(state, dst)
			build.VPADDQ(g.bits(step * uint64(g.width))[0], state, state)
		})
	}
}

// accumulators are running sums, on the stack when registers would run short.
type accumulators struct {
	g     *lanes
	slots []operand.Op
}

func (g *lanes) accumulators(n int, inRegisters bool) accumulators {
	a := accumulators{g: g}
	for range n {
		zero := g.register()
		build.VXORPD(zero, zero, zero)
		var slot operand.Op = zero
		if !inRegisters {
			slot = build.AllocLocal(8 * g.width)
			build.VMOVUPD(zero, slot)
		}
		a.slots = append(a.slots, slot)
	}
	return a
}

func (a accumulators) add(k int, v value) {
	g, term := a.g, v[0]
	for _, other := range v[1:] {
		sum := g.register()
		build.VADDPD(other, term, sum)
		term = sum
	}
	if g.tail != nil {
		live := g.register()
		g.blend(g.tail, term, g.loaded(g.number(0))[0], live)
		term = live
	}
	if operand.IsMem(a.slots[k]) {
		sum := g.register()
		build.VADDPD(a.slots[k], term, sum)
		build.VMOVUPD(sum, a.slots[k])
	} else {
		build.VADDPD(term, a.slots[k], a.slots[k])
	}
}

// write stores each total in the array that the parameter `sums` points to.
func (a accumulators) write(position func(k int) int) {
	out := build.Load(build.Param("sums"), build.GP64())
	for k, slot := range a.slots {
		all, half := a.g.register(), a.g.register()
		build.VMOVUPD(slot, all)
		if a.g.wide() {
			build.VEXTRACTF64X4(operand.U8(1), all, half.AsY())
			build.VADDPD(half.AsY(), all.AsY(), all.AsY())
			build.VEXTRACTF64X2(operand.U8(1), all.AsY(), half.AsX())
		} else {
			build.VEXTRACTF128(operand.U8(1), all, half.AsX())
		}
		build.VADDPD(half.AsX(), all.AsX(), all.AsX())
		build.VUNPCKHPD(all.AsX(), all.AsX(), half.AsX())
		build.VADDSD(half.AsX(), all.AsX(), all.AsX())
		build.VMOVSD(all.AsX(), operand.Mem{Base: out, Disp: 8 * position(k)})
	}
}

func inOrder(k int) int { return k }
