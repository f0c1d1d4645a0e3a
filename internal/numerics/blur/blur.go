// Package blur measures how much a marginal loses by smoothing a small sample, with a large one for the truth.
package blur

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/ties"
)

// A Smoothing is one observed value, with the marginal that smooths it and a large sample in the order that it was made.
type Smoothing struct {
	Marginal core.Marginal
	Observed float64
	Sample   []float64
}

// SizeThatResolves doubles a size until pieces of the sample have, on average, the density that the whole has.
func (s Smoothing) SizeThatResolves(size int) int {
	// Fewer pieces say too little of their own scatter.
	const leastPieces = 4
	// A bias in the log density must be this large, beyond so many standard errors of the pieces' mean.
	const largeBias, standardErrors = 0.1, 3

	whole := s.densities(len(s.Sample))[0]
	for ; size*leastPieces <= len(s.Sample); size *= 2 {
		densities := s.densities(size)
		mean, sd := stat.MeanStdDev(densities, nil)
		standardError := sd / mean / math.Sqrt(float64(len(densities)))
		// Far in a tail a small sample gives the higher density. Noise settles n there, so only a low one counts.
		if tooLow := math.Log(whole/mean) > largeBias+standardErrors*standardError; !tooLow {
			break
		}
	}
	return size
}

// Excess is how many times denser the sample surely is, close to the observed value, than pieces of a size estimate.
// It is under 1 where they are right.
func (s Smoothing) Excess(size int) (excess float64) {
	const poissonSDs = 3 // are taken from each count
	const leastCount = 20

	density := stat.Mean(s.densities(min(size, len(s.Sample))), nil)
	sorted := stats.Sorted(s.Sample)
	middle := sort.SearchFloat64s(sorted, s.Observed)
	for nearest := leastCount; nearest <= len(sorted)/4; nearest *= 2 {
		radius := stats.NearestDistance(sorted, s.Observed, nearest)
		from, to := ties.Matching(sorted, s.Observed, radius)
		if ties.Any(sorted[from:to]) { // counts have no density so close up
			break
		}
		// The emptier side stands for both, since on a slope the other may reach into the bulk.
		count := 2 * float64(min(middle-from, to-middle))
		expected := density * 2 * radius * float64(len(sorted))
		if ratio := (count - poissonSDs*math.Sqrt(count)) / expected; ratio > excess {
			excess = ratio
		}
	}
	return excess
}

// densities cuts the sample into pieces of a size, and fits each. A piece that supports no density gives NaN.
func (s Smoothing) densities(size int) (densities []float64) {
	for piece := range slices.Chunk(s.Sample[:len(s.Sample)/size*size], size) {
		logPDF := math.NaN()
		if density, err := s.Marginal.Fit(stats.Sorted(piece), s.Observed, nil); err == nil {
			logPDF, _ = density.At(s.Observed)
		}
		densities = append(densities, math.Exp(logPDF))
	}
	return densities
}
