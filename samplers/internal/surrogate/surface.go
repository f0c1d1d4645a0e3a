package surrogate

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// A depth is a distance below the highest log-likelihood.
const (
	// The bulk of the posterior is within this depth, where the likelihood is e⁻¹⁰ of its maximum.
	bulkDepth = 10.0
	// Estimates deeper than this say little about the peak, and are very noisy.
	usefulDepth = 25.0
)

// A purpose is what a surface is fitted for.
type purpose int

const (
	forDesign    purpose = iota // to choose the next round's points
	forPosterior                // to give the draws
)

// A surface is the surrogate log-likelihood, relative to the best estimate. It is −Inf wherever the
// nearest estimate was too low to be useful, so the process never speaks for such a region.
type surface struct {
	prior        core.Prior
	use          purpose
	fit          regression
	bestEstimate float64
	peak         float64     // the highest fitted value
	fitted       [][]float64 // the θ of the process's points, best first
	population   [][]float64 // the best of those, on the unbounded scale, for a [chain] to take steps from

	estimates    nearestFinder // among the inputs of all the estimates, best first
	usefulValues []float64     // the fitted values at the useful estimates, which are the first of those
}

// fitSurface fits a surface to the log-likelihood estimates at some points. It returns nil while too few are finite.
func fitSurface(
	ctx context.Context, prior core.Prior, thetas [][]float64, values []float64, use purpose,
) (*surface, error) {
	dim := len(prior.Names())
	thetas, values = bestFirst(thetas, values)
	useful := countUseful(values, dim)
	if useful < 2 {
		return nil, nil
	}
	s := &surface{prior: prior, use: use, bestEstimate: values[0], fitted: evenlySpaced(thetas[:useful], mostFitted)}
	set := &trainingSet{prior: prior, thetas: s.fitted}
	for _, value := range evenlySpaced(values[:useful], mostFitted) {
		set.y = append(set.y, compress(value-s.bestEstimate))
	}
	var err error
	s.fit, s.peak, err = fitRegression(ctx, set, use)
	if err != nil {
		return nil, err
	}
	s.estimates = newNearestFinder(s.fit.frame.inputs(thetas))
	for _, theta := range thetas[:useful] {
		s.usefulValues = append(s.usefulValues, s.fit.mean(theta))
	}
	// The lowest third lie far out in the tails, and would make a chain's steps too long.
	size := min(len(s.fitted), max(leastUseful(dim), len(s.fitted)*2/3))
	s.population = unboundAll(prior, s.fitted[:size])
	return s, nil
}

// bestFirst returns the points and their values, in decreasing order of value.
func bestFirst(thetas [][]float64, values []float64) (sortedThetas [][]float64, sortedValues []float64) {
	order := make([]int, len(values))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(values[b], values[a]) })
	for _, i := range order {
		sortedThetas = append(sortedThetas, thetas[i])
		sortedValues = append(sortedValues, values[i])
	}
	return sortedThetas, sortedValues
}

// quadraticTerms is the number of coefficients in the process's trend.
func quadraticTerms(dim int) int { return (dim + 1) * (dim + 2) / 2 }

// leastUseful is enough estimates to fit the trend.
func leastUseful(dim int) int { return 3 * quadraticTerms(dim) }

// countUseful counts the estimates, of a decreasing list, that are within usefulDepth of the best.
// Early on there are too few of those, and lower ones must show the way.
func countUseful(values []float64, dim int) int {
	for i, value := range values {
		tooDeep := value < values[0]-usefulDepth
		if math.IsInf(value, 0) || (tooDeep && i >= leastUseful(dim)) {
			return i
		}
	}
	return len(values)
}

// compress leaves a value within usefulDepth of the best alone. Below that it continues smoothly as a
// logarithm, so that a huge drop cannot dominate the fit.
func compress(y float64) float64 {
	if y > -usefulDepth {
		return y
	}
	return -usefulDepth * (1 + math.Log(-y/usefulDepth))
}

// at is the surface's value at θ.
func (s *surface) at(theta []float64) float64 {
	x := s.fit.frame.input(theta)
	ceiling := s.ceiling(x)
	if math.IsInf(ceiling, 0) {
		return math.Inf(-1)
	}
	value := s.fit.process.Mean(x)
	if s.use == forPosterior {
		value += s.noiseCorrection(value)
	}
	return min(value, ceiling)
}

// noiseSD is the fitted SD of an estimate at a depth.
func (s *surface) noiseSD(depth float64) float64 { return s.fit.process.Shape.NoiseSD(depth) }

// noiseCorrection turns the mean of the log estimate into the log of its mean, which is what metropolis
// targets: for normal noise they differ by half its variance. Noise grows with depth, so without this
// the posterior is too narrow. Only the growth matters, so the correction is zero at the peak.
func (s *surface) noiseCorrection(meanOfLog float64) float64 {
	depth := max(s.peak-meanOfLog, 0)
	here, atPeak := s.noiseSD(depth), s.noiseSD(0)
	// Misfit can pass as noise, so the correction is at most a fifth of the depth.
	return min((here*here-atPeak*atPeak)/2, depth/5)
}

// ceiling is the most that the surface may be at the input x, since a process can extrapolate wildly.
func (s *surface) ceiling(x []float64) float64 {
	// The true peak may lie a little above every fitted value.
	const headroom = 2.0
	nearest := s.estimates.nearest(x)
	if nearest >= len(s.usefulValues) {
		return math.Inf(-1)
	}
	if s.use == forDesign { // a rise far from the estimates is worth a visit
		return s.peak + headroom
	}
	// In the posterior such a rise has not been confirmed. The surface may exceed its value at the nearest
	// estimate by dim/2, which is how far a typical draw from a normal lies below the mode.
	return min(s.peak, s.usefulValues[nearest]+float64(len(x))/2) + headroom
}

// A nearestFinder holds points by dimension, so that the vector kernels can run along them.
type nearestFinder struct {
	columns            [][]float64
	distances, squares []float64 // working memory
}

func newNearestFinder(points [][]float64) nearestFinder {
	columns := make([][]float64, len(points[0]))
	for k := range columns {
		columns[k] = column(points, k)
	}
	return nearestFinder{columns: columns, distances: vec.Aligned(len(points)), squares: vec.Aligned(len(points))}
}

// nearest returns the index of the point that is nearest to x.
func (f *nearestFinder) nearest(x []float64) int {
	clear(f.distances)
	for k, column := range f.columns {
		vec.Affine(f.squares, column, x[k], 1)
		vec.Multiply(f.squares, f.squares, f.squares)
		vec.AddScaled(f.distances, f.distances, f.squares, 1)
	}
	return floats.MinIdx(f.distances)
}

// column returns coordinate k of each point.
func column(points [][]float64, k int) []float64 {
	values := make([]float64, len(points))
	for i, point := range points {
		values[i] = point[k]
	}
	return values
}
