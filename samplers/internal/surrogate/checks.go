package surrogate

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik/core"
)

// A predictionCheck is how well a surface predicted estimates that it had not seen.
// It counts only those that were in the bulk, or were predicted to be.
type predictionCheck struct {
	Count   int
	Covered int     // how many were inside their 95% prediction interval
	Squares float64 // the sum of the squared errors
}

func checkPredictions(s *surface, points []*core.Point) predictionCheck {
	const z95 = 1.96
	// Either value may be −Inf. With a floor, that is a large error but a finite one.
	const floor = -2 * usefulDepth
	var check predictionCheck
	for _, point := range points {
		predicted := s.at(point.Theta)
		actual := max(point.LogLik-s.bestEstimate, floor)
		if max(predicted, actual) < s.peak-bulkDepth {
			continue
		}
		miss := actual - max(predicted, floor)
		processVariance := s.fit.process.Covariance([][]float64{s.fit.frame.input(point.Theta)}).At(0, 0)
		noiseSD := s.noiseSD(min(s.peak-predicted, usefulDepth))
		check.Count++
		check.Squares += miss * miss
		if miss*miss <= z95*z95*(processVariance+math.Pow(noiseSD, 2)) {
			check.Covered++
		}
	}
	return check
}

// An uncertainty is how far the posterior moves when the surface is replaced by draws from the process.
type uncertainty struct {
	Distance float64 // the mean total variation, over all parameters jointly
	Shift    float64 // the RMS change of a posterior mean in SDs, for the parameter where that is largest
	Noise    float64 // the SD of an estimate at the peak
	Near     int     // how many of the fitted estimates are in the bulk
}

func measureUncertainty(ctx context.Context, s *surface, rng *rand.Rand) uncertainty {
	// A posterior that is nearly a single point has a boundless shift, which JSON could not hold.
	const mostShift = 99
	// If the movement cannot be measured, it is reported as large enough for a warning.
	u := uncertainty{Distance: 1, Shift: 1, Noise: s.noiseSD(0)}
	for _, theta := range s.fitted {
		if s.at(theta) > s.peak-bulkDepth {
			u.Near++
		}
	}
	sample, ok := newWeightedSample(ctx, s, rng)
	if !ok {
		return u
	}
	distance, shift := sample.movement(rng)
	if !math.IsNaN(distance + shift) {
		u.Distance = distance
		u.Shift = min(shift, mostShift)
	}
	return u
}

// A weightedSample stands for the posterior by importance weights. The posterior under another surface
// is then the same points with other weights.
type weightedSample struct {
	thetas     [][]float64
	logWeights []float64
	mostRise   []float64 // how far the surface is below its ceiling at each point

	// The eigendecomposition of the process's covariance among the points. That matrix is close to
	// singular, so it may have no Cholesky factor.
	eigenvalues  []float64
	eigenvectors mat.Dense
}

func newWeightedSample(ctx context.Context, s *surface, rng *rand.Rand) (sample *weightedSample, ok bool) {
	// The decomposition's cost is cubic in the points.
	const size = 400
	// The points are drawn wider than the posterior, so that they cover where its mass might move to.
	const power = 0.5
	thetas := drawTempered(ctx, s, size, power, rng)
	inputs := s.fit.frame.inputs(thetas)
	var eigen mat.EigenSym
	if ctx.Err() != nil || !eigen.Factorize(s.fit.process.Covariance(inputs), true) {
		return nil, false
	}
	sample = &weightedSample{thetas: thetas, eigenvalues: eigen.Values(nil)}
	eigen.VectorsTo(&sample.eigenvectors)
	for i, theta := range thetas {
		value := s.at(theta)
		sample.logWeights = append(sample.logWeights, (1-power)*value)
		sample.mostRise = append(sample.mostRise, s.ceiling(inputs[i])-value)
	}
	return sample, true
}

// movement returns the Distance and the Shift of an [uncertainty].
func (w *weightedSample) movement(rng *rand.Rand) (distance, shift float64) {
	// So many draws of the surface measure both to about 5%.
	const surfaces = 200
	weights := normalise(w.logWeights)
	meanSquareShifts := make([]float64, len(w.thetas[0]))
	for range surfaces {
		drawn := w.drawWeights(rng)
		totalVariation := floats.Distance(drawn, weights, 1) / 2
		distance += totalVariation / surfaces
		for k := range meanSquareShifts {
			values := column(w.thetas, k)
			mean, sd := stat.PopMeanStdDev(values, weights)
			meanSquareShifts[k] += math.Pow((stat.Mean(values, drawn)-mean)/sd, 2) / surfaces
		}
	}
	return distance, math.Sqrt(slices.Max(meanSquareShifts))
}

// drawWeights returns the weights under a surface that is drawn from the process, and held below the
// ceiling. With the covariance VΛVᵀ and standard normal z, that surface differs from ours by VΛ^½z.
func (w *weightedSample) drawWeights(rng *rand.Rand) []float64 {
	scaled := mat.NewVecDense(len(w.thetas), nil)
	for i, eigenvalue := range w.eigenvalues {
		scaled.SetVec(i, math.Sqrt(max(eigenvalue, 0))*rng.NormFloat64())
	}
	var change mat.VecDense
	change.MulVec(&w.eigenvectors, scaled)
	logWeights := make([]float64, len(w.thetas))
	for i := range logWeights {
		logWeights[i] = w.logWeights[i] + min(change.AtVec(i), w.mostRise[i])
	}
	return normalise(logWeights)
}

// normalise returns weights that sum to one.
func normalise(logWeights []float64) []float64 {
	logTotal := floats.LogSumExp(logWeights)
	weights := make([]float64, len(logWeights))
	for i, logWeight := range logWeights {
		weights[i] = math.Exp(logWeight - logTotal)
	}
	return weights
}

// reasonToDistrust says why a surrogate should not be trusted, or returns "".
func reasonToDistrust(u uncertainty, predictions predictionCheck, dim int) string {
	// Movement beyond either of these would change what a user concludes.
	const mostDistance, mostShift = 0.2, 0.3
	// The noise has a long lower tail, so even a good surface's 95% intervals may cover only this share.
	const coverage = 0.85

	// Five estimates for each coefficient of the trend, and some more for the shape.
	leastNear := 30 + 5*quadraticTerms(dim)
	n := float64(predictions.Count)
	leastCovered := coverage*n - 2*math.Sqrt(coverage*(1-coverage)*n) // two binomial SDs below the mean
	switch {
	case u.Near < leastNear:
		return fmt.Sprintf("only %d estimates are near the peak, and %d are needed", u.Near, leastNear)
	case u.Distance > mostDistance || u.Shift > mostShift:
		return fmt.Sprintf("under its own uncertainty the posterior moves by %.2f in total variation, "+
			"and a mean by %.2f SD", u.Distance, u.Shift)
	case float64(predictions.Covered) < leastCovered:
		return fmt.Sprintf("it predicted only %d of %d fresh estimates", predictions.Covered, predictions.Count)
	}
	return ""
}
