package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// eachLevel runs f under every form of the kernels that this CPU has.
func eachLevel[T interface{ Run(string, func(T)) bool }](t T, f func(T)) {
	defer func(original int) { level = original }(level)
	for level = range supported() + 1 {
		t.Run(Kernels(), f)
	}
}

// near is false if either is NaN, so two kernels that both fail do not agree.
func near(got, want, relative, absolute float64) bool {
	return got == want || !math.IsInf(want, 0) && math.Abs(got-want) <= relative*math.Abs(want)+absolute
}

// bothNaN is how kernels agree outside their domain.
func bothNaN(got, want float64) bool { return math.IsNaN(got) && math.IsNaN(want) }

// wholeRange holds the special values, every magnitude, and a dense cover of where exp is finite.
func wholeRange() []float64 {
	x := []float64{0, math.Inf(1), math.NaN(), 5e-324, 1e-310, 0x1p-1022, math.MaxFloat64, 1, 709, 709.7, 709.8, 745, 746}
	rng := rand.New(rand.NewPCG(1, 1))
	for range 20000 {
		x = append(x, math.Float64frombits(rng.Uint64()>>1), 750*rng.Float64(), 3*rng.Float64(), math.Exp(-30*rng.Float64()))
	}
	for _, v := range x {
		x = append(x, -v)
	}
	return x
}

var maps = []struct {
	name         string
	kernel, twin func(dst, x []float64)
	relative     float64
}{
	{"Exp", Exp, expGo, 1e-15},
	{"Log", Log, logGo, 1e-15},
	{"Affine", func(d, x []float64) { Affine(d, x, 2, 3) }, func(d, x []float64) { affineGo(d, x, 2, 3) }, 0},
	{"Asinh", func(d, x []float64) { Asinh(d, x, 0, 1) }, func(d, x []float64) { asinhGo(d, x, 0, 1) }, 5e-14},
	{"Sinh", func(d, x []float64) { Sinh(d, x, 0, 1) }, func(d, x []float64) { sinhGo(d, x, 0, 1) }, 2e-15},
	{"SignedLog", func(d, x []float64) { SignedLog(d, x, 0) }, func(d, x []float64) { signedLogGo(d, x, 0) }, 1e-15},
	{"Tanh", func(d, x []float64) { HyperbolicPower(d, x, 0, 1, 0, 2) }, func(d, x []float64) { hyperbolicPowerGo(d, x, 0, 1, 0, 2) }, 5e-15},
	{"HyperbolicPower", func(d, x []float64) { HyperbolicPower(d, x, 0, 1, 0.9, 2) }, func(d, x []float64) { hyperbolicPowerGo(d, x, 0, 1, 0.9, 2) }, 3e-13},
	{"AddScaled", func(d, x []float64) { AddScaled(d, x, x, 0.3) }, func(d, x []float64) { addScaledGo(d, x, x, 0.3) }, 3e-16},
	{"Multiply", func(d, x []float64) { Multiply(d, x, x) }, func(d, x []float64) { multiplyGo(d, x, x) }, 0},
}

func TestMapsMatchTwins(t *testing.T) {
	x := wholeRange()
	eachLevel(t, func(t *testing.T) {
		for _, m := range maps {
			got, want := make([]float64, len(x)), make([]float64, len(x))
			m.kernel(got, x)
			m.twin(want, x)
			for i := range x {
				// math.Exp, and so the twin, overflows between 709.4 and 709.8.
				early := m.name == "HyperbolicPower" && math.Abs(got[i]) > 1e308 && math.IsInf(want[i], 0)
				if !near(got[i], want[i], m.relative, 1e-323) && !bothNaN(got[i], want[i]) && !early {
					t.Errorf("%s(%g) = %g, twin %g", m.name, x[i], got[i], want[i])
					break
				}
			}
			for n := range 70 {
				part := slices.Repeat([]float64{-7}, n+40)
				m.kernel(part, x[3:3+n])
				for i, v := range part {
					if i < n && v != got[3+i] && !bothNaN(v, got[3+i]) || i >= n && v != -7 {
						t.Fatalf("%s of %d values wrote %g at %d", m.name, n, v, i)
					}
				}
			}
		}
	})
}

func TestGaussSumsMatchTwinAndErfc(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		for _, z := range wholeRange() {
			nearest := math.Abs(z)
			if nearest < 15 || nearest > 1e300 {
				nearest = 0
			}
			var want [2]float64
			gaussSumsGo(&want, []float64{z}, 0, 1, nearest)
			if nearest == 0 && !near(want[1], math.Erfc(math.Abs(z)/math.Sqrt2)/2, 1e-15, 0) {
				t.Fatalf("twin's tail at %g is %g", z, want[1])
			}
			density, tail := GaussSums([]float64{z}, 0, 1, nearest)
			passedOn := math.IsNaN(z) && bothNaN(density, want[0]) && bothNaN(tail, want[1])
			if !passedOn && (!near(density, want[0], 1e-15, 0) || !near(tail, want[1], 3e-13, 0)) {
				t.Fatalf("at %g: %g and %g, twin %g", z, density, tail, want)
			}
		}
	})
}

func TestSumsMatchTwins(t *testing.T) {
	specials := []float64{0.5, 0, 5e-324, math.NaN(), math.Inf(1)}
	eachLevel(t, func(t *testing.T) {
		for n := range 70 {
			for _, special := range specials {
				// Values past the end must be ignored.
				x, w := slices.Repeat([]float64{math.NaN()}, n+9)[:n], make([]float64, n)
				stream := Stream(n)
				stream.Uniform(x)
				stream.Uniform(w)
				if n > 0 {
					x[n-1] = special
				}
				var got, want struct {
					dot            [1]float64
					moments, gauss [2]float64
					hyperbolic     [12]float64
					tile           [16]float64
				}
				rows := [4][]float64{x, w, w, x}
				dot(&got.dot, x, w)
				dotGo(&want.dot, x, w)
				moments(&got.moments, x, -1, 2)
				momentsGo(&want.moments, x, -1, 2)
				gaussSums(&got.gauss, x, -1, 2, 2)
				gaussSumsGo(&want.gauss, x, -1, 2, 2)
				tile(&got.tile, x, &rows, &[4][]float64{w, x, w, w})
				tileGo(&want.tile, x, &rows, &[4][]float64{w, x, w, w})
				if !math.IsInf(special, 0) {
					psi, power := math.Exp(float64(n%11-5)), float64(n%5)/2
					hyperbolicSums(&got.hyperbolic, x, w, psi, power)
					hyperbolicSumsGo(&want.hyperbolic, x, w, psi, power)
				}
				a := slices.Concat(got.dot[:], got.moments[:], got.gauss[:], got.tile[:], got.hyperbolic[:])
				b := slices.Concat(want.dot[:], want.moments[:], want.gauss[:], want.tile[:], want.hyperbolic[:])
				for k := range a {
					passedOn := !(special < 1) && bothNaN(a[k], b[k])
					if !passedOn && !near(a[k], b[k], 1e-12, 1e-11) {
						t.Fatalf("n = %d ending in %g: sum %d is %g, twin %g", n, special, k, a[k], b[k])
					}
				}
				if want := n == 0 || special < 1; Finite(x) != want {
					t.Fatalf("Finite of %d ending in %g", n, special)
				}
			}
		}
	})
}

func TestHyperbolicDerivatives(t *testing.T) {
	x, w := []float64{0, 0.2, 1, 3}, []float64{1, 2, 3, 4}
	const u, lambda, h = 0.3, 0.6, 1e-6
	at := func(du, dl float64) [2]Quadratic {
		a, b := HyperbolicSums(x, w, math.Exp(u+du), lambda+dl)
		return [2]Quadratic{a, b}
	}
	for k, q := range at(0, 0) {
		right, left, up, down := at(h, 0)[k], at(-h, 0)[k], at(0, h)[k], at(0, -h)[k]
		for i, pair := range [][2]float64{
			{q.X, right.Value - left.Value}, {q.Y, up.Value - down.Value},
			{q.XX, right.X - left.X}, {q.XY, up.X - down.X}, {q.YY, up.Y - down.Y},
		} {
			if !near(pair[0], pair[1]/(2*h), 1e-7, 0) {
				t.Errorf("sum %d, derivative %d: %g, by differences %g", k, i, pair[0], pair[1]/(2*h))
			}
		}
	}
}

func BenchmarkKernels(b *testing.B) {
	x, dst, scratch := Aligned(750), Aligned(750), Aligned(750)
	stream := Stream(1)
	stream.Uniform(x)
	order, rows := make([]int32, len(x)), [][]float64{x, x, x, x}
	out := [][]float64{dst, dst, dst, dst}
	var sorter Sorter
	cases := map[string]func(){
		"GaussSums":      func() { GaussSums(x, 0, 5, 0) },
		"HyperbolicSums": func() { HyperbolicSums(x[:24], x, 1, 0.5) },
		"Moments":        func() { Moments(x, 0, 1) },
		"Dot":            func() { Dot(x, x) },
		"Tile":           func() { Tile(out, rows, rows, 0, 0) },
		"Normal":         func() { stream.Normal(dst) },
		"Stable":         func() { stream.Uniform(dst); Stable(dst, x, 1.2, 0.5) },
		"Sort":           func() { stream.Uniform(scratch); sorter.Sort(dst, order, scratch) },
		"ComparisonSort": func() { stream.Uniform(scratch); slices.Sort(scratch) },
	}
	for _, m := range maps {
		cases[m.name] = func() { m.kernel(dst, x) }
	}
	for name, f := range cases {
		b.Run(name, func(b *testing.B) {
			eachLevel(b, func(b *testing.B) {
				for b.Loop() {
					f()
				}
			})
		})
	}
}
