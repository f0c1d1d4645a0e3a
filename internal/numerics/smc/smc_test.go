package smc

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik/internal/numerics/normalmix"
)

const size = 2000

// The start is off centre, so a sampler that forgot to divide it out would be biased.
var start = normalmix.Mixture{{Weight: 1, Mean: []float64{2, 0}, Factor: [][]float64{{5}, {0, 5}}}}

func target(logPrior, logLik func(x, y float64) float64) Target {
	return func(points [][]float64) (logPriors, logLiks []float64, err error) {
		for i, x := range points[0] {
			logPriors, logLiks = append(logPriors, logPrior(x, points[1][i])), append(logLiks, logLik(x, points[1][i]))
		}
		return logPriors, logLiks, nil
	}
}

func sample(t *testing.T, target Target, power float64) [][]float64 {
	cloud, err := New(target, start, size, rand.New(rand.NewPCG(1, 1)))
	if err == nil {
		err = errors.Join(cloud.Temper(power), cloud.Move(0.02))
	}
	if err != nil {
		t.Fatal(err)
	}
	return cloud.Points()
}

func TestTemperedNormalInAHalfPlane(t *testing.T) {
	rightHalf := func(x, y float64) float64 {
		if x < 0 {
			return math.Inf(-1)
		}
		return -y * y / 2
	}
	points := sample(t, target(rightHalf, func(x, y float64) float64 { return -2*x*x - 2*(y-1)*(y-1) }), 0.25)
	// x is half of a standard normal, and y is N(1/2, 1/2).
	for k, want := range [][2]float64{{math.Sqrt(2 / math.Pi), math.Sqrt(1 - 2/math.Pi)}, {0.5, math.Sqrt(0.5)}} {
		mean, sd := stat.MeanStdDev(points[k], nil)
		if limit := 4 * want[1] / math.Sqrt(size); !(math.Abs(mean-want[0]) <= limit) || !(math.Abs(sd-want[1]) <= limit) {
			t.Errorf("coordinate %d is %g ± %g, want %v", k, mean, sd, want)
		}
	}
}

func TestModesGetTheirWeights(t *testing.T) {
	modes := normalmix.Mixture{
		{Weight: 0.25, Mean: []float64{-6, 0}, Factor: [][]float64{{0.05}, {0, 0.05}}},
		{Weight: 0.75, Mean: []float64{5, 3}, Factor: [][]float64{{0.2}, {0, 0.2}}},
	}
	flat := func(_, _ float64) float64 { return 0 }
	points := sample(t, target(flat, func(x, y float64) float64 { return modes.LogDensities([][]float64{{x}, {y}})[0] }), 1)
	var left float64
	for _, x := range points[0] {
		if x < 0 {
			left += 1.0 / size
		}
	}
	if !(math.Abs(left-0.25) <= 4*math.Sqrt(0.25*0.75/size)) {
		t.Errorf("the left mode has weight %g, want 0.25", left)
	}
}

func TestAnEmptyTargetIsAnError(t *testing.T) {
	nowhere := func(_, _ float64) float64 { return math.NaN() }
	if _, err := New(target(nowhere, nowhere), start, 10, rand.New(rand.NewPCG(1, 1))); !errors.Is(err, ErrEmpty) {
		t.Errorf("the error is %v", err)
	}
}
