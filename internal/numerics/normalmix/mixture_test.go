package normalmix

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
)

var uneven = Mixture{
	{Weight: 0.9, Mean: []float64{0, 0}, Factor: [][]float64{{1}, {0.8, 0.6}}},
	{Weight: 0.1, Mean: []float64{30, -5}, Factor: [][]float64{{0.5}, {0, 2}}},
}

func TestLogDensitiesMatchTheFormula(t *testing.T) {
	got := uneven.LogDensities([][]float64{{1, 30.5}, {0.2, -5}})
	want := []float64{math.Log(0.9/(2*math.Pi*0.6)) - 1, math.Log(0.1/(2*math.Pi)) - 0.5}
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= 1e-12) {
			t.Errorf("point %d has log density %g, want %g", i, got[i], want[i])
		}
	}
}

func TestFitRecoversAMixture(t *testing.T) {
	const n = 3000
	rng := rand.New(rand.NewPCG(1, 1))
	fitted := Fit(uneven.Sample(n, rng), 16, rng)
	fresh := uneven.Sample(n, rng)
	// Fitting 11 numbers costs about 11/(2n) = 0.002 in log density.
	loss := stat.Mean(uneven.LogDensities(fresh), nil) - stat.Mean(fitted.LogDensities(fresh), nil)
	if len(fitted) != 2 || !(loss <= 0.01) {
		t.Errorf("%d components, which lose %g in log density", len(fitted), loss)
	}
}

func TestFitSurvivesCopiesOfOnePoint(t *testing.T) {
	points := [][]float64{make([]float64, 200), make([]float64, 200)}
	m := Fit(points, 4, rand.New(rand.NewPCG(1, 1)))
	if len(m) == 0 || math.IsNaN(m.LogDensities(points)[0]) {
		t.Errorf("the fit is %v", m)
	}
}
