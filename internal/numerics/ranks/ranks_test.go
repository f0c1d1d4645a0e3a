package ranks

import (
	"errors"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/par"
)

func batchOf(columns ...[]float64) *core.Batch {
	batch := core.NewBatch(len(columns[0]), len(columns))
	for j, column := range columns {
		for i, x := range column {
			batch.Row(i)[j] = x
		}
	}
	return batch
}

// scoresOf is Φ⁻¹(rank/(n + 1)), centred and scaled to length one.
func scoresOf(ranks []float64) []float64 {
	scores := make([]float64, len(ranks))
	for i, rank := range ranks {
		scores[i] = distuv.UnitNormal.Quantile(rank / float64(len(ranks)+1))
	}
	floats.AddConst(-stat.Mean(scores, nil), scores)
	floats.Scale(1/floats.Norm(scores, 2), scores)
	return scores
}

func TestScoresUseAverageRanks(t *testing.T) {
	var ranker Ranker // one for every case, so that its tables must follow n up and down
	for _, c := range []struct{ values, ranks []float64 }{
		{values: []float64{0.3, -1e300, 7, 2, -4}, ranks: []float64{3, 1, 5, 4, 2}},
		{values: []float64{5, 1, 5, 9, 1, 1, 2}, ranks: []float64{5.5, 2, 5.5, 7, 2, 2, 4}},
		{values: []float64{8, 8, 8, 8, 8, 8, 0}, ranks: []float64{4.5, 4.5, 4.5, 4.5, 4.5, 4.5, 1}},
		{values: []float64{2, 1, 3, 3}, ranks: []float64{2, 1, 3.5, 3.5}},
	} {
		scores, err := ranker.Scores(t.Context(), batchOf(c.values))
		if err != nil {
			t.Fatal(err)
		}
		if want := scoresOf(c.ranks); !floats.EqualApprox(scores[0], want, 1e-12) {
			t.Errorf("the scores of %v are %.4f, want %.4f", c.values, scores[0], want)
		}
	}
}

func TestVisitSeesEachSummarySorted(t *testing.T) {
	pool := par.New(2)
	defer pool.Close()
	seen := make([][]float64, 3)
	ranker := Ranker{Visit: func(_, j int, sorted []float64) error {
		seen[j] = slices.Clone(sorted)
		return nil
	}}
	batch := batchOf([]float64{3, 1, 2}, []float64{5, 4, 5}, []float64{9, 8, 7})
	if _, err := ranker.Scores(par.With(t.Context(), pool), batch); err != nil {
		t.Fatal(err)
	}
	if want := [][]float64{{1, 2, 3}, {4, 5, 5}, {7, 8, 9}}; !slices.EqualFunc(seen, want, slices.Equal) {
		t.Errorf("Visit saw %v, want %v", seen, want)
	}
}

func TestAConstantSummaryIsNamedAndThenForgotten(t *testing.T) {
	var ranker Ranker
	varied := []float64{1, 2, 3}
	_, err := ranker.Scores(t.Context(), batchOf(varied, []float64{4, 4, 4}))
	degenerate, ok := errors.AsType[*core.DegenerateError](err)
	if !ok || !slices.Equal(degenerate.Summaries, []int{1}) {
		t.Errorf("got %v, want the second summary named", err)
	}
	if _, err := ranker.Scores(t.Context(), batchOf(varied, varied)); err != nil {
		t.Errorf("the next batch failed: %v", err)
	}
}
