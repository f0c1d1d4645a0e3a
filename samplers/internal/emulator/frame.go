package emulator

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// A frame takes θ to the inputs of a fit, which are uncorrelated with variance one over the simulations.
type frame struct {
	// A parameter is taken as it is, since the unbounded scale would bend a straight relation near a bound.
	// The exception is one whose values are very skewed or heavy-tailed, as when they span orders of magnitude.
	unbounded  []bool
	means, sds []float64
	factor     [][]float64 // the Cholesky factor of the correlations, or nil if they are singular
}

func newFrame(points pointSet) frame {
	const tolerable = 1.6 // a half-normal scores 1.2, and an exponential 5.5
	var f frame
	var standardised [][]float64
	for k, values := range points.natural {
		asItIs := lopsidedness(values)
		unbounded := !(asItIs < tolerable) && !(asItIs < lopsidedness(points.unbounded[k]))
		if unbounded {
			values = points.unbounded[k]
		}
		values = slices.Clone(values)
		mean, sd := stats.Standardise(values)
		if sd == 0 {
			sd = 1
			clear(values)
		}
		f.unbounded, f.means, f.sds = append(f.unbounded, unbounded), append(f.means, mean), append(f.sds, sd)
		standardised = append(standardised, values)
	}
	f.factor = linalg.Resize(nil, len(standardised), len(standardised))
	for i, row := range f.factor {
		for j := range i + 1 {
			row[j] = vec.Dot(standardised[i], standardised[j])
		}
	}
	if linalg.Cholesky(f.factor) != nil {
		f.factor = nil
	}
	return f
}

// lopsidedness is the squared skewness, plus a quarter of any excess kurtosis.
func lopsidedness(values []float64) float64 {
	values = slices.Clone(values)
	stats.Standardise(values)
	return math.Pow(stat.Skew(values, nil), 2) + max(stat.ExKurtosis(values, nil), 0)/4
}

// inputs returns the points' inputs, by coordinate.
func (f frame) inputs(points pointSet) [][]float64 {
	inputs := linalg.Resize(nil, len(f.means), points.size())
	for k, row := range inputs {
		values := points.natural[k]
		if f.unbounded[k] {
			values = points.unbounded[k]
		}
		vec.Affine(row, values, f.means[k], 1/f.sds[k])
		if f.factor == nil {
			continue
		}
		for j, entry := range f.factor[k][:k] {
			vec.AddScaled(row, row, inputs[j], -entry)
		}
		vec.Affine(row, row, 0, 1/f.factor[k][k])
	}
	return inputs
}
