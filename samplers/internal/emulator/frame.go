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
	tamed      []bool
	means, sds []float64
	kept       []int       // the parameters that are inputs
	factor     [][]float64 // the Cholesky factor of their correlations, or nil if those are singular
	left       []relation  // the others
}

// A relation gives a parameter, standardised, as a weighted sum of the first inputs. It holds in all the simulations.
// The last of some shares has one, and so has an integer with one value, whose sum is empty.
type relation struct {
	parameter int
	weights   []float64
}

func newFrame(points pointSet, mayBeRedundant func(k int) bool) frame {
	var f frame
	var kept [][]float64
	for k := range points.natural {
		values := f.addParameter(points.natural[k], points.tamed[k])
		if mayBeRedundant(k) {
			if weights, follows := regress(values, kept); follows {
				f.left = append(f.left, relation{parameter: k, weights: weights})
				continue
			}
		}
		f.kept = append(f.kept, k)
		kept = append(kept, values)
	}
	f.factor = correlationFactor(kept)
	return f
}

// addParameter chooses a parameter's scale. It returns its values on that, centred and scaled to length one.
func (f *frame) addParameter(natural, tamed []float64) []float64 {
	const tolerable = 1.6 // a half-normal scores 1.2, and an exponential 5.5
	asItIs := lopsidedness(natural)
	varies := slices.Min(natural) < slices.Max(natural)
	tame := varies && !(asItIs < tolerable) && !(asItIs < lopsidedness(tamed))
	values := slices.Clone(natural)
	if tame {
		copy(values, tamed)
	}
	mean, sd := stats.Standardise(values)
	if sd == 0 {
		sd = 1
		clear(values)
	}
	f.tamed, f.means, f.sds = append(f.tamed, tame), append(f.means, mean), append(f.sds, sd)
	return values
}

// correlationFactor takes columns of length one, and returns nil if they are collinear.
func correlationFactor(columns [][]float64) [][]float64 {
	factor := linalg.Resize(nil, len(columns), len(columns))
	for i, row := range factor {
		for j := range i + 1 {
			row[j] = vec.Dot(columns[i], columns[j])
		}
	}
	if linalg.Cholesky(factor) != nil {
		return nil
	}
	return factor
}

// regress reports whether some values follow from columns of length one, and returns their weights on the whitened columns.
func regress(values []float64, columns [][]float64) (weights []float64, follows bool) {
	const rounding = 1e-6 // a share of the variance
	unexplained := vec.Dot(values, values)
	factor := correlationFactor(columns)
	if unexplained == 0 || len(factor) == 0 {
		return nil, unexplained == 0
	}
	for _, column := range columns {
		weights = append(weights, vec.Dot(values, column))
	}
	linalg.Solve(factor, weights)
	return weights, unexplained-vec.Dot(weights, weights) < rounding
}

// lopsidedness is the squared skewness, plus a quarter of any excess kurtosis.
func lopsidedness(values []float64) float64 {
	values = slices.Clone(values)
	stats.Standardise(values)
	return math.Pow(stat.Skew(values, nil), 2) + max(stat.ExKurtosis(values, nil), 0)/4
}

// standardise sets dst to parameter k of the points, with mean zero and variance one over the simulations.
func (f frame) standardise(dst []float64, points pointSet, k int) {
	values := points.natural[k]
	if f.tamed[k] {
		values = points.tamed[k]
	}
	vec.Affine(dst, values, f.means[k], 1/f.sds[k])
}

// inputs returns the points' inputs, by coordinate. A fit needs one, so if no parameter varies it is zero.
func (f frame) inputs(points pointSet) [][]float64 {
	inputs := linalg.Resize(nil, max(1, len(f.kept)), points.size())
	for i, k := range f.kept {
		row := inputs[i]
		f.standardise(row, points, k)
		if f.factor == nil {
			continue
		}
		for j, entry := range f.factor[i][:i] {
			vec.AddScaled(row, row, inputs[j], -entry)
		}
		vec.Affine(row, row, 0, 1/f.factor[i][i])
	}
	return inputs
}

// covers reports whether each point keeps the relations. A fit cannot tell one that does not from
// those that do, so it would give another value of an integer the likelihood of the only one that it saw.
func (f frame) covers(points pointSet) []bool {
	const tolerance = 0.1 // in SDs, or for a constant in its own units
	covered := slices.Repeat([]bool{true}, points.size())
	if f.left == nil {
		return covered
	}
	inputs, residuals := f.inputs(points), make([]float64, points.size())
	for _, r := range f.left {
		if r.weights != nil && f.factor == nil { // the weights are for whitened inputs
			continue
		}
		f.standardise(residuals, points, r.parameter)
		for j, weight := range r.weights {
			vec.AddScaled(residuals, residuals, inputs[j], -weight)
		}
		for i, residual := range residuals {
			covered[i] = covered[i] && math.Abs(residual) < tolerance
		}
	}
	return covered
}
