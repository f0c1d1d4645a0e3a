package network

import (
	"math"
	"math/rand/v2"
	"testing"
)

// regression is a normal log likelihood whose mean is output 0 and whose log SD is output 1.
type regression struct{ x, y []float64 }

func (r regression) LogLikelihoods(pass *Pass, points []int, gradient bool) []float64 {
	inputs, rows := NewRows(1), NewRows(5)
	for i, point := range points {
		inputs[i] = r.x[point]
	}
	pass.Forward(inputs)
	mean, logSD, logLiks, inMean, inLogSD := rows.Row(0), rows.Row(1), rows.Row(2), rows.Row(3), rows.Row(4)
	pass.Sum(mean, []int{0})
	pass.Sum(logSD, []int{1})
	for i, point := range points {
		z := (r.y[point] - mean[i]) / math.Exp(logSD[i])
		logLiks[i], inMean[i], inLogSD[i] = -z*z/2-logSD[i], z/math.Exp(logSD[i]), z*z-1
	}
	if gradient {
		pass.AddGradient([]int{0}, inMean, 1)
		pass.AddGradient([]int{1}, inLogSD, 1)
	}
	return logLiks
}

const noiseSD = 0.1

func newRegression(n int, f func(float64) float64, rng *rand.Rand) (r regression, points []int) {
	for i := range n {
		x := 4*rng.Float64() - 2
		r.x, r.y, points = append(r.x, x), append(r.y, f(x)+noiseSD*rng.NormFloat64()), append(points, i)
	}
	return r, points
}

func shape(penalty float64) Shape {
	return Shape{Inputs: 1, Hidden: []int{12, 8}, HiddenPenalty: penalty, Outputs: []Output{{Penalty: penalty}, {Constant: true}}}
}

func TestGradientMatchesDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	r, points := newRegression(Batch, math.Sin, rng)
	n := New(shape(1), rng)
	for i := range n.Weights {
		n.Weights[i] += 0.1 * rng.NormFloat64()
	}
	for i, got := range n.NewPass().Gradient(r, points) {
		const h = 1e-6
		var want float64
		original := n.Weights[i]
		for _, sign := range []float64{1, -1} {
			n.Weights[i] = original + sign*h
			for _, logLik := range r.LogLikelihoods(n.NewPass(), points, false) {
				want += sign * logLik / (2 * h)
			}
		}
		n.Weights[i] = original
		if !(math.Abs(got-want) <= 1e-5*(1+math.Abs(want))) {
			t.Fatalf("weight %d has derivative %g, want %g", i, got, want)
		}
	}
}

// fitError fits a sine, and returns the RMS error of the fitted mean and the fitted SD.
func fitError(t *testing.T, penalty float64) (rms, sd float64) {
	rng := rand.New(rand.NewPCG(2, 2))
	f := func(x float64) float64 { return math.Sin(2 * x) }
	r, points := newRegression(2000, f, rng)
	n := New(shape(penalty), rng)
	n.Fit(t.Context(), r, Schedule{Training: points[400:], HeldOut: points[:400], MostSteps: 3000, Outlying: 10}, rng)
	pass, mean := n.NewPass(), make([]float64, Batch)
	pass.Forward(r.x[:Batch])
	pass.Sum(mean, []int{0})
	for i, m := range mean {
		rms += math.Pow(m-f(r.x[i]), 2) / Batch
	}
	return math.Sqrt(rms), math.Exp(pass.Constant(1))
}

func TestFitFindsACurveAndItsNoise(t *testing.T) {
	// With some 10 effective parameters and 1600 points, the error should be about 0.008, and the SD's about 0.002.
	if rms, sd := fitError(t, 1); !(rms <= 0.025) || !(math.Abs(sd-noiseSD) <= 0.008) {
		t.Errorf("the mean is off by %g, and the SD is %g", rms, sd)
	}
}

func TestAHeavyPenaltyKeepsTheFitFlat(t *testing.T) {
	if rms, _ := fitError(t, 1e6); !(rms >= 0.5) {
		t.Errorf("the mean is off by only %g", rms)
	}
}
