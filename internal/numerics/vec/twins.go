package vec

import "math"

func expGo(dst, x []float64) {
	for i, v := range x {
		if v > 709 { // math.Exp on amd64 overflows a little early
			half := math.Exp(v / 2)
			dst[i] = half * half
		} else {
			dst[i] = math.Exp(v)
		}
	}
}

func logGo(dst, x []float64) {
	for i, v := range x {
		if v < 0x1p-1022 { // math.Log on amd64 misreads subnormals
			dst[i] = math.Log(v*0x1p54) - 54*math.Ln2
		} else {
			dst[i] = math.Log(v)
		}
	}
}

func affineGo(dst, x []float64, centre, scale float64) {
	for i, v := range x {
		dst[i] = (v - centre) * scale
	}
}

func asinhGo(dst, x []float64, centre, scale float64) {
	for i, v := range x {
		dst[i] = math.Asinh((v - centre) * scale)
	}
}

func sinhGo(dst, x []float64, centre, scale float64) {
	for i, v := range x {
		if z := (v - centre) * scale; math.Abs(z) > 709 {
			dst[i] = math.Copysign(math.Inf(1), z)
		} else {
			dst[i] = math.Sinh(z)
		}
	}
}

func signedLogGo(dst, x []float64, centre float64) {
	for i, v := range x {
		dst[i] = math.Copysign(math.Log1p(math.Abs(v-centre)), v-centre)
	}
}

// hyperbolic gives tanh t, sech² t and log cosh t for t ≥ 0, all from e^(−2t).
func hyperbolic(t float64) (tanh, sech2, logCosh float64) {
	e := math.Exp(max(-2*t, -700))
	tanh = (1 - e) / (1 + e)
	if t < 0.05 {
		tanh = math.Tanh(t)
	}
	return tanh, 4 * e / ((1 + e) * (1 + e)), t + math.Log((1+e)/2)
}

func hyperbolicPowerGo(dst, x []float64, centre, scale, power, gain float64) {
	for i, v := range x {
		t := (v - centre) * scale
		tanh, _, logCosh := hyperbolic(min(math.Abs(t), 1e300))
		dst[i] = gain * math.Copysign(tanh*math.Exp(power*logCosh), t)
	}
}

// With u = log ψ and g′ = d·cosh^power: HyperbolicSums gives these sums their signs and factors.
func hyperbolicSumsGo(sums *[12]float64, x, weight []float64, psi, power float64) {
	lambda := 1 - power
	for i, v := range x {
		t := psi * v
		tanh, sech2, logCosh := hyperbolic(t)
		d := max(power+lambda*sech2, 1e-100)
		grown := math.Exp(power * logCosh)
		g, gu := tanh*grown, t*d*grown
		mixed := -2 * sech2 * t * tanh / d  // ∂²d/∂u∂λ over d
		du, dl := lambda*mixed, tanh*tanh/d // ∂ log d/∂u and −∂ log d/∂λ
		growth := du + power*t*tanh         // ∂ log g′/∂u
		for k, term := range [12]float64{
			g * g,
			g * gu,
			g * g * logCosh,
			gu*gu + g*gu*(1+growth),
			2*g*gu*logCosh + g*t*grown*tanh*tanh,
			g * g * logCosh * logCosh,
			math.Log(d) + power*logCosh,
			growth,
			dl + logCosh,
			growth - du*du + t*t*sech2*(power-2*lambda*(sech2-2*tanh*tanh)/d),
			mixed + du*dl - t*tanh,
			dl * dl,
		} {
			sums[k] += weight[i] * term
		}
	}
}

func gaussSumsGo(sums *[2]float64, x []float64, centre, scale, nearest float64) {
	lift := math.Exp(nearest*nearest/2) / 2
	for _, v := range x {
		z := math.Abs((v - centre) * scale)
		e := math.Exp(-(z - nearest) / 2 * (z + nearest))
		sums[0] += e
		if z < 15 {
			sums[1] += math.Erfc(z/math.Sqrt2) * lift
			continue
		}
		fraction := z // Laplace's continued fraction for the Mills ratio
		for k := 12.0; k > 0; k-- {
			fraction = z + k/fraction
		}
		sums[1] += e / fraction / (math.Sqrt2 * math.SqrtPi)
	}
}

func momentsGo(sums *[2]float64, x []float64, centre, scale float64) {
	var sum, squares float64
	for _, v := range x {
		z := (v - centre) * scale
		sum += z
		squares += z * z
	}
	*sums = [2]float64{sum, squares}
}

func uniformGo(dst []float64, seed uint64) {
	for i := range dst {
		seed += golden
		dst[i] = math.Float64frombits(Mix(seed)>>12|math.Float64bits(1)) - (1 - 0x1p-53)
	}
}

func boxMullerGo(u, v []float64) {
	for i := range u {
		radius := math.Sqrt(-2 * math.Log(u[i]))
		sin, cos := math.Sincos(math.Pi * (2*v[i] - 1))
		u[i], v[i] = radius*cos, radius*sin
	}
}

func stableGo(u, v []float64, alpha, skew, inverse, power float64) {
	for i := range u {
		angle := u[i] - 0.5
		turned := alpha*angle + skew
		ratio := max(math.Cos(math.Pi*(angle-turned)), 1e-200) / -math.Log(v[i])
		u[i] = math.Sin(math.Pi*turned) * math.Exp(power*math.Log(ratio)-inverse*math.Log(math.Cos(math.Pi*angle)))
	}
}

func addScaledGo(dst, x, y []float64, scale float64) {
	for i, v := range x {
		dst[i] = v + scale*y[i]
	}
}

func multiplyGo(dst, x, y []float64) {
	for i, v := range x {
		dst[i] = v * y[i]
	}
}

func dotGo(sums *[1]float64, x, y []float64) {
	var sum float64
	for i, v := range x {
		sum += v * y[i]
	}
	sums[0] = sum
}

func tileGo(sums *[16]float64, x []float64, a, b *[4][]float64) {
	b0, b1, b2, b3 := b[0][:len(x)], b[1][:len(x)], b[2][:len(x)], b[3][:len(x)]
	for i, row := range a {
		var s0, s1, s2, s3 float64
		for k, v := range row[:len(x)] {
			s0 += v * b0[k]
			s1 += v * b1[k]
			s2 += v * b2[k]
			s3 += v * b3[k]
		}
		sums[4*i], sums[4*i+1], sums[4*i+2], sums[4*i+3] = s0, s1, s2, s3
	}
}
