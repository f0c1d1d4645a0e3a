package conditional

import (
	"math"
	"slices"

	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/network"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// A trend is a linear regression of each summary on θ. The mixtures model what it leaves,
// in units of its residual SD, so that a fit starts close and needs only small steps.
type trend struct {
	Inputs int
	Slopes []float64 // by summary and then by input, padded to whole vec.RowUnits of summaries
	Levels []float64
	SDs    []float64
}

// leastSD is the floor on a residual SD, for a summary that θ decides exactly.
const leastSD = 1e-6

// Correlations are estimated from at most this many simulations, which bounds a fit's memory.
const mostForCorrelations = 40_000

// fitTrend also returns the standardised residuals of the first training simulations, by summary.
func fitTrend(data Data, training []int) (trend, [][]float64) {
	p, d, n := len(data.Inputs), len(data.Columns), float64(len(training))
	t := trend{Inputs: p, Slopes: make([]float64, vec.RoundUp(d, vec.RowUnit)*p), Levels: make([]float64, d), SDs: make([]float64, d)}
	monomials := [][]int{{}}
	for k := range p {
		monomials = append(monomials, []int{k})
	}
	basis := orthonormalise(monomials, data.Inputs, training)
	inputs := make([][]float64, p)
	for k := range inputs {
		inputs[k] = vec.Pick(data.Inputs[k], training)
	}

	residuals := make([][]float64, d)
	y := make([]float64, len(training))
	for j, column := range data.Columns {
		vec.Gather(y, column.Values, training)
		// Cells lie on a standard normal scale, and the spread that their values lack is inside them.
		withinCells := 0.0
		if column.hasCells() {
			withinCells = max(0, 1-vec.Dot(y, y)/n)
		}
		slopes := t.Slopes[j*p : (j+1)*p]
		for f, coefficient := range shrunkenSlopes(basis, y) {
			for k, weight := range basis.Mixing[f+1][1:] {
				slopes[basis.Monomials[k+1][0]] += coefficient * weight
			}
		}
		for k, slope := range slopes {
			vec.AddScaled(y, y, inputs[k], -slope)
		}
		t.Levels[j], _ = vec.Moments(y, 0, 1/n)
		_, squares := vec.Moments(y, t.Levels[j], 1)
		t.SDs[j] = max(math.Sqrt(squares/n+withinCells), leastSD)
		vec.Affine(y, y, t.Levels[j], 1/t.SDs[j])
		residuals[j] = slices.Clone(y[:min(len(y), mostForCorrelations)])
	}
	return t, residuals
}

// shrunkenSlopes is least squares, drawn towards zero as James and Stein do when it explains little more than chance would.
func shrunkenSlopes(basis *Basis, y []float64) []float64 {
	n := float64(len(y))
	mean, _ := vec.Moments(y, 0, 1/n)
	_, total := vec.Moments(y, mean, 1)
	slopes := make([]float64, basis.Size()-1)
	for f := range slopes {
		slopes[f] = vec.Dot(y, basis.Values[f+1]) / n
	}
	explained, count := n*vec.Dot(slopes, slopes), float64(len(slopes))
	byChance := (count + 2) * (total - explained) / max(n-count-1, 1)
	if !(explained > byChance) {
		return nil
	}
	vec.Affine(slopes, slopes, 0, 1-byChance/explained)
	return slopes
}

// evaluate sets a row of dst to each summary's regression, without its level.
func (t trend) evaluate(dst, inputs network.Rows) {
	vec.Product(dst, vec.Strided{Data: t.Slopes, RowStep: t.Inputs, ColumnStep: 1}, inputs, network.Batch)
}

// shrunkenCorrelation returns the lower triangle of the correlations of standardised columns,
// drawn towards zero by the share of their squares that sampling error accounts for.
func shrunkenCorrelation(columns [][]float64) [][]float64 {
	n := float64(len(columns[0]))
	r := linalg.Resize(nil, len(columns), len(columns))
	var noise, total float64
	for i, row := range r {
		for j := range i {
			row[j] = vec.Dot(columns[i], columns[j]) / n
			noise += math.Pow(1-row[j]*row[j], 2) / n
			total += row[j] * row[j]
		}
	}
	const leastShrinkage = 1e-6 // keeps the matrix regular
	keep := 1 - min(max(noise/max(total, 1e-300), leastShrinkage), 1)
	for i, row := range r {
		vec.Affine(row, row[:i], 0, keep)
		row[i] = 1
	}
	return r
}
