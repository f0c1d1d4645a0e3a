package likelihoods_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/independent"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	. "github.com/synthlik/synthlik/internal/testkit"
)

// oneByOne hides a likelihood's way with many data sets, as a third party's would lack it.
type oneByOne struct{ core.Likelihood }

func rowsOf(n int, rng *rand.Rand, draw func(*rand.Rand) []float64) *core.Batch {
	batch := &core.Batch{Rows: n}
	for range n {
		row := draw(rng)
		batch.Cols, batch.Data = len(row), append(batch.Data, row...)
	}
	return batch
}

func skewedTriple(rng *rand.Rand) []float64 {
	z := rng.NormFloat64()
	return []float64{z, math.Exp(z + rng.NormFloat64()), rng.NormFloat64() - z}
}

func countsAndALevel(rng *rand.Rand) []float64 {
	z := rng.NormFloat64()
	return []float64{math.Round(z + rng.NormFloat64()), math.Round(z + rng.NormFloat64()), z}
}

// diesOut has two summaries that are zero together.
func diesOut(rng *rand.Rand) []float64 {
	if rng.Float64() < 0.25 {
		return []float64{0, 0, rng.NormFloat64()}
	}
	return skewedTriple(rng)
}

func prepareFor(t *testing.T, spec any, sims, observed *core.Batch) core.Likelihood {
	t.Helper()
	pilot := core.Pilot{
		Names:    []string{"a", "b", "c"}[:sims.Cols],
		Observed: slices.Repeat([]float64{math.NaN()}, sims.Cols),
		DataSets: observed,
		Sims:     sims,
		Gamma:    0.5,
	}
	return Must(Must(core.Likelihoods.New(spec)).Prepare(t.Context(), pilot)).Value
}

func TestOneFitGivesWhatAFitForEachDataSetWould(t *testing.T) {
	type object = map[string]any
	whitened := object{"whitening": "pca", "shrinkage": "warton"}
	likelihoods := map[string]any{
		"default":           "semiparametric",
		"match atoms":       object{"name": "semiparametric", "match": "atoms"},
		"match all":         object{"name": "semiparametric", "match": "all"},
		"kde":               object{"name": "semiparametric", "marginal": "kde"},
		"whitened copula":   object{"name": "semiparametric", "dependence": whitened},
		"gaussian":          "gaussian",
		"whitened gaussian": object{"name": "gaussian", "whitening": "pca", "shrinkage": "warton"},
	}
	models := map[string]func(*rand.Rand) []float64{"skewed": skewedTriple, "counts": countsAndALevel, "dies out": diesOut}
	for modelName, model := range models {
		for name, spec := range likelihoods {
			rng := seedtree.Random(1)
			sims, observed := rowsOf(1000, rng, model), rowsOf(40, rng, model)
			likelihood := prepareFor(t, spec, sims, observed)
			got := Must(likelihood.(independent.Likelihood).EstimateAll(t.Context(), sims, observed))
			want := Must(independent.LogLikelihood(t.Context(), oneByOne{likelihood}, sims, observed.Data))
			if !(math.Abs(got-want) < 1e-9) {
				t.Errorf("%s, %s: together they have %.12g, and one by one %.12g", modelName, name, got, want)
			}
		}
	}
}

func TestABoundedTransformHoldsDataSetsBeyondBothEnds(t *testing.T) {
	sims := rowsOf(200, seedtree.Random(1), func(rng *rand.Rand) []float64 { return []float64{rng.Float64()} })
	observed := &core.Batch{Rows: 3, Cols: 1, Data: []float64{-0.5, 0.4, 1.5}}
	bounded := map[string]any{"name": "tkde", "transforms": []any{map[string]any{"name": "johnson", "family": "sb"}}}
	likelihood := prepareFor(t, map[string]any{"name": "semiparametric", "marginal": bounded}, sims, observed)
	got, err := independent.LogLikelihood(t.Context(), likelihood, sims, observed.Data)
	if err != nil || !(got > math.Inf(-1)) {
		t.Errorf("got %g and %v", got, err)
	}
}

func TestTheUnbiasedEstimateOfSeveralDataSetsIsUnbiased(t *testing.T) {
	const n, repeats = 20, 20_000
	observed := []float64{0.5, 0.2, -1, -0.3, 0.1, 1.2, 0.6, -0.9}
	logTruth := 0.0
	for pair := range slices.Chunk(observed, 2) {
		logTruth += distuv.UnitNormal.LogProb(pair[0]) + distuv.Normal{Mu: pair[0] / 2, Sigma: 2}.LogProb(pair[1])
	}
	pair := func(rng *rand.Rand) []float64 {
		x := rng.NormFloat64()
		return []float64{x, x/2 + 2*rng.NormFloat64()}
	}
	likelihood, rng := Must(core.Likelihoods.New("unbiased")).Value, seedtree.Random(1)
	ratios := make([]float64, repeats)
	for r := range ratios {
		ratios[r] = math.Exp(Must(independent.LogLikelihood(t.Context(), likelihood, rowsOf(n, rng, pair), observed)) - logTruth)
	}
	mean, sd := stat.MeanStdDev(ratios, nil)
	if mcse := sd / math.Sqrt(repeats); !(math.Abs(mean-1) < 4*mcse && mcse < 0.02) {
		t.Errorf("on average it is %.3f ± %.3f times the truth", mean, mcse)
	}
}
