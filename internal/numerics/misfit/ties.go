package misfit

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// AmongTies returns a warning if the Gaussian copula, which joins the summaries that have ties, fits some
// simulations badly.
//
// Tied scores have no simple distribution to be checked against. So it draws from the fitted copula, and
// compares those draws with the simulations.
func AmongTies(ctx context.Context, sims *core.Batch, names []string) (notice.List, error) {
	// With fewer simulations than this, the copula's own error of fit would pass for a misfit.
	const leastRows, rowsPerSummary = 200, 5
	if sims.Rows < max(leastRows, rowsPerSummary*sims.Cols) {
		return nil, nil
	}
	t, err := newTwins(ctx, sims)
	if t == nil {
		return nil, err
	}
	if t.differTogether() {
		return tiesWarning("the summaries fall into groups together, as when they share a hidden class or are all zero at once"), nil
	}
	if a, b, found := t.worstPair(); found {
		return tiesWarning(fmt.Sprintf("summaries %s and %s depend on each other in a way that no correlation describes",
			names[t.Columns[a]], names[t.Columns[b]])), nil
	}
	return nil, nil
}

func tiesWarning(finding string) notice.List {
	return notice.List{notice.New("counts-misfit",
		"The copula fits the simulated counts badly, so the posterior may be wrong: %s.", finding).At("likelihood").
		Advise("Use the emulator, or combine the counts into a few summaries, such as their total, that can be matched exactly.")}
}

// worstPair returns the two summaries, one of them tied, whose table of counts departs most from the copula's.
func (t *twins) worstPair() (a, b int, found bool) {
	d := len(t.Columns)
	simulated, drawn := make([][]int, d), make([][]int, d)
	for j := range d {
		simulated[j], drawn[j] = inBins(t.Scores[j], t.drawn[j], GridSide)
	}
	return WorstPair(d, t.effectiveSize(), func(a, b int) float64 {
		if !t.Summaries[a].Tied && !t.Summaries[b].Tied {
			return 0 // the copula checks such a pair itself
		}
		return divergence(crossed(simulated[a], simulated[b]), crossed(drawn[a], drawn[b]))
	})
}

// differTogether compares the first principal component of the scores. A class that all the summaries share
// may hardly show in any pair, and yet split that component in two.
func (t *twins) differTogether() bool {
	const bins = 16
	axis := leadingAxis(t.correlation)
	simulated, drawn := inBins(projected(t.Scores, axis), projected(t.drawn, axis), bins)
	return divergence(counted(simulated, bins), counted(drawn, bins)) > badDivergence(bins, t.effectiveSize(), 1)
}

// leadingAxis is the power method. Where it converges slowly, the leading axes serve about equally well.
func leadingAxis(r [][]float64) []float64 {
	const rounds = 50
	strongest := slices.MaxFunc(r, func(a, b []float64) int { return cmp.Compare(floats.Dot(a, a), floats.Dot(b, b)) })
	axis := slices.Clone(strongest)
	for range rounds {
		axis = projected(r, axis)
		floats.Scale(1/floats.Norm(axis, 2), axis)
	}
	return axis
}

// projected returns the sum of the rows, with the given weights.
func projected(rows [][]float64, weights []float64) []float64 {
	sum := make([]float64, len(rows[0]))
	for j, row := range rows {
		floats.AddScaled(sum, weights[j], row)
	}
	return sum
}

// inBins replaces the values of two samples by their bins, which are cut at the quantiles of both together.
func inBins(a, b []float64, bins int) (binsOfA, binsOfB []int) {
	pooled := stats.Sorted(slices.Concat(a, b))
	var edges []float64
	for k := 1; k < bins; k++ {
		edges = append(edges, pooled[k*len(pooled)/bins])
	}
	binsOf := func(values []float64) []int {
		result := make([]int, len(values))
		for i, x := range values {
			result[i] = sort.SearchFloat64s(edges, x)
		}
		return result
	}
	return binsOf(a), binsOf(b)
}

func counted(bins []int, size int) []float64 {
	counts := make([]float64, size)
	for _, bin := range bins {
		counts[bin]++
	}
	return counts
}

// crossed returns a square table of counts, by row.
func crossed(rows, columns []int) []float64 {
	counts := make([]float64, GridSide*GridSide)
	for i, row := range rows {
		counts[row*GridSide+columns[i]]++
	}
	return counts
}
