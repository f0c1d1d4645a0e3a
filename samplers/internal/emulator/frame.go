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
	Tamed      []bool
	Means, SDs []float64
	Kept       []int       // the parameters that are inputs
	Factor     [][]float64 // the Cholesky factor of their correlations, or nil if those are singular
	Left       []relation  // the others
}

// A relation gives a parameter, standardised, as a weighted sum of the first inputs. It holds in all the simulations.
// The last of some shares has one, and so has an integer with one value, whose sum is empty.
type relation struct {
	Parameter int
	Weights   []float64
}

func newFrame(points pointSet, mayBeRedundant func(k int) bool) frame {
	var f frame
	var kept [][]float64
	for k := range points.natural {
		values := f.addParameter(points.natural[k], points.tamed[k])
		if mayBeRedundant(k) {
			if weights, follows := regress(values, kept); follows {
				f.Left = append(f.Left, relation{Parameter: k, Weights: weights})
				continue
			}
		}
		f.Kept = append(f.Kept, k)
		kept = append(kept, values)
	}
	f.Factor = correlationFactor(kept)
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
	f.Tamed, f.Means, f.SDs = append(f.Tamed, tame), append(f.Means, mean), append(f.SDs, sd)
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
	if f.Tamed[k] {
		values = points.tamed[k]
	}
	vec.Affine(dst, values, f.Means[k], 1/f.SDs[k])
}

// inputs returns the points' inputs, by coordinate. A fit needs one, so if no parameter varies it is zero.
func (f frame) inputs(points pointSet) [][]float64 {
	inputs := linalg.Resize(nil, max(1, len(f.Kept)), points.size())
	for i, k := range f.Kept {
		row := inputs[i]
		f.standardise(row, points, k)
		if f.Factor == nil {
			continue
		}
		for j, entry := range f.Factor[i][:i] {
			vec.AddScaled(row, row, inputs[j], -entry)
		}
		vec.Affine(row, row, 0, 1/f.Factor[i][i])
	}
	return inputs
}

// covers reports whether each point keeps the relations. A fit cannot tell one that does not from
// those that do, so it would give another value of an integer the likelihood of the only one that it saw.
func (f frame) covers(points pointSet) []bool {
	const tolerance = 0.1 // in SDs, or for a constant in its own units
	covered := slices.Repeat([]bool{true}, points.size())
	if f.Left == nil {
		return covered
	}
	inputs, residuals := f.inputs(points), make([]float64, points.size())
	for _, r := range f.Left {
		if r.Weights != nil && f.Factor == nil { // the weights are for whitened inputs
			continue
		}
		f.standardise(residuals, points, r.Parameter)
		for j, weight := range r.Weights {
			vec.AddScaled(residuals, residuals, inputs[j], -weight)
		}
		for i, residual := range residuals {
			covered[i] = covered[i] && math.Abs(residual) < tolerance
		}
	}
	return covered
}
