package main

// The formulas are those of the twins in package vec.
func mathKernels() []kernel {
	const shifted = "dst []float64, x []float64, centre float64, scale float64"
	scaled := func(g *lanes, x value) value { return g.mul(g.sub(x, g.argument("centre")), g.argument("scale")) }
	return []kernel{
		{"exp", "dst []float64, x []float64", func(g *lanes) { g.mapped(4, g.exp) }},
		{"log", "dst []float64, x []float64", func(g *lanes) { g.mapped(4, g.log) }},
		{"affine", shifted, func(g *lanes) { g.mapped(2, func(x value) value { return scaled(g, x) }) }},
		{"asinh", shifted, func(g *lanes) { g.mapped(3, func(x value) value { return g.asinh(scaled(g, x)) }) }},
		{"sinh", shifted, func(g *lanes) { g.mapped(4, func(x value) value { return g.sinh(scaled(g, x)) }) }},
		{"signedLog", "dst []float64, x []float64, centre float64", func(g *lanes) {
			g.mapped(4, func(x value) value {
				x = g.sub(x, g.argument("centre"))
				return g.or(g.log1p(g.abs(x)), g.sign(x))
			})
		}},
		{"hyperbolicPower", shifted + ", power float64, gain float64", func(g *lanes) {
			g.mapped(3, func(x value) value {
				t := scaled(g, x)
				tanh, _, logCosh := g.hyperbolic(g.atMost(g.abs(t), 1e300))
				y := g.mul(tanh, g.exp(g.mul(logCosh, g.argument("power"))))
				return g.mul(g.or(y, g.sign(t)), g.argument("gain"))
			})
		}},
		{"hyperbolicSums", "sums *[12]float64, x []float64, weight []float64, psi float64, power float64", hyperbolicSums},
		{"gaussSums", "sums *[2]float64, x []float64, centre float64, scale float64, nearest float64", func(g *lanes) {
			x, sums := base("x"), g.accumulators(2, true)
			g.loop("x", 4, func() {
				z := g.abs(scaled(g, g.load(x)))
				inverse := g.div(g.number(1), g.add(z, g.number(millsKnee)))
				nearest := g.argument("nearest")
				e := g.exp(g.mul(g.mul(g.sub(z, nearest), g.number(-0.5)), g.add(z, nearest)))
				sums.add(0, e)
				t := g.fma(inverse, g.number(-2*millsKnee), g.number(1))
				sums.add(1, g.mul(g.mul(e, inverse), g.polynomial(t, millsSeries)))
			})
			sums.write(inOrder)
		}},
		{"moments", "sums *[2]float64, x []float64, centre float64, scale float64", func(g *lanes) {
			x, sums := base("x"), g.accumulators(2, true)
			g.loop("x", 4, func() {
				z := scaled(g, g.load(x))
				sums.add(0, z)
				sums.add(1, g.mul(z, z))
			})
			sums.write(inOrder)
		}},
		{"uniform", "dst []float64, seed uint64", func(g *lanes) {
			dst, next := base("dst"), g.counter("seed", 1, 0x9e3779b97f4a7c15)
			g.loop("dst", 4, func() {
				z := next()
				z = g.mulBits(g.xor(z, g.shiftRight(z, 30)), 0xbf58476d1ce4e5b9)
				z = g.mulBits(g.xor(z, g.shiftRight(z, 27)), 0x94d049bb133111eb)
				z = g.xor(z, g.shiftRight(z, 31))
				g.store(dst, g.sub(g.or(g.shiftRight(z, 12), g.number(1)), g.number(1-0x1p-53)))
			})
		}},
		{"boxMuller", "u []float64, v []float64", func(g *lanes) {
			u, v := base("u"), base("v")
			g.loop("u", 4, func() {
				radius := g.sqrt(g.mul(g.logOfNormal(g.load(u)), g.number(-2)))
				angle := g.fma(g.load(v), g.number(2), g.number(-1))
				g.store(u, g.mul(radius, g.cosPi(angle)))
				g.store(v, g.mul(radius, g.sinPi(angle)))
			})
		}},
		{"stable", "u []float64, v []float64, alpha float64, skew float64, inverse float64, power float64", func(g *lanes) {
			u, v := base("u"), base("v")
			g.loop("u", 4, func() {
				angle := g.sub(g.load(u), g.number(0.5))
				turned := g.fma(angle, g.argument("alpha"), g.argument("skew"))
				exponential := g.abs(g.logOfNormal(g.load(v)))
				ratio := g.div(g.atLeast(g.cosPi(g.sub(angle, turned)), 1e-200), exponential)
				size := g.sub(g.mul(g.logOfNormal(ratio), g.argument("power")),
					g.mul(g.logOfNormal(g.cosPi(angle)), g.argument("inverse")))
				g.store(u, g.mul(g.exp(size), g.sinPi(turned)))
			})
		}},
	}
}

func hyperbolicSums(g *lanes) {
	x, weight, sums := base("x"), base("weight"), g.accumulators(12, g.wide())
	g.loop("x", 1, func() {
		t := g.mul(g.load(x), g.argument("psi"))
		tanh, sech2, logCosh := g.hyperbolic(t)
		k, w := g.spill(g.argument("power")), g.spill(g.load(weight))
		lambda := g.sub(g.number(1), k)
		d := g.atLeast(g.fma(lambda, sech2, k), 1e-100)
		sums.add(6, g.mul(g.fma(k, logCosh, g.logOfNormal(d)), w))
		grown := g.spill(g.exp(g.mul(logCosh, k)))

		tanh2, tTanh := g.spill(g.mul(tanh, tanh)), g.spill(g.mul(t, tanh))
		inverse := g.div(g.number(1), d)
		mixed := g.mul(g.mul(g.mul(sech2, tTanh), g.number(-2)), inverse)
		du, dl := g.mul(mixed, lambda), g.mul(tanh2, inverse)
		growth := g.spill(g.fma(k, tTanh, du))
		sums.add(7, g.mul(growth, w))
		sums.add(8, g.mul(g.add(dl, logCosh), w))
		bend := g.fma(g.mul(g.mul(lambda, inverse), g.number(-2)), g.fma(tanh2, g.number(-2), sech2), k)
		sums.add(9, g.mul(g.fma(g.mul(g.mul(t, t), sech2), bend, g.sub(growth, g.mul(du, du))), w))
		sums.add(10, g.mul(g.sub(g.fma(du, dl, mixed), tTanh), w))
		sums.add(11, g.mul(g.mul(dl, dl), w))

		y, tGrown := g.mul(tanh, grown), g.mul(t, grown)
		yu, wy := g.mul(tGrown, d), g.mul(y, w)
		square, cross := g.mul(wy, y), g.mul(wy, yu)
		sums.add(0, square)
		sums.add(1, cross)
		sums.add(2, g.mul(square, logCosh))
		sums.add(3, g.fma(g.mul(yu, w), yu, g.fma(cross, growth, cross)))
		sums.add(4, g.fma(g.add(cross, cross), logCosh, g.mul(g.mul(wy, tGrown), tanh2)))
		sums.add(5, g.mul(g.mul(square, logCosh), logCosh))
	})
	sums.write(inOrder)
}
