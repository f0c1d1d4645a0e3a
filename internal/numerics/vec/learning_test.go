package vec

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
)

func normals(n int, seed Stream, sd float64) []float64 {
	x := make([]float64, n)
	seed.Normal(x)
	Affine(x, x, 0, sd)
	return x
}

func TestProductMatchesGonum(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		for _, shape := range [][3]int{{4, 1, 16}, {8, 7, 48}, {12, 33, 112}} {
			rows, depth, width := shape[0], shape[1], shape[2]
			a, b := normals(rows*depth, 1, 1), normals(depth*width, 2, 1)
			for _, transposed := range []bool{false, true} {
				ours, theirs := Strided{Data: a, RowStep: depth, ColumnStep: 1}, mat.Matrix(mat.NewDense(rows, depth, a))
				if transposed {
					ours, theirs = Strided{Data: a, RowStep: 1, ColumnStep: rows}, mat.NewDense(depth, rows, a).T()
				}
				var want mat.Dense
				want.Mul(theirs, mat.NewDense(depth, width, b))
				got := slices.Repeat([]float64{math.NaN()}, rows*width)
				Product(got, ours, b, width)
				if !mat.EqualApprox(mat.NewDense(rows, width, got), &want, 1e-13) {
					t.Errorf("the product of shape %v is wrong (transposed: %v)", shape, transposed)
				}
			}
		}
	})
}

func TestLearningKernelsMatchTwins(t *testing.T) {
	type slicesOf = [5][]float64
	cases := map[string][2]func(s slicesOf){
		"AddProduct": {func(s slicesOf) { AddProduct(s[0], s[1], s[2], -2) }, func(s slicesOf) { addProductGo(s[0], s[1], s[2], -2) }},
		"Clamp":      {func(s slicesOf) { Clamp(s[0], s[1], -3, 5) }, func(s slicesOf) { clampGo(s[0], s[1], -3, 5) }},
		"Maximum":    {func(s slicesOf) { Maximum(s[0], s[1], s[2]) }, func(s slicesOf) { maximumGo(s[0], s[1], s[2]) }},
		"Swish":      {func(s slicesOf) { Swish(s[0], s[1]) }, func(s slicesOf) { swishGo(s[0], s[1]) }},
		"Adam":       {func(s slicesOf) { Adam(s[0], s[1], s[2], s[3], 0.1) }, func(s slicesOf) { adamGo(s[0], s[1], s[2], s[3], 0.1) }},
		"NormalCDF":  {func(s slicesOf) { NormalCDF(s[0], s[1]) }, func(s slicesOf) { normalCDFGo(s[0], s[1]) }},
		"NormalCell": {func(s slicesOf) { NormalCell(s[0], s[1], s[2], s[3], s[4]) }, func(s slicesOf) { normalCellGo(s[0], s[1], s[2], s[3], s[4]) }},
	}
	eachLevel(t, func(t *testing.T) {
		for name, pair := range cases {
			for n := range 70 {
				var results [2][]float64
				for form, run := range pair {
					var s slicesOf
					for k := range s { // a value past the end must be left alone
						s[k] = normals(n+1, Stream(100*n+k), 1+float64(n)/2)[:n]
					}
					for i := range n {
						if name == "Adam" {
							s[3][i] = math.Abs(s[3][i])
						}
						s[4][i] = s[3][i] + 0.01 + math.Abs(s[4][i])
					}
					run(s)
					for _, values := range s {
						results[form] = append(results[form], values[:n+1]...)
					}
				}
				if !slices.EqualFunc(results[0], results[1], func(a, b float64) bool { return near(a, b, 1e-10, 1e-10) }) {
					t.Fatalf("%s differs from its twin on %d values", name, n)
				}
			}
		}
	})
}

func TestNormalCellMatchesQuadrature(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		for _, cell := range [][2]float64{{-1, 2}, {-9, -0.5}, {0.3, 0.3001}, {40, 41}, {-41, -40}, {-12, 12}} {
			edge := max(cell[0], -cell[1], 0)
			integral := func(f func(z float64) float64) float64 {
				weighted := func(z float64) float64 { return f(z) * math.Exp((edge*edge-z*z)/2) / math.Sqrt(2*math.Pi) }
				return quad.Fixed(weighted, cell[0], cell[1], 200, nil, 0)
			}
			mass := integral(func(float64) float64 { return 1 })
			want := []float64{
				math.Log(mass) - edge*edge/2,
				integral(func(z float64) float64 { return z }) / mass,
				integral(func(z float64) float64 { return z*z - 1 }) / mass,
			}
			got := make([]float64, 3)
			NormalCell(got[:1], got[1:2], got[2:], cell[:1], cell[1:])
			if !slices.EqualFunc(got, want, func(a, b float64) bool { return near(a, b, 1e-8, 1e-8) }) {
				t.Errorf("the cell %v gives %v, want %v", cell, got, want)
			}
		}
	})
}

func BenchmarkProduct(b *testing.B) {
	const rows, depth, width = 32, 43, 112
	a, right, c := normals(rows*depth, 1, 1), Aligned(depth*width), Aligned(rows*width)
	eachLevel(b, func(b *testing.B) {
		for b.Loop() {
			Product(c, Strided{Data: a, RowStep: depth, ColumnStep: 1}, right, width)
		}
		b.ReportMetric(2*rows*depth*width*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "Gflop/s")
	})
}
