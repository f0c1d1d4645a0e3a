package likelihoods_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	. "github.com/synthlik/synthlik/internal/testkit"
)

func estimate(t *testing.T, spec string, pilot, sims *core.Batch, observed []float64) (float64, error) {
	part, err := Part(core.Likelihoods, spec).Prepare(t.Context(), core.Pilot{Names: names.Numbered(sims.Cols), Observed: observed, Sims: pilot, Size: sims.Rows})
	if err != nil {
		return 0, err
	}
	return part.Value.Estimate(t.Context(), sims, observed)
}

func TestFullShrinkageNeedsFewerSimulationsThanSummaries(t *testing.T) {
	const d = 40
	pilot, sims, observed := NormalBatch(2000, d, 1, 0.6), NormalBatch(15, d, 2, 0.6), NormalBatch(1, d, 3, 0.6).Data
	for _, spec := range []string{
		"{name: gaussian, whitening: zca, shrinkage: {name: warton, gamma: %s}}",
		"{name: semiparametric, marginal: kde, dependence: {whitening: pca, shrinkage: {name: warton, gamma: %s}}}",
	} {
		named := func(gamma string) string { return fmt.Sprintf(spec, gamma) }
		// γ = 0 takes its own route, with no factorisation, and must be the limit of the general one.
		diagonal, general := Must(estimate(t, named("0"), pilot, sims, observed)), Must(estimate(t, named("1e-12"), pilot, sims, observed))
		if !(math.Abs(diagonal-general) < 1e-8) {
			t.Errorf("%s: %g, and %g in the limit", named("0"), diagonal, general)
		}
		if half := Must(estimate(t, named("0.5"), pilot, sims, observed)); !Differ(half, diagonal) {
			t.Errorf("%s: γ makes no difference", named("0.5"))
		}
	}
}

func TestUnbiasedIsUnbiased(t *testing.T) {
	observed, values := []float64{0.5, -1}, make([]float64, 20000)
	for i := range values {
		values[i] = math.Exp(Must(estimate(t, "unbiased", nil, NormalBatch(8, 2, uint64(i), 0), observed)))
	}
	mean, sd := stat.MeanStdDev(values, nil)
	if want := math.Exp(stats.LogPhi(0.5) + stats.LogPhi(-1)); !(math.Abs(mean-want) <= 4*sd/math.Sqrt(float64(len(values)))) {
		t.Errorf("the mean estimate is %g, want %g", mean, want)
	}
}

func TestRankCorrelationIgnoresAnOutlier(t *testing.T) {
	sims := NormalBatch(500, 2, 1, 0.8)
	gap := func(spec string) float64 { // how much a point off the ridge is penalised
		return Must(estimate(t, spec, nil, sims, []float64{1, 1})) - Must(estimate(t, spec, nil, sims, []float64{1, -1}))
	}
	copy(sims.Data, []float64{30, -30})
	if rank, pearson := gap("{name: gaussian, correlation: rank}"), gap("gaussian"); !(rank > 1 && pearson < 0) {
		t.Errorf("the ridge is worth %g with ranks and %g without", rank, pearson)
	}
}

func TestOverrides(t *testing.T) {
	sims, observed := NormalBatch(200, 3, 1, 0), []float64{0.1, 0.2, 0.3}
	at := func(rest string) (float64, error) {
		return estimate(t, "{name: semiparametric, "+rest+"}", nil, sims, observed)
	}
	byName := Must(at("marginal: kde, overrides: [{summaries: [s1, s3], marginal: tkde}]"))
	if byPosition := Must(at("marginal: tkde, overrides: [{summaries: [2], marginal: kde}]")); byName != byPosition || !Differ(byName, Must(at("marginal: kde"))) {
		t.Errorf("%g by name and %g by position", byName, byPosition)
	}
	_, err := at("overrides: [{summaries: [s4], marginal: kde}]")
	Mentions(t, err.Error(), "overrides[0].summaries[0]", `"s4"`)
}

func TestDegenerateSummariesAreNamed(t *testing.T) {
	for _, c := range []struct {
		specs []string
		third func(row []float64) float64
		want  []int
	}{
		{[]string{"{name: semiparametric, marginal: kde}", "gaussian", "unbiased", "robust"}, func([]float64) float64 { return 0.1 }, []int{2}},
		{[]string{"semiparametric", "gaussian", "unbiased", "robust"}, func(row []float64) float64 { return -2 * row[0] }, []int{0, 2}},
		{[]string{"gaussian"}, func(row []float64) float64 { return row[0] + row[1] }, []int{0, 1, 2}},
	} {
		sims := NormalBatch(100, 4, 1, 0.3)
		for i := range sims.Rows {
			sims.Row(i)[2] = c.third(sims.Row(i))
		}
		for _, spec := range c.specs {
			_, err := estimate(t, spec, nil, sims, make([]float64, 4))
			if degenerate, ok := errors.AsType[*core.DegenerateError](err); !ok || !slices.Equal(degenerate.Summaries, c.want) {
				t.Errorf("%s: got %v, want the columns %v", spec, err, c.want)
			}
		}
	}
}

// The slice sampler's mean of the second adjustment is set beside quadrature over both, with its error from batch means.
func TestRobustUpdateKeepsItsPosterior(t *testing.T) {
	for adjust, from := range map[string]float64{"mean": -6, "variance": 0} {
		l := Part(core.Likelihoods, "{name: robust, adjust: "+adjust+"}").Value.(core.Augmented)
		fit := Must(l.Reduce(t.Context(), nil, NormalBatch(200, 2, 1, 0.7), []float64{-1, 3}))
		var mass, want float64
		for a := from + 0.02; a < 8; a += 0.04 {
			for b := from + 0.02; b < 8; b += 0.04 {
				weight := math.Exp(Must(l.Evaluate(fit, []float64{a, b})) - (math.Abs(a)+math.Abs(b))/0.5)
				mass, want = mass+weight, want+weight*b
			}
		}
		adjustments, rng, batches := make([]float64, 2), rand.New(rand.NewPCG(1, 1)), make([]float64, 50)
		for i := range 400 * len(batches) {
			if err := l.Update(fit, adjustments, rng); err != nil {
				t.Fatal(err)
			}
			batches[i/400] += adjustments[1] / 400
		}
		if mean, sd := stat.MeanStdDev(batches, nil); !(math.Abs(mean-want/mass) <= 4*sd/math.Sqrt(float64(len(batches)))) {
			t.Errorf("%s: the second adjustment averages %g, want %g", adjust, mean, want/mass)
		}
	}
}

// Raising a summary's mean by a SDs is the same as lowering its observed value by as much.
func TestAPositiveAdjustmentRaisesTheMean(t *testing.T) {
	sims, observed, adjustments := NormalBatch(200, 2, 1, 0.7), []float64{-1, 3}, []float64{-0.5, 2}
	lowered := slices.Clone(observed)
	for j, a := range adjustments {
		lowered[j] -= a * stat.StdDev(sims.Column(nil, j), nil)
	}
	robust := Part(core.Likelihoods, "{name: robust, adjust: mean}").Value.(core.Augmented)
	fit := Must(robust.Reduce(t.Context(), nil, sims, observed))
	got := Must(robust.Evaluate(fit, adjustments))
	if want := Must(estimate(t, "gaussian", nil, sims, lowered)); !(math.Abs(got-want) < 1e-10) {
		t.Errorf("got %g, want %g", got, want)
	}
}
