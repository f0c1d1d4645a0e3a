package latent

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// So many simulations make the allowances for a small sample vanish.
const many = 100_000_000

// above is a yes or no that is yes, and says that the latent normal is above a threshold.
func above(threshold float64) *Summary {
	p := stats.NormalCDF(-threshold)
	s := &Summary{Lower: threshold, Upper: math.Inf(1), Tied: true, Others: many}
	s.Series.AddStep(threshold, 1/math.Sqrt(p*(1-p)))
	return s
}

// By Sheppard's formula, two even chances have the correlation (2/π) asin ρ.
func TestTheLatentCorrelationIsRecovered(t *testing.T) {
	even := above(0)
	for _, rho := range []float64{-0.9, -0.3, 0, 0.5, 0.9} {
		if got := unattenuated(2/math.Pi*math.Asin(rho), &even.Series, &even.Series, many); !(math.Abs(got-rho) < 1e-3) {
			t.Errorf("got %g for two even chances, want %g", got, rho)
		}
		if got := unattenuated(rho*math.Sqrt(2/math.Pi), &even.Series, &untied, many); !(math.Abs(got-rho) < 1e-3) {
			t.Errorf("got %g for an even chance and a normal, want %g", got, rho)
		}
	}
}

// Two events with one chance in 50 are expected to coincide 0.04 times in 100 simulations.
func TestRareEventsThatNeverCoincideAreNotOpposed(t *testing.T) {
	const p = 0.02
	rare := above(stats.Probit(1 - p))
	if got := unattenuated(-p/(1-p), &rare.Series, &rare.Series, 100); !(got > -0.2 && got <= 0) {
		t.Errorf("got %g, want nearly 0", got)
	}
}

// With one common factor, the exact term is a single integral.
func TestTheTermAgreesWithQuadrature(t *testing.T) {
	const rho = 0.5
	// The approximation to the intervals' probability is good to about this.
	const tolerance = 0.02
	summaries := []*Summary{above(0.5), {Lower: 1.2, Upper: 1.2}, above(-1), above(1), {Lower: -0.3, Upper: -0.3}}
	mass := func(s *Summary, normal distuv.Normal) float64 {
		if s.isPoint() {
			return normal.Prob(s.Lower)
		}
		return normal.Survival(s.Lower)
	}
	want := math.Log(quad.Fixed(func(factor float64) float64 {
		product := distuv.UnitNormal.Prob(factor)
		for _, s := range summaries {
			product *= mass(s, distuv.Normal{Mu: math.Sqrt(rho) * factor, Sigma: math.Sqrt(1 - rho)}) / mass(s, distuv.UnitNormal)
		}
		return product
	}, -8, 8, 100, nil, 0))

	r := make([][]float64, len(summaries))
	for i, a := range summaries {
		for _, b := range summaries[:i] {
			attenuated, _ := mehler(rho, a.series(), b.series())
			r[i] = append(r[i], attenuated)
		}
	}
	got, err := logDensity(r, summaries, many)
	if err != nil || !(math.Abs(got-want) < tolerance) {
		t.Errorf("got %g and %v, want %g", got, err, want)
	}
}

func logDensity(r [][]float64, summaries []*Summary, n int) (float64, error) {
	var c Copula
	if _, err := c.Fit(r, summaries, n); err != nil {
		return 0, err
	}
	return c.LogDensity(summaries), nil
}

// A copy of a yes or no adds nothing, so the term undoes its marginal probability, and no more.
func TestACopyIsNotCountedTwice(t *testing.T) {
	got, err := logDensity([][]float64{nil, {1}}, []*Summary{above(0), above(0)}, many)
	if err != nil || !(got > 0.8*math.Ln2 && got <= math.Ln2) {
		t.Errorf("got %g and %v, want nearly log 2", got, err)
	}
}

func TestAnIntervalFarInATailKeepsItsPrecision(t *testing.T) {
	// Beyond z the mean is z + 1/z − 2/z³ + ..., and the variance 1/z² − ...
	got := observe(50, math.Inf(1))
	if !(math.Abs(got.mean-50.019984) < 1e-5 && math.Abs(got.variance-4e-4) < 1e-5 && math.Abs(got.logMass+1254.831361) < 1e-5) {
		t.Errorf("got %+v", got)
	}
}
