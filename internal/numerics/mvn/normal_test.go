package mvn_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik/core"
	_ "github.com/synthlik/synthlik/dependence" // registers warton
	"github.com/synthlik/synthlik/internal/numerics/mvn"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	. "github.com/synthlik/synthlik/internal/testkit"
)

const d = 5

// simulations are correlated and in different units, which tells pca from pca-cor.
func simulations(n int, seed uint64) *core.Batch {
	sims := NormalBatch(n, d, seed, 0.6)
	for i := range sims.Data {
		sims.Data[i] *= float64(1 + i%d)
	}
	return sims
}

func standardise(sims *core.Batch) (mvn.Sample, error) {
	var sample mvn.Sample
	for j := range sims.Cols {
		column := sims.Column(nil, j)
		_, sd := stats.Standardise(column)
		sample.Scores = append(sample.Scores, column)
		sample.SD = append(sample.SD, sd)
	}
	return sample, nil
}

func covariance(sims mat.Matrix) *mat.SymDense {
	var c mat.SymDense
	stat.CovarianceMatrix(&c, sims, nil)
	return &c
}

// whiteningMatrix follows Kessy, Lewin and Strimmer's definitions, by other routes than the package takes.
func whiteningMatrix(t *testing.T, kind string, c *mat.SymDense) *mat.Dense {
	var w mat.Dense
	var root mat.SymDense
	if err := root.PowPSD(c, -0.5); err != nil {
		t.Fatal(err)
	}
	switch kind {
	case "none":
		w.Pow(c, 0)
	case "zca":
		w.CloneFrom(&root)
	case "pca": // zca, turned to the principal axes
		var svd mat.SVD
		var axes mat.Dense
		svd.Factorize(c, mat.SVDFull)
		svd.UTo(&axes)
		w.Mul(axes.T(), &root)
	case "cholesky": // zca, turned to be upper triangular
		var qr mat.QR
		qr.Factorize(&root)
		qr.RTo(&w)
	case "pca-cor", "zca-cor":
		perSD := mat.NewDiagDense(d, nil)
		for j := range d {
			perSD.SetDiag(j, 1/math.Sqrt(c.At(j, j)))
		}
		var correlation mat.Dense
		correlation.Product(perSD, c, perSD)
		w.Mul(whiteningMatrix(t, kind[:3], mat.NewSymDense(d, correlation.RawMatrix().Data)), perSD)
	}
	return &w
}

// wantLogDensity is log N(Wr; 0, warton(W C Wᵀ)) + log|det W|.
func wantLogDensity(w *mat.Dense, sims *core.Batch, gamma float64, r []float64) float64 {
	var whitened mat.Dense
	whitened.Mul(AsDense(sims), w.T())
	c := covariance(&whitened)
	for i := range d {
		for j := range i {
			c.SetSym(i, j, gamma*c.At(i, j))
		}
	}
	var z mat.VecDense
	z.MulVec(w, mat.NewVecDense(d, r))
	// gonum's distmv has this formula, but would add golang.org/x/tools to go.mod.
	var factor mat.Cholesky
	factor.Factorize(c)
	distance := stat.Mahalanobis(&z, mat.NewVecDense(d, nil), &factor)
	logDetW, _ := mat.LogDet(w)
	return -(distance*distance+factor.LogDet()+d*math.Log(2*math.Pi))/2 + logDetW
}

func options(whitening string, gamma float64) mvn.Options {
	shrinkage := Part(core.Shrinkages, fmt.Sprintf("{name: warton, gamma: %g}", gamma))
	return mvn.Options{Whitening: whitening, Pilot: 100, Shrinkage: shrinkage}
}

func TestEachWhiteningMatchesGonum(t *testing.T) {
	pilot, sims, r := simulations(100, 1), simulations(20, 2), simulations(1, 3).Data
	for _, kind := range []string{"none", "pca", "zca", "cholesky", "pca-cor", "zca-cor"} {
		w := whiteningMatrix(t, kind, covariance(AsDense(pilot)))
		for _, gamma := range []float64{0, 0.4, 1} { // each takes its own route
			normal := Must(options(kind, gamma).Prepare(t.Context(), core.Pilot{Observed: r, Sims: pilot}, standardise))
			if err := normal.Fit(t.Context(), Must(standardise(sims))); err != nil {
				t.Fatal(err)
			}
			got := normal.At(r)
			if want := wantLogDensity(w, sims, gamma, r); !(math.Abs(got-want) < 1e-10) {
				t.Errorf("%s at γ = %g: got %.11f, want %.11f", kind, gamma, got, want)
			}
		}
	}
}

func TestOnlyWhiteningWithShrinkageNeedsAPilot(t *testing.T) {
	for _, c := range []struct {
		options       mvn.Options
		pilot, leastN int
	}{
		{options: mvn.Defaults, pilot: 0, leastN: 41},
		{options: options("pca", 1), pilot: 0, leastN: 41},
		{options: options("none", 0.5), pilot: 0, leastN: 3},
		{options: options("pca", 0.5), pilot: 100, leastN: 3},
	} {
		pilot, leastN := c.options.Needs().Simulations, c.options.MinSimulations(40)
		if pilot != c.pilot || leastN != c.leastN {
			t.Errorf("%v needs a pilot of %d and n = %d, want %d and %d",
				core.Encode(c.options), pilot, leastN, c.pilot, c.leastN)
		}
	}
}

func TestABadPilotIsRefused(t *testing.T) {
	wildUnits := simulations(100, 1)
	for i := range wildUnits.Rows {
		wildUnits.Row(i)[0] *= 1e12
	}
	for remedy, sims := range map[string]*core.Batch{"use 100 or more": simulations(d, 1), "use pca-cor": wildUnits} {
		pilot := core.Pilot{Observed: make([]float64, d), Sims: sims}
		_, err := options("pca", 0).Prepare(t.Context(), pilot, standardise)
		Mentions(t, fmt.Sprint(err), remedy)
	}
}
