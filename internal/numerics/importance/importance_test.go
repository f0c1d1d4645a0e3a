package importance

import (
	"math"
	"testing"
)

func TestWeightsFarFromOne(t *testing.T) {
	const level = -2000
	var w Weights
	for _, weight := range []float64{0, 1, 3, 2} {
		w.Add(level + math.Log(weight))
	}
	if !(math.Abs(w.LogMean()-level-math.Log(1.5)) < 1e-9 && math.Abs(w.Variance()-(14.0/36-0.25)) < 1e-9) {
		t.Errorf("the log mean is %g, with variance %g", w.LogMean(), w.Variance())
	}
}

func TestOneLargeWeightRaisesADoubt(t *testing.T) {
	var w Weights
	for range 1000 {
		w.Add(0)
	}
	if doubt := w.Doubt(); doubt != "" {
		t.Error(doubt)
	}
	w.Add(math.Log(120))
	if w.Doubt() == "" {
		t.Error("a weight that is 11% of the sum raises no doubt")
	}
}
