package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func productKernels() []kernel {
	return []kernel{
		{"addScaled", "dst []float64, x []float64, y []float64, scale float64", func(g *lanes) {
			y := base("y")
			g.mapped(2, func(x value) value { return g.fma(g.load(y), g.argument("scale"), x) })
		}},
		{"multiply", "dst []float64, x []float64, y []float64", func(g *lanes) {
			y := base("y")
			g.mapped(2, func(x value) value { return g.mul(x, g.load(y)) })
		}},
		{"dot", "sums *[1]float64, x []float64, y []float64", func(g *lanes) {
			x, y, sums := base("x"), base("y"), g.accumulators(1, true)
			g.loop("x", 4, func() { sums.add(0, g.mul(g.load(x), g.load(y))) })
			sums.write(inOrder)
		}},
		{"tile", "sums *[16]float64, x []float64, a *[4][]float64, b *[4][]float64", tile},
	}
}

// tile takes the 16 dot products of four rows with four others, of len(x) terms
// each. AVX2 has registers for half of the sums at a time.
func tile(g *lanes) {
	rows := func(name string, from, n int) []reg.Register {
		headers := build.Load(build.Param(name), build.GP64())
		pointers := make([]reg.Register, n)
		for i := range pointers {
			pointers[i] = build.GP64()
			build.MOVQ(operand.Mem{Base: headers, Disp: 24 * (from + i)}, pointers[i])
		}
		return pointers
	}
	height := g.width / 2
	for from := 0; from < 4; from += height {
		a, b, sums := rows("a", from, height), rows("b", 0, 4), g.accumulators(4*height, true)
		g.loop("x", 1, func() {
			var left []value
			for _, p := range a {
				left = append(left, g.load(p))
			}
			for j, p := range b {
				right := g.load(p)
				for i := range a {
					build.VFMADD231PD(left[i][0], right[0], sums.slots[4*i+j])
				}
			}
		})
		sums.write(func(k int) int { return 4*from + k })
	}
}
