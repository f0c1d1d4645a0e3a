package likelihoods_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	. "github.com/synthlik/synthlik/internal/testkit"
)

// sumOverEverySet is the robust semiparametric formula in full. It returns the log of the sum, and each summary's share of being discounted.
func sumOverEverySet(t *testing.T, sims *core.Batch, observed []float64) (logLik float64, discounted []float64) {
	const chance = 0.001
	terms := make([]float64, 1<<sims.Cols)
	for set := range terms {
		var kept []int
		for j, x := range observed {
			if set&(1<<j) == 0 {
				kept = append(kept, j)
				terms[set] += math.Log1p(-chance)
				continue
			}
			sorted := stats.Sorted(sims.Column(nil, j))
			scale := 3 * stats.IQR(sorted) / 1.349
			terms[set] += math.Log(chance / (math.Pi * scale * (1 + math.Pow((x-stats.Median(sorted))/scale, 2))))
		}
		if kept == nil {
			continue
		}
		some, values := core.NewBatch(sims.Rows, len(kept)), make([]float64, len(kept))
		for k, j := range kept {
			values[k] = observed[j]
			for i := range sims.Rows {
				some.Row(i)[k] = sims.Row(i)[j]
			}
		}
		terms[set] += Must(Part(core.Likelihoods, "semiparametric").Value.Estimate(t.Context(), some, values))
	}
	logLik, discounted = floats.LogSumExp(terms), make([]float64, sims.Cols)
	for set, term := range terms {
		for j := range discounted {
			discounted[j] += float64(set>>j&1) * math.Exp(term-logLik)
		}
	}
	return logLik, discounted
}

func TestRobustSemiparametricIsTheSumOverSetsOfSummaries(t *testing.T) {
	for name, c := range map[string]struct {
		correlation float64
		observed    []float64
		tolerance   float64
	}{
		"all fit":                      {0.5, []float64{0.3, -0.5, 1, 0, 0.2}, 1e-4},
		"one is far":                   {0.5, []float64{0.3, -0.5, 40, 0, 0.2}, 1e-4},
		"two are far":                  {0.5, []float64{1e6, -0.5, 1, 0, -9}, 1e-4},
		"all are far":                  {0.5, []float64{30, -50, 40, 20, -20}, 1e-4},
		"one is at odds with the rest": {0.9, []float64{1, 1.2, -1.5, 0.9, 1.1}, 0.02},
		"one is on the brink":          {0, []float64{0.3, 3.7, 1, 0, 0.2}, 1e-3},
		"all are out together":         {0.9, []float64{3, 3.1, 2.9, 3, 3.05}, 0.02},
	} {
		sims := NormalBatch(2000, 5, 1, c.correlation)
		robust := Part(core.Likelihoods, "robust-semiparametric").Value.(core.Augmented)
		fit := Must(robust.Reduce(t.Context(), nil, sims, c.observed))
		latent := make([]float64, sims.Cols)
		if err := robust.Update(fit, latent, nil); err != nil {
			t.Fatal(err)
		}
		got := Must(robust.Evaluate(fit, latent))
		want, discounted := sumOverEverySet(t, sims, c.observed)
		if !(math.Abs(got-want) < c.tolerance) || !floats.EqualApprox(latent, discounted, c.tolerance) {
			t.Errorf("%s: got %g with %.3f, want %g with %.3f", name, got, latent, want, discounted)
		}
	}
}

func TestASummaryThatThePilotDiscountsHasNoSayInTheEstimate(t *testing.T) {
	sims, observed := NormalBatch(500, 3, 1, 0), []float64{0.2, -30, 1}
	pilot := core.Pilot{Names: []string{"a", "b", "c"}, Observed: observed, Sims: sims, Size: 500}
	prepared := Must(Part(core.Likelihoods, "robust-semiparametric").Prepare(t.Context(), pilot))
	// A run rebuilds it from the tuned config.
	rebuilt := Must(Must(core.Likelihoods.New(core.Encode(prepared))).Prepare(t.Context(), core.Pilot{Names: pilot.Names, Observed: observed}))
	if rebuilt.Needs() != (core.Needs{}) {
		t.Errorf("%v still needs %+v", core.Encode(rebuilt), rebuilt.Needs())
	}
	moved := &core.Batch{Rows: sims.Rows, Cols: sims.Cols, Data: slices.Clone(sims.Data)}
	for i := range moved.Rows {
		moved.Row(i)[1] = 5 + 2*moved.Row(i)[1]
	}
	want := Must(prepared.Value.Estimate(t.Context(), sims, observed))
	if got := Must(rebuilt.Value.Estimate(t.Context(), moved, observed)); !(math.Abs(got-want) < 1e-9) {
		t.Errorf("moving summary b changed the estimate from %g to %g", want, got)
	}
}
