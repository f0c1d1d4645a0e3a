package tune

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/ties"
	"github.com/synthlik/synthlik/internal/running/estimate"
)

// A small sample blurs a narrow peak or an edge of a summary's density. The noise is no guide to that, since it
// happens every time. This file raises n where that helps, and warns where it does not.

// A smoothing is one observed value, with the marginal that smooths it and simulations of its summary at one θ.
type smoothing struct {
	summary  string
	marginal core.Marginal
	observed float64
	sample   []float64
}

// smoothings returns none unless the likelihood has the default marginal. The others are as the user chose them.
func (t *tuner) smoothings(ctx context.Context, estimator *estimate.Estimator, where location) ([]smoothing, error) {
	// Each data set takes as long as the first, so of many only some are looked at.
	const mostValues = 5
	likelihood := estimator.Likelihood.Value
	provider, hasMarginals := likelihood.(core.MarginalProvider)
	if !hasMarginals || !t.problem.Config.Likelihood.Needs().Survey {
		return nil, nil
	}
	samples, err := t.samplesAround(ctx, where)
	if err != nil {
		return nil, err
	}
	var all []smoothing
	for j, name := range t.problem.Observation.Names {
		values := t.problem.Observation.ValuesOf(j)
		for _, sims := range samples {
			sample := sims.Column(nil, j)
			for _, x := range values[:min(mostValues, len(values))] {
				if !ties.CountedBy(likelihood, j, x) {
					all = append(all, smoothing{summary: name, marginal: provider.MarginalOf(j).Value, observed: x, sample: sample})
				}
			}
		}
	}
	return all, nil
}

// leastNForDetail is the n beyond which no observed value's density rises much more.
func (t *tuner) leastNForDetail(ctx context.Context, estimator *estimate.Estimator, where location) (least int, err error) {
	smoothings, err := t.smoothings(ctx, estimator, where)
	for _, s := range smoothings {
		least = max(least, s.sizeThatResolves())
	}
	return least, err
}

// checkDetail warns of observed values that lie in peaks which an estimate blurs.
func (t *tuner) checkDetail(ctx context.Context, estimator *estimate.Estimator, where location) error {
	smoothings, err := t.smoothings(ctx, estimator, where)
	var blurred []string
	for _, s := range smoothings {
		if !slices.Contains(blurred, s.summary) && s.blursAt(estimator.N) {
			blurred = append(blurred, s.summary)
		}
	}
	if blurred != nil {
		t.warnAtOnce(fmt.Sprintf("The observed value of %s lies in a narrow peak of the simulations, which smoothing blurs, "+
			"so the posterior may be wrong. Round the summary, so that the peak becomes one value that can be counted, "+
			"or compare with the emulator.", names.Phrase("summary", "summaries", blurred)))
	}
	return err
}

// sizeThatResolves doubles the size until pieces of the sample have, on average, the density that the whole has.
func (s smoothing) sizeThatResolves() int {
	// Fewer pieces say too little of their own scatter.
	const leastPieces = 4
	// A bias in the log density must be this large, beyond so many standard errors of the pieces' mean.
	const largeBias, standardErrors = 0.1, 3

	whole := s.densities(len(s.sample))[0]
	size := LeastN
	for ; size*leastPieces <= len(s.sample); size *= 2 {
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

// blursAt reports whether far more simulations lie close to the observed value than estimates of size n allow.
func (s smoothing) blursAt(n int) bool {
	// A count must be this many times what is expected, and then some Poisson SDs more.
	const excess, leastSDs = 1.3, 4
	// A wider window, as a share of the sample's spread, might reach from a tail into the bulk.
	const widest = 0.1
	const leastCount = 20

	density := stat.Mean(s.densities(min(n, len(s.sample))), nil)
	sorted := stats.Sorted(s.sample)
	for count := leastCount; count < len(sorted)/2; count *= 2 {
		radius := stats.NearestDistance(sorted, s.observed, count)
		from, to := ties.Matching(sorted, s.observed, radius)
		if radius > widest*stats.Spread(sorted) || ties.Any(sorted[from:to]) { // counts have no density so close up
			return false
		}
		allowed := excess * density * 2 * radius * float64(len(sorted))
		if float64(count) > allowed+leastSDs*math.Sqrt(float64(count)) {
			return true
		}
	}
	return false
}

// densities cuts the sample into pieces of a size, and fits each. A piece that supports no density gives NaN.
func (s smoothing) densities(size int) (densities []float64) {
	for piece := range slices.Chunk(s.sample[:len(s.sample)/size*size], size) {
		logPDF := math.NaN()
		if density, err := s.marginal.Fit(stats.Sorted(piece), s.observed, nil); err == nil {
			logPDF, _ = density.At(s.observed)
		}
		densities = append(densities, math.Exp(logPDF))
	}
	return densities
}
