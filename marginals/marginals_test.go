package marginals_test

import (
	"math"
	"testing"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/output/compare"
	. "github.com/synthlik/synthlik/internal/testkit"
)

// bandwidth reads h from the density's slope far to the right, where only the largest value counts.
func bandwidth(t *testing.T, rule string, sample []float64) float64 {
	density := Must(compare.Fit(t.Context(), Part(core.Marginals, "{name: kde, bandwidth: "+rule+"}"), sample, "", nil))
	logPDF, _ := density.At(stats.Sorted(sample)[len(sample)-1] + 1e6)
	return 1e6 / math.Sqrt(-2*logPDF)
}

// The references are from R 4.2: bw.nrd0(x), mad(x, constant = 1/0.6745) * (4/(3*n))^0.2, and bw.SJ(x, nb = 1e5, tol = 1e-8).
func TestBandwidthsMatchR(t *testing.T) {
	var twoModes []float64 // c(qnorm(ppoints(120)), 4 + qnorm(ppoints(80))/2)
	for i := range 120 {
		twoModes = append(twoModes, stats.Probit((float64(i)+0.5)/120))
	}
	for i := range 80 {
		twoModes = append(twoModes, 4+stats.Probit((float64(i)+0.5)/80)/2)
	}
	for rule, want := range map[string]float64{"silverman": 0.6656910, "mad": 1.0353123, "sheather-jones": 0.3358193} {
		if got := bandwidth(t, rule, twoModes); !(math.Abs(got/want-1) <= 2e-3) {
			t.Errorf("%s is %g, want %g", rule, got, want)
		}
	}
	if got, want := bandwidth(t, "silverman", []float64{0, 1, 1, 1, 1, 1, 5}), 0.986948744; !(math.Abs(got/want-1) <= 1e-6) {
		t.Errorf("with an IQR of 0 it is %g, want %g", got, want)
	}
}

// With 20 samples a mean total variation has a standard error of about 0.003.
func TestTransformsBeatPlainKDE(t *testing.T) {
	skewed, heavy, both := compare.SinhArcsinh(5, 1), compare.SinhArcsinh(0, 0.35), compare.SinhArcsinh(1.3, 0.6)
	bounded := compare.Truth{
		Name: "logit-normal", Parts: []func(float64) float64{func(z float64) float64 { return 1 / (1 + math.Exp(-1.5*z)) }},
		LogPDF: func(x float64) float64 { return stats.LogPhi(math.Log(x/(1-x))/1.5) - math.Log(1.5*x*(1-x)) },
	}
	for transform, truths := range map[string][]compare.Truth{
		"hpt": {heavy}, "johnson": {skewed, heavy, both}, "{name: johnson, family: sl}": {skewed}, "{name: johnson, family: sb}": {bounded},
		"{name: johnson, family: best}": {skewed, heavy, bounded}, "champernowne": {skewed, compare.SinhArcsinh(5, 0.4)}, "shifted-power": {skewed, both},
	} {
		for _, truth := range truths {
			with := Must(truth.Error(t.Context(), Part(core.Marginals, "{name: tkde, transforms: ["+transform+"]}"), 500, 20, 1))
			without := Must(truth.Error(t.Context(), Part(core.Marginals, "kde"), 500, 20, 1))
			if t.Logf("%s on %s: %.3f against %.3f", transform, truth.Name, with, without); !(with < without-4*0.003) {
				t.Errorf("%s does not beat KDE on %s", transform, truth.Name)
			}
		}
	}
}

func TestAutoIgnoresUnitsAndOrigin(t *testing.T) {
	for _, truth := range compare.PaperDensities {
		sample := truth.Draw(500, 1)
		moved := make([]float64, len(sample))
		for i, x := range sample {
			moved[i] = 1e-6*x - 1e-3
		}
		plain := Must(compare.Fit(t.Context(), Part(core.Marginals, "auto"), sample, "", nil))
		other := Must(compare.Fit(t.Context(), Part(core.Marginals, "auto"), moved, "", nil))
		a, _ := plain.At(sample[0])
		if b, _ := other.At(moved[0]); !(math.Abs(a-b-math.Log(1e-6)) <= 1e-5) {
			t.Errorf("%s: log density %g, and %g in other units", truth.Name, a, b+math.Log(1e-6))
		}
	}
}
