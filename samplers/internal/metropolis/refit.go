package metropolis

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/normalmix"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// A history is what the warm-up has seen of one mode.
type history struct {
	visits []visit
	jumps  []proposedJump
}

// A sample is weighted points. The weights add up to its effective size.
type sample struct {
	points  [][]float64
	weights []float64
}

func (h history) sample() sample {
	var s sample
	news := 0.0
	for _, v := range h.visits {
		news += v.News
	}
	for _, v := range h.visits {
		s.points = append(s.points, v.U)
		s.weights = append(s.weights, news/float64(len(h.visits)))
	}
	for _, jump := range h.jumps {
		s.points = append(s.points, jump.U)
	}
	s.weights = append(s.weights, clippedWeights(h.jumps)...)
	return s
}

// clippedWeights lowers the √N largest of N weights to the least of them (Koblents and Míguez 2015). One lucky
// estimate then cannot take all the weight, and a poor outline still moves towards its best points.
func clippedWeights(jumps []proposedJump) []float64 {
	if len(jumps) == 0 {
		return nil
	}
	weights := make([]float64, len(jumps))
	for i, jump := range jumps {
		weights[i] = jump.LogWeight
	}
	ceiling := stats.Sorted(weights)[len(weights)-int(math.Sqrt(float64(len(weights))))]
	for i, logWeight := range weights {
		weights[i] = math.Exp(min(logWeight-ceiling, 0))
	}
	floats.Scale(floats.Sum(weights)/floats.Dot(weights, weights), weights)
	return weights
}

// Beside several parts, a mode's whole normal keeps this share, which fills the gaps between them.
const wholeShare = 0.15

// refit moves a mode's normal towards a sample, and gives it several parts if the sample is clearly not normal.
func (m *learntMode) refit(s sample, rng *rand.Rand) {
	const mostParts = 8
	size := floats.Sum(s.weights)
	if size < 1 {
		return
	}
	m.Whole = blended(m.Whole, s, size)
	m.Parts = normalmix.Mixture{m.Whole}
	if parts := normalmix.Fit(s.resample(int(size), rng), mostParts, rng); len(parts) > 1 {
		m.Parts = append(weighted(m.Parts, wholeShare), weighted(parts, 1-wholeShare)...)
	}
}

// divided makes modes of a mode's parts, if they are all far smaller than the whole, and otherwise returns it alone.
// The search may take several modes for one. Apart, each can shrink to its own size.
func (m *learntMode) divided() []learntMode {
	const farSmaller = 0.3 // a ratio of SDs in one dimension, and a somewhat smaller ratio of volumes in more
	parts := m.Parts[1:]   // the first is the whole
	dim := float64(len(m.Whole.Mean))
	tooLarge := func(part normalmix.Component) bool {
		return logRootDet(part) > logRootDet(m.Whole)+math.Log(farSmaller)*math.Sqrt(dim)
	}
	if len(parts) == 0 || slices.ContainsFunc(parts, tooLarge) {
		return []learntMode{*m}
	}
	var modes []learntMode
	for _, part := range parts {
		share := m.Share * part.Weight / (1 - wholeShare)
		part.Weight = 1
		modes = append(modes, learntMode{Share: share, Whole: part, Parts: normalmix.Mixture{part}})
	}
	return modes
}

func logRootDet(c normalmix.Component) (sum float64) {
	for k, row := range c.Factor {
		sum += math.Log(row[k])
	}
	return sum
}

// blended returns the normal of a sample, with the old one counted as a few more points.
func blended(old normalmix.Component, s sample, size float64) normalmix.Component {
	dim := len(old.Mean)
	oldSize := 2 * float64(dim+1)
	mean := floats.ScaleTo(make([]float64, dim), 1/(size+1), old.Mean)
	for i, u := range s.points {
		floats.AddScaled(mean, s.weights[i]/(size+1), u)
	}
	covariance := scaled(covarianceOf(old), oldSize/(size+oldSize))
	offset := make([]float64, dim)
	for i, u := range s.points {
		floats.SubTo(offset, u, mean)
		for k, row := range covariance {
			floats.AddScaled(row, offset[k]*s.weights[i]/(size+oldSize), offset)
		}
	}
	factor := stats.LowerFactor(covariance)
	if factor == nil {
		return old
	}
	return normalmix.Component{Weight: 1, Mean: mean, Factor: factor}
}

// resample returns equally weighted points, by coordinate, taken at even steps through the cumulative weight.
func (s sample) resample(count int, rng *rand.Rand) [][]float64 {
	points := linalg.Resize(nil, len(s.points[0]), count)
	cumulative := floats.CumSum(make([]float64, len(s.weights)), s.weights)
	spacing, offset := cumulative[len(cumulative)-1]/float64(count), rng.Float64()
	for i := range count {
		at, _ := slices.BinarySearch(cumulative, (float64(i)+offset)*spacing)
		for k, x := range s.points[min(at, len(s.points)-1)] {
			points[k][i] = x
		}
	}
	return points
}

// covarianceOf returns LLᵀ.
func covarianceOf(c normalmix.Component) [][]float64 {
	covariance := make([][]float64, len(c.Factor))
	for i, a := range c.Factor {
		for _, b := range c.Factor {
			shared := min(len(a), len(b))
			covariance[i] = append(covariance[i], floats.Dot(a[:shared], b[:shared]))
		}
	}
	return covariance
}
