package stats

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func TestStudentQuantileInvertsTheDistribution(t *testing.T) {
	for _, df := range []float64{1, 1.5, 3, 30, 200, 1000} {
		for _, score := range []float64{0, -1e-4, -2e-3, -0.1, -1, -6, -8, -10, -15, -20} {
			x := StudentQuantile(df, score)
			if got := Probit(distuv.StudentsT{Sigma: 1, Nu: df}.CDF(x)); !(math.Abs(got-score) < 1e-7) {
				t.Errorf("at df = %g, %g gives %g, whose score is %g", df, score, x, got)
			}
			if mirrored := StudentQuantile(df, -score); mirrored != -x {
				t.Errorf("at df = %g, ±%g give %g and %g", df, score, x, mirrored)
			}
		}
	}
}
