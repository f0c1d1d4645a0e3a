package search

import (
	"math"
	"testing"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	. "github.com/synthlik/synthlik/internal/testkit"
	_ "github.com/synthlik/synthlik/transforms" // the guide names johnson
)

// correlated returns n pairs of standard normals with correlation 0.6.
func correlated(n int) *core.Batch {
	rng := seedtree.Random(1)
	sims := &core.Batch{Rows: n, Cols: 2}
	for range n {
		x := rng.NormFloat64()
		sims.Data = append(sims.Data, x, 0.6*x+0.8*rng.NormFloat64())
	}
	return sims
}

func TestTheGuideIsAStudentTOnNormalSummaries(t *testing.T) {
	const n, scale = 10_000, 50
	sims := correlated(n)
	for i := range n { // other units, which need their Jacobian
		sims.Data[2*i] *= scale
	}
	guide := Must(NewGuide())
	for _, z := range [][2]float64{{0, 0}, {1, 1}, {1, -1}} {
		mahalanobis := (z[0]*z[0] - 1.2*z[0]*z[1] + z[1]*z[1]) / 0.64
		want := -math.Log(2*math.Pi*0.8*scale) - 4*math.Log1p(mahalanobis/6)
		got := Must(guide.Estimate(t.Context(), sims, []float64{scale * z[0], z[1]}))
		// Means, SDs, shapes and the correlation each have an error of about 1/√n, and enter with slopes up to 1.5.
		if !(math.Abs(got-want) <= 4*3/math.Sqrt(n)) {
			t.Errorf("at %v it is %.3f, want %.3f", z, got, want)
		}
	}
}

func TestTheGuideSlopesGentlyFarFromTheSimulations(t *testing.T) {
	guide, sims := Must(NewGuide()), correlated(50)
	previous := Must(guide.Estimate(t.Context(), sims, []float64{1, 0}))
	for x := 10.0; x < 1e9; x *= 10 {
		// A t with ν + d = 8 falls by at most 8 log 10 = 18.4 in each step, and the map's slope by log 10.
		value := Must(guide.Estimate(t.Context(), sims, []float64{x, 0}))
		if fall := previous - value; !(fall > 0 && fall < 21) {
			t.Errorf("up to %g it fell by %g", x, fall)
		}
		previous = value
	}
}

func TestTheGuideServesMoreSummariesThanSimulations(t *testing.T) {
	sims := &core.Batch{Rows: 10, Cols: 30, Data: correlated(150).Data}
	got, err := Must(NewGuide()).Estimate(t.Context(), sims, make([]float64, 30))
	if err != nil || math.IsInf(got, 0) || math.IsNaN(got) {
		t.Errorf("got %g and %v", got, err)
	}
}
