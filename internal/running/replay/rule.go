package replay

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/synthlik/synthlik/core"
)

// Two values of a summary differ by rounding alone if the gap is within both of the first two shares, or the third.
const (
	shareOfSize   = 1e-5  // of the summary's size; single precision has seven digits, less what a long sum loses
	shareOfRange  = 1e-2  // of its range, which matters for a summary such as 1,000,000 ± 1
	shareOfOthers = 1e-12 // of the row's largest value, since a summary that should be 0 is nothing but rounding
)

// A rule remembers this many rows.
const recentRows = 16

// A Rule says whether two results are the same but for rounding, which may
// change with the CPU, or with the order of a sum over threads. Its zero value is ready for use.
type Rule struct {
	// Rejects is set if a failure makes an invalid simulation. A timeout may
	// then strike on one side alone, so an invalid value is taken to match any other.
	Rejects bool

	recent []float64
}

// Learn remembers a record's rows, which show each summary's size and range better than one small block does.
func (r *Rule) Learn(record Record) {
	values := slices.Concat(r.recent, record.Gave.Data)
	r.recent = values[max(0, len(values)-recentRows*record.Gave.Cols):]
}

// Same reports whether two records gave the same. ours must be whole, and sets the scale. Of theirs it reads only the values.
func (r *Rule) Same(ours, theirs Record) bool {
	our, their := ours.Gave, theirs.Gave.Data
	if len(their) > len(our.Data) || len(their) < len(our.Data) && !theirs.Cut {
		return false
	}
	tolerances := r.tolerances(our)
	var noise float64
	for k, y := range their {
		x, j := our.Data[k], k%our.Cols
		if j == 0 {
			noise = shareOfOthers * largest(our.Row(k/our.Cols))
		}
		if notFinite(x) != notFinite(y) && !r.Rejects {
			return false
		}
		if !notFinite(x) && !notFinite(y) && math.Abs(x-y) > max(tolerances[j], noise) {
			return false
		}
	}
	return true
}

// tolerances returns, for each summary, the largest gap that passes for rounding.
func (r *Rule) tolerances(ours core.Batch) []float64 {
	values := slices.Concat(r.recent, ours.Data)
	rows := core.Batch{Rows: len(values) / ours.Cols, Cols: ours.Cols, Data: values}
	tolerances := make([]float64, rows.Cols)
	for j := range tolerances {
		column := slices.DeleteFunc(rows.Column(nil, j), notFinite)
		if len(column) == 0 {
			continue
		}
		tolerances[j] = shareOfSize * largest(column)
		if spread := slices.Max(column) - slices.Min(column); spread > 0 {
			tolerances[j] = min(tolerances[j], shareOfRange*spread)
		}
	}
	return tolerances
}

// Identical allows for no rounding, and takes NaN to equal NaN. It is for asking
// whether a run will repeat to the last digit, or whether two seeds have given one result.
func Identical(a, b Record) bool { return floats.Same(a.Gave.Data, b.Gave.Data) }

func notFinite(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }

// largest returns the greatest magnitude among the finite values.
func largest(values []float64) (size float64) {
	for _, x := range values {
		if !notFinite(x) {
			size = max(size, math.Abs(x))
		}
	}
	return size
}
