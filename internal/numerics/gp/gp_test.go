package gp

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/synthlik/synthlik/internal/numerics/seedtree"
)

// simulate returns f, with normal noise, at n standard normal points in two dimensions.
func simulate(n int, f func(x []float64) float64, noiseSD float64) Data {
	rng := seedtree.Random(1)
	data := Data{Depth: make([]float64, n)}
	for range n {
		x := []float64{rng.NormFloat64(), rng.NormFloat64()}
		data.X = append(data.X, x)
		data.Y = append(data.Y, f(x)+noiseSD*rng.NormFloat64())
	}
	return data
}

func quadratic(x []float64) float64 { return 1 + x[0] - x[0]*x[0] + 0.5*x[0]*x[1] - 2*x[1]*x[1] }

func mustNew(t *testing.T, data Data, shape Shape) *Process {
	t.Helper()
	p, err := New(data, shape)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// priorCovariance is the kernel's formula, with ℓ = 0.7 and σ = 2.
func priorCovariance(as, bs [][]float64) *mat.Dense {
	k := mat.NewDense(len(as), len(bs), nil)
	for i, a := range as {
		for j, b := range bs {
			remainder := 4 * math.Exp(-math.Pow(floats.Distance(a, b, 2)/0.7, 2)/2)
			k.Set(i, j, remainder+100*math.Pow(1+floats.Dot(a, b), 2))
		}
	}
	return k
}

func TestRegressionMatchesTheTextbookFormulas(t *testing.T) {
	const n = 13
	shape := Shape{LogLength: math.Log(0.7), LogSD: math.Log(2), LogNoise: math.Log(0.5), LogNoiseGrowth: math.Log(0.1)}
	data := simulate(n, quadratic, 1)
	k := priorCovariance(data.X, data.X)
	for i := range n {
		data.Depth[i] = float64(i)
		k.Set(i, i, k.At(i, i)+math.Pow(0.5*(1+0.1*float64(i)), 2))
	}
	p := mustNew(t, data, shape)

	points := [][]float64{{0, 0}, {0.3, -1}, {2, 2}}
	y, cross := mat.NewVecDense(n, data.Y), priorCovariance(points, data.X)
	var inverse, mean, covariance mat.Dense
	if err := inverse.Inverse(k); err != nil {
		t.Fatal(err)
	}
	mean.Product(cross, &inverse, y)
	covariance.Product(cross, &inverse, cross.T())
	covariance.Sub(priorCovariance(points, points), &covariance)
	logDet, _ := mat.LogDet(k)
	fromCentre, centre := shape.vector(), SmoothShape.vector()
	evidence := -mat.Inner(y, &inverse, y)/2 - logDet/2 - math.Pow(floats.Distance(fromCentre[:], centre[:], 2)/1.5, 2)/2

	const tolerance = 1e-5 // for the jitter, and for rounding in the inverse
	for i, x := range points {
		if got, want := p.Mean(x), mean.At(i, 0); !(math.Abs(got-want) <= tolerance) {
			t.Errorf("the mean at %v is %g, want %g", x, got, want)
		}
	}
	if got := p.Covariance(points); !mat.EqualApprox(got, &covariance, tolerance) {
		t.Errorf("the covariance is\n%v\nwant\n%v", mat.Formatted(got), mat.Formatted(&covariance))
	}
	if !(math.Abs(p.Evidence-evidence) <= tolerance) {
		t.Errorf("the evidence is %g, want %g", p.Evidence, evidence)
	}
}

func TestOptimiseFindsTheNoise(t *testing.T) {
	const n = 120
	for _, noiseSD := range []float64{0.3, 3} {
		p := mustNew(t, simulate(n, quadratic, noiseSD), SmoothShape)
		if err := p.Optimise(); err != nil {
			t.Fatal(err)
		}
		// The log of an SD from n values has an error of 1/√(2n).
		if got := p.Shape.NoiseSD(0); !(math.Abs(math.Log(got/noiseSD)) <= 4/math.Sqrt(2*n)) {
			t.Errorf("the noise is put at %.3f, want %g", got, noiseSD)
		}
	}
}

func TestAnOutlierIsDiscounted(t *testing.T) {
	shape := SmoothShape
	shape.LogNoise = math.Log(0.3)
	clean := simulate(80, quadratic, 0.3)
	x := []float64{0, 0} // among many others, which can tell that it is the outlier
	clean.X[0], clean.Y[0] = x, quadratic(x)
	dented := clean
	dented.Y = slices.Clone(clean.Y)
	dented.Y[0] -= 10
	want := mustNew(t, clean, shape).Mean(x)

	p := mustNew(t, dented, shape)
	before := want - p.Mean(x)
	if err := p.DiscountOutliers(); err != nil {
		t.Fatal(err)
	}
	// What remains is the loss of one ordinary point, whose noise is 0.3.
	if after := want - p.Mean(x); !(before >= 0.6) || !(math.Abs(after) <= 0.3) {
		t.Errorf("the dent is %.2f deep before, and %.2f after", before, after)
	}
}

func TestDiscountingLowValuesRaisesTheSurface(t *testing.T) {
	data := simulate(120, quadratic, 1.5)
	plain, raised := mustNew(t, data, SmoothShape), mustNew(t, data, SmoothShape)
	if err := plain.DiscountOutliers(); err != nil {
		t.Fatal(err)
	}
	if err := raised.DiscountOutliersAndLowValues(); err != nil {
		t.Fatal(err)
	}
	rise := 0.0
	for _, x := range data.X {
		rise += (raised.Mean(x) - plain.Mean(x)) / 120
	}
	// Weights of 1/z² below z = −1 give a standard normal a mean of 0.14, with an error of 0.03 from 120 values.
	if !(math.Abs(rise/1.5-0.14) <= 4*0.03) {
		t.Errorf("the surface rose by %.2f SD, want 0.14", rise/1.5)
	}
}
