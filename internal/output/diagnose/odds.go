package diagnose

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/output/rundir"
)

// MarkAtOdds marks the summaries whose observed value is far from what the other observed summaries predict,
// though it may be within its own range. It looks at a single data set, and at the summaries with few ties.
func MarkAtOdds(checks []rundir.SummaryCheck, predictive *core.Batch) {
	const (
		leastRows, leastRowsPerSummary = 100, 3
		// The residuals need not be normal, so the observation's must also be this many times the largest simulated one.
		beyondSimulated = 1.25
		// Two summaries that contradict only each other have much the same residual, and are both marked.
		shareOfWorst = 0.85
	)
	if predictive.Rows < max(leastRows, leastRowsPerSummary*len(checks)) || checks[0].DataSets != nil {
		return
	}
	columns, normal := normalColumns(checks, predictive)
	if len(columns) < 2 {
		return
	}
	residuals, ok := residualSizes(normal)
	if !ok {
		return
	}
	ofObserved := residuals.RawRowView(predictive.Rows)
	worst, worstSimulated := slices.Max(ofObserved), mat.Max(residuals.Slice(0, predictive.Rows, 0, len(columns)))
	if !(worst > farScore && worst > beyondSimulated*worstSimulated) {
		return
	}
	for k, j := range columns {
		checks[j].AtOdds = ofObserved[k] >= shareOfWorst*worst
	}
}

// normalColumns returns the summaries that have few ties, each made nearly standard normal. The observation
// is the last value of each. It is one of the sample, so that its residuals can be set beside the others'.
func normalColumns(checks []rundir.SummaryCheck, predictive *core.Batch) (columns []int, normal [][]float64) {
	const leastDistinctShare = 0.5
	for j, check := range checks {
		values := append(predictive.Column(nil, j), check.Observed)
		sorted := stats.Sorted(values)
		if distinct := len(slices.Compact(slices.Clone(sorted))); float64(distinct) < leastDistinctShare*float64(len(values)) {
			continue
		}
		moved, _ := normalise(sorted, check.Observed)
		mean, sd := stat.MeanStdDev(moved, nil)
		for i, x := range values {
			values[i] = (moved[sort.SearchFloat64s(sorted, x)] - mean) / sd
		}
		columns, normal = append(columns, j), append(normal, values)
	}
	return columns, normal
}

// residualSizes returns how many SDs each value is from its linear regression on the other summaries,
// with a row for each simulation. For the precision matrix P, that is |(Pz)ⱼ| / √Pⱼⱼ.
func residualSizes(normal [][]float64) (sizes *mat.Dense, ok bool) {
	const ridge = 1e-6 // which lets collinear summaries through
	z := mat.NewDense(len(normal[0]), len(normal), nil)
	for j, column := range normal {
		z.SetCol(j, column)
	}
	var correlation, precision mat.SymDense
	stat.CovarianceMatrix(&correlation, z, nil)
	for j := range normal {
		correlation.SetSym(j, j, 1+ridge)
	}
	var factor mat.Cholesky
	if !factor.Factorize(&correlation) || factor.InverseTo(&precision) != nil {
		return nil, false
	}
	sizes = &mat.Dense{}
	sizes.Mul(z, &precision)
	sizes.Apply(func(_, j int, v float64) float64 { return math.Abs(v) / math.Sqrt(precision.At(j, j)) }, sizes)
	return sizes, true
}
