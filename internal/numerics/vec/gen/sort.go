package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The steps of the sorting network that network_amd64.go describes. A row is one register of keys.
func sortKernels() []kernel {
	return []kernel{
		{"packKeys", "dst []float64, x []float64, keep uint64", func(g *lanes) {
			position := g.counter("", 0, 1)
			g.mapped(2, func(x value) value { return g.or(g.and(x, g.argument("keep")), position()) })
		}},
		{"exchangeRows", "keys []float64, offsets []uint32", exchangeRows},
		{"exchangeLanes", "keys []float64, pairing *[16]uint64", func(g *lanes) { exchangeLanes(g, false) }},
		{"exchangeMirrored", "keys []float64, pairing *[16]uint64", func(g *lanes) { exchangeLanes(g, true) }},
	}
}

// until repeats body while p is below end.
func until(p, end reg.Register, body func()) {
	top := label("next")
	build.Label(top)
	body()
	build.CMPQ(p, end)
	build.JB(operand.LabelRef(top))
}

func limit(slice string, start reg.Register, size uint8) reg.Register {
	end := build.Load(build.Param(slice).Len(), build.GP64())
	build.LEAQ(operand.Mem{Base: start, Index: end, Scale: size}, end)
	return end
}

// exchangeRows orders each pair of rows whose byte offsets are listed.
func exchangeRows(g *lanes) {
	g.copies = 1
	keys, p := base("keys"), base("offsets")
	until(p, limit("offsets", p, 4), func() {
		var places [2]operand.Mem
		for i := range places {
			offset := build.GP64()
			build.MOVL(operand.Mem{Base: p, Disp: 4 * i}, offset.As32())
			places[i] = operand.Mem{Base: keys, Index: offset, Scale: 1}
		}
		a, b := g.clone(value{places[0]}), g.clone(value{places[1]})
		build.VMOVUPD(g.binary(build.VMINPD, a, b)[0], places[0])
		build.VMOVUPD(g.binary(build.VMAXPD, a, b)[0], places[1])
		build.ADDQ(operand.U8(8), p)
	})
}

// exchangeLanes compares each lane with its partner: in the same row, or, when
// mirrored, in the row that is as far from the other end.
func exchangeLanes(g *lanes, mirrored bool) {
	g.copies = 1
	pairing := build.Load(build.Param("pairing"), build.GP64())
	partner := g.clone(value{operand.Mem{Base: pairing}})
	upper := g.clone(value{operand.Mem{Base: pairing, Disp: 64}})[0]
	if g.wide() {
		mask := build.K()
		build.VPMOVQ2M(upper, mask)
		upper = mask
	}
	swapped := func(v value) value { return g.binary(build.VPERMPS, partner, v) }
	pick := func(high, low value) value {
		return g.each(func(_ int, dst operand.Op) { g.blend(upper, high[0], low[0], dst) })
	}
	p := base("keys")
	end := limit("keys", p, 8)
	until(p, end, func() {
		row := g.clone(value{operand.Mem{Base: p}})
		other := row
		if mirrored {
			build.SUBQ(operand.U8(8*g.width), end)
			other = value{operand.Mem{Base: end}}
		}
		other = swapped(other)
		low, high := g.binary(build.VMINPD, row, other), g.binary(build.VMAXPD, row, other)
		build.VMOVUPD(pick(high, low)[0], operand.Mem{Base: p})
		if mirrored {
			build.VMOVUPD(swapped(pick(low, high))[0], operand.Mem{Base: end})
		}
		build.ADDQ(operand.U8(8*g.width), p)
	})
}
