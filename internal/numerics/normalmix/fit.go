package normalmix

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// Fit returns a mixture of up to most components. It doubles their number for as long as the BIC improves.
func Fit(points [][]float64, most int, rng *rand.Rand) Mixture {
	dim, n := len(points), len(points[0])
	f := &fitter{points: points, shares: linalg.Resize(nil, most, n), scratch: linalg.Resize(nil, dim+1, n)}
	f.variances = make([]float64, dim)
	for k, values := range points {
		mean, _ := vec.Moments(values, 0, 1/float64(n))
		_, squares := vec.Moments(values, mean, 1)
		f.variances[k] = max(squares/float64(n), 1e-24*mean*mean, 1e-200)
	}

	var best Mixture
	bestScore, misses := math.Inf(-1), 0
	perComponent := (dim + 1) * (dim + 2) / 2
	for size := 1; size <= most && misses < 2 && (size == 1 || 2*size*perComponent < n); size *= 2 {
		m, logLik := f.fit(size, rng)
		score := logLik - float64(len(m)*perComponent)*math.Log(float64(n))/2
		misses++
		if score > bestScore || best == nil {
			best, bestScore, misses = m, score, 0
		}
	}
	return best
}

type fitter struct {
	points          [][]float64
	variances       []float64 // of each coordinate
	shares, scratch [][]float64

	// Storage that each fit reuses.
	logDensities, nearest []float64
	owner                 []int
}

// fit is the EM algorithm.
func (f *fitter) fit(size int, rng *rand.Rand) (m Mixture, logLik float64) {
	const mostIterations, leastGain = 25, 2e-3 // the gain is per point
	n := float64(len(f.points[0]))
	f.partition(size, rng)
	logLik = math.Inf(-1)
	for range mostIterations {
		m = f.components(size)
		size = len(m)
		before := logLik
		logLik = f.share(m)
		if size == 1 || logLik-before < leastGain*n {
			break
		}
	}
	return m, logLik
}

// share is the E step: it divides each point among the components. It returns the log-likelihood.
func (f *fitter) share(m Mixture) (logLik float64) {
	f.logDensities = vec.Resize(f.logDensities, len(f.points[0]))
	m.shares(f.logDensities, f.shares, f.scratch, f.points)
	logLik, _ = vec.Moments(f.logDensities, 0, 1)
	return logLik
}

// partition gives each point to the nearest of some centres, chosen as in k-means++, so that a distant cluster gets one.
func (f *fitter) partition(size int, rng *rand.Rand) {
	n := len(f.points[0])
	f.nearest, f.owner = vec.Resize(f.nearest, n), slices.Grow(f.owner[:0], n)[:n]
	nearest, owner := f.nearest, f.owner
	for i := range n {
		nearest[i], owner[i] = math.Inf(1), 0
	}
	distances, offsets := f.scratch[0], f.scratch[1]
	centre := rng.IntN(n)
	for k := range size {
		clear(distances)
		for i, values := range f.points {
			vec.Affine(offsets, values, values[centre], 1)
			vec.AddProduct(distances, offsets, offsets, 1/f.variances[i])
		}
		for i, distance := range distances {
			if distance < nearest[i] {
				nearest[i], owner[i] = distance, k
			}
		}
		total, _ := vec.Moments(nearest, 0, 1)
		left := total * rng.Float64()
		for centre = 0; centre < n-1 && left > nearest[centre]; centre++ {
			left -= nearest[centre]
		}
		clear(f.shares[k])
	}
	for i, k := range owner {
		f.shares[k][i] = 1
	}
}

// components estimates each component from its shares of the points. It drops one that has next to none.
func (f *fitter) components(size int) (m Mixture) {
	dim, total := len(f.points), 0.0
	for _, share := range f.shares[:size] {
		count, _ := vec.Moments(share, 0, 1)
		if count < 0.5 {
			continue
		}
		c := Component{Weight: count, Mean: make([]float64, dim)}
		covariance := linalg.Resize(nil, dim, dim)
		f.moments(c.Mean, covariance, share, count)
		for i := range dim {
			// A little of the whole cloud's variance keeps a component from collapsing on a few points.
			covariance[i][i] += f.variances[i] * (1e-10 + 0.1*float64(dim)/(count*count))
		}
		c.Factor = stats.LowerFactor(linalg.Mirror(covariance))
		if c.Factor != nil {
			m, total = append(m, c), total+count
		}
	}
	for k := range m {
		m[k].Weight /= total
	}
	return m
}

// moments sets the mean and the lower triangle of the covariance, under shares that add up to count.
func (f *fitter) moments(mean []float64, covariance [][]float64, share []float64, count float64) {
	weighted := f.scratch[len(f.points)]
	for i, values := range f.points {
		mean[i] = vec.Dot(share, values) / count
		vec.Affine(f.scratch[i], values, mean[i], 1)
		vec.Multiply(weighted, f.scratch[i], share)
		for j := range i + 1 {
			covariance[i][j] = vec.Dot(weighted, f.scratch[j]) / count
		}
	}
}
