package likelihoods_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/synthlik/synthlik/core"
	. "github.com/synthlik/synthlik/internal/testkit"
)

// checkMeanEstimate compares the mean of many estimates with the true likelihood, within four Monte Carlo errors and a bias.
func checkMeanEstimate(t *testing.T, spec string, simulate func(row []float64), observed []float64, want, bias float64) {
	t.Helper()
	const n, repeats = 400, 100
	draw := func(rows int) *core.Batch {
		sims := core.NewBatch(rows, len(observed))
		for i := range rows {
			simulate(sims.Row(i))
		}
		return sims
	}
	pilot := draw(2000)
	estimates := make([]float64, repeats)
	for i := range estimates {
		estimates[i] = math.Exp(Must(estimate(t, spec, pilot, draw(n), observed)))
	}
	mean, sd := stat.MeanStdDev(estimates, nil)
	if mcse := sd / math.Sqrt(repeats); !(math.Abs(mean-want) <= 4*mcse+bias*want) {
		t.Errorf("%s: the mean estimate is %.4g ± %.2g, want %.4g", spec, mean, mcse, want)
	}
}

func TestACertainSummaryAddsNothing(t *testing.T) {
	sims, observed := NormalBatch(200, 3, 1, 0.5), []float64{0.3, 7, -0.4}
	without := core.NewBatch(sims.Rows, 2)
	for i := range sims.Rows {
		sims.Row(i)[1] = 7
		copy(without.Row(i), []float64{sims.Row(i)[0], sims.Row(i)[2]})
	}
	got := Must(estimate(t, "semiparametric", sims, sims, observed))
	want := Must(estimate(t, "semiparametric", without, without, []float64{0.3, -0.4}))
	if !(math.Abs(got-want) < 1e-9) {
		t.Errorf("got %g, and %g without it", got, want)
	}
}

// Zeros that always come together would look to a copula like a correlation of one, which the sizes do not have.
func TestZerosThatComeTogether(t *testing.T) {
	const takesOff = 0.15
	rng := rand.New(rand.NewPCG(1, 1))
	outbreak := func(row []float64) {
		clear(row)
		if rng.Float64() < takesOff {
			copy(row, []float64{10 + rng.NormFloat64(), 10 + rng.NormFloat64(), 10 + rng.NormFloat64()})
		}
	}
	phi := distuv.UnitNormal.Prob
	checkMeanEstimate(t, "semiparametric", outbreak, []float64{11, 9, 10}, takesOff*phi(1)*phi(-1)*phi(0), 0.05)
	checkMeanEstimate(t, "semiparametric", outbreak, []float64{0, 0, 0}, 1-takesOff, 0)
}

// With a latent correlation of a half, three even chances agree with probability ½. So each other pattern has 1/12.
func TestCorrelatedYesOrNo(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	three := func(row []float64) {
		common := rng.NormFloat64()
		for j := range row {
			row[j] = math.Copysign(1, common+rng.NormFloat64())
		}
	}
	checkMeanEstimate(t, "semiparametric", three, []float64{1, 1, 1}, 1.0/4, 0.02)
	checkMeanEstimate(t, "semiparametric", three, []float64{1, -1, 1}, 1.0/12, 0.02)
	checkMeanEstimate(t, "{name: semiparametric, dependence: {shrinkage: {name: warton, gamma: 0}}}", three, []float64{1, -1, 1}, 1.0/8, 0)
}

func TestWhiteningToleratesAConstantAtom(t *testing.T) {
	pilot, sims := NormalBatch(2000, 4, 1, 0), NormalBatch(300, 4, 2, 0)
	for _, b := range []*core.Batch{pilot, sims} {
		for i := range b.Rows {
			b.Row(i)[2] = 0
		}
	}
	const spec = "{name: semiparametric, dependence: {whitening: zca, shrinkage: {name: warton, gamma: 0.5}}}"
	// The other three are independent standard normals. An estimate from 300 has an SD of about 0.2.
	got, want := Must(estimate(t, spec, pilot, sims, make([]float64, 4))), 3*distuv.UnitNormal.LogProb(0)
	if !(math.Abs(got-want) < 4*0.2) {
		t.Errorf("got %g, want %g", got, want)
	}
}
