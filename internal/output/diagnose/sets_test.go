package diagnose

import (
	"math"
	"testing"

	"github.com/synthlik/synthlik/internal/numerics/seedtree"
)

func TestManyDataSetsAreCheckedTogether(t *testing.T) {
	rng := seedtree.Random(1)
	normals := func(n int, sd float64) []float64 {
		values := make([]float64, n)
		for i := range values {
			values[i] = sd * rng.NormFloat64()
		}
		return values
	}
	// The larger of two scores is outside the band about one time in ten. Unadjusted, the farthest of 100 always is.
	const repeats = 100
	outside := 0
	for range repeats {
		check := CheckDataSets("s", normals(100, 1), normals(400, 1))
		if check.Far {
			t.Fatalf("a false alarm, with score %g", check.Score)
		}
		if !(math.Abs(float64(check.Score)) < 1.96) {
			outside++
		}
	}
	if limit := 0.1*repeats + 4*math.Sqrt(0.1*0.9*repeats); float64(outside) > limit {
		t.Errorf("%d of %d are outside the band", outside, repeats)
	}
	if check := CheckDataSets("s", append(normals(99, 1), -12), normals(400, 1)); !check.Far || check.Observed != -12 {
		t.Errorf("an outlier gives %+v", check)
	}
	if check := CheckDataSets("s", normals(100, 0.3), normals(400, 1)); !check.Far {
		t.Errorf("too narrow a spread has the score %g", check.Score)
	}
}
