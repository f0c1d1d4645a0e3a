package diagnose

import (
	"math"
	"slices"
	"testing"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	. "github.com/synthlik/synthlik/internal/testkit"
	_ "github.com/synthlik/synthlik/marginals"
)

// idealSample is n evenly spaced quantiles of f(z), for a standard normal z. It has no sampling error.
func idealSample(n int, f func(z float64) float64) []float64 {
	sample := make([]float64, n)
	for i := range sample {
		sample[i] = f(stats.Probit((float64(i) + 0.5) / float64(n)))
	}
	return sample
}

func heavyTailed(z float64) float64 { return math.Sinh(2 * z) }

// The sample is of Johnson's family, so an observation at f(z) should score z, though it is many of the sample's SDs out.
func TestScoresAreOnANormalScale(t *testing.T) {
	predictive := idealSample(400, heavyTailed)
	for z, far := range map[float64]bool{-6: true, -1: false, 0: false, 4: false, 5: true} {
		check := CheckSummary("s", heavyTailed(z), predictive)
		if !(math.Abs(float64(check.Score)-z) < 0.1) || check.Far != far {
			t.Errorf("at z = %g the score is %.3g, and Far is %v", z, check.Score, check.Far)
		}
		if !(math.Abs(float64(check.Below)-stats.NormalCDF(z)) <= 1.0/400) {
			t.Errorf("at z = %g a share of %g is below, want %g", z, check.Below, stats.NormalCDF(z))
		}
	}
}

func TestTiesCountAsHalfBelow(t *testing.T) {
	if check := CheckSummary("s", 1, slices.Repeat([]float64{0, 1, 1, 1, 1}, 10)); check.Below != 0.6 || check.Far {
		t.Errorf("a share of %g is below, want 0.6; Far is %v", check.Below, check.Far)
	}
}

func TestCurvesFollowTheMarginal(t *testing.T) {
	sample := idealSample(2000, heavyTailed)
	before, after := Curves(Part(core.Marginals, "{name: tkde, transforms: [johnson]}").Value, sample, heavyTailed(1))
	if before == nil || after == nil {
		t.Fatalf("a tkde has the curves %v and %v", before, after)
	}
	// The fitted map is asinh, so the second plot is of 2z.
	if !(math.Abs(float64(after.Observed)-2) < 0.1) {
		t.Errorf("the transformed observation is %g, want 2", after.Observed)
	}
	// Smoothing lowers a normal's peak by 2% at this n, which is 5 of the 255 levels.
	for bin, height := range after.Histogram {
		if atCentre := after.Density[2*bin+1]; !(math.Abs(float64(atCentre)-float64(height)) <= 10) {
			t.Errorf("bin %d has height %d, under a density of %d", bin, height, atCentre)
		}
	}

	if before, after := Curves(Part(core.Marginals, "kde").Value, sample, 0); before == nil || after != nil {
		t.Errorf("a kde has the curves %v and %v, want only the first", before, after)
	}
	alone, after := Curves(nil, sample, 0)
	if alone == nil || alone.Density != nil || slices.Max(alone.Histogram) != 255 || after != nil {
		t.Errorf("with no marginal the curves are %v and %v, want only a histogram", alone, after)
	}
}

// A posterior N(shift, width²) for a standard normal truth z gives the rank Φ((z − shift)/width).
func TestCalibrationNamesTheFault(t *testing.T) {
	for _, c := range []struct {
		shift, width float64
		want         string
	}{
		{shift: 0, width: 1, want: "PASS"},
		{shift: -0.5, width: 1, want: "rate is biased low"},
		{shift: 0.5, width: 1, want: "rate is biased high"},
		{shift: 0, width: 0.7, want: "rate is too narrow"},
		{shift: 0, width: 1.6, want: "rate is too wide"},
	} {
		calibration := Calibration{Names: []string{"rate"}}
		for _, rank := range idealSample(200, func(z float64) float64 { return stats.NormalCDF((z - c.shift) / c.width) }) {
			calibration.Ranks = append(calibration.Ranks, []float64{rank})
		}
		passed, text := calibration.Verdict()
		Mentions(t, text, c.want)
		if passed != (c.want == "PASS") {
			t.Errorf("passed is %v with the verdict %q", passed, text)
		}
	}
}
