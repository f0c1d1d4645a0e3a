package stats

import (
	"flag"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"
)

func init() { _ = flag.Set("rapid.seed", "1") }

func TestQuantileIsType7(t *testing.T) {
	x := []float64{1, 2, 4, 8, 16}
	for p, want := range map[float64]float64{0: 1, 0.1: 1.4, 0.5: 4, 0.9: 12.8, 1: 16} {
		if got := Quantile(x, p); !(math.Abs(got-want) <= 1e-12) {
			t.Errorf("quantile %g is %g, want %g", p, got, want)
		}
	}
}

func TestScalesMatchTheirDefinitions(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var x, deviations []float64
		for _, k := range rapid.SliceOfN(rapid.IntRange(-50, 50), 2, 40).Draw(t, "x") {
			x = append(x, float64(k*k*k))
		}
		x = Sorted(x)
		for _, v := range x {
			deviations = append(deviations, math.Abs(v-Median(x)))
		}
		if got, want := MAD(x), Median(Sorted(deviations)); got != want {
			t.Fatalf("MAD %g, want %g", got, want)
		}
		if got, want := SD(x), stat.StdDev(x, nil); !(math.Abs(got-want) <= 1e-12*want) {
			t.Fatalf("SD %g, want %g", got, want)
		}
	})
}

func TestProbitOfLog(t *testing.T) {
	for _, z := range []float64{-0.5, -5, -34, -35, -37} {
		if got := ProbitOfLog(math.Log(NormalCDF(z))); !(math.Abs(got-z) <= 1e-11) {
			t.Errorf("got %.15g, want %g", got, z)
		}
	}
	// scipy.special.log_ndtr(-100)
	if got := ProbitOfLog(-5005.524208694205); !(math.Abs(got+100) <= 1e-11) {
		t.Errorf("got %.15g, want -100", got)
	}
}
