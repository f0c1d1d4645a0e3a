package samplers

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

// Estimates within this depth of the peak are where the posterior is.
const bulkDepth = 10.0

// freshness is how well a surface predicted estimates that it had not seen.
type freshness struct {
	Count, Covered int
	Squares        float64
}

func (s *surface) predicts(points []*core.Point) (f freshness) {
	for _, point := range points {
		predicted, actual := s.at(point.Theta), max(point.LogLik-s.peak, -2*usefulDepth)
		if max(predicted, actual) < s.top-bulkDepth {
			continue
		}
		miss := actual - max(predicted, -2*usefulDepth)
		variance := s.process.Covariance([][]float64{slices.Clone(s.frame.of(point.Theta))}).At(0, 0) + math.Pow(s.process.Noise(min(s.top-predicted, usefulDepth)), 2)
		if f.Count, f.Squares = f.Count+1, f.Squares+miss*miss; miss*miss <= 1.96*1.96*variance {
			f.Covered++
		}
	}
	return f
}

// doubt is how far the posterior moves when the surface is replaced by draws from the process.
type doubt struct {
	Distance float64 // the mean total variation, over all parameters jointly
	Shift    float64 // the RMS change of a posterior mean in SDs, for the parameter where that is largest
	Noise    float64
	Near     int // estimates in the bulk
}

// doubt reweights a set of points, which is drawn wider than the posterior so that it covers where mass might move to.
func (s *surface) doubt(ctx context.Context, rng *rand.Rand) doubt {
	const points, surfaces, power = 400, 200, 0.5
	d := doubt{Distance: 1, Shift: 1, Noise: s.process.Noise(0)}
	for _, theta := range s.fitted {
		if s.at(theta) > s.top-bulkDepth {
			d.Near++
		}
	}
	thetas := s.sample(ctx, points, power, rng)
	x := s.frame.all(thetas)
	covariance, logWeights, room := s.process.Covariance(x), make([]float64, points), make([]float64, points)
	var eigen mat.EigenSym
	if ctx.Err() != nil || !eigen.Factorize(covariance, true) {
		return d
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for i, theta := range thetas {
		logWeights[i], room[i] = (1-power)*s.at(theta), s.ceiling(x[i])-s.at(theta)
	}
	base, byParameter, shifts := normalise(logWeights), mat.NewDense(points, len(thetas[0]), slices.Concat(thetas...)), make([]float64, len(thetas[0]))
	d.Distance = 0
	for range surfaces {
		z, change := mat.NewVecDense(points, eigen.Values(nil)), mat.NewVecDense(points, nil)
		for i := range points {
			z.SetVec(i, math.Sqrt(max(z.AtVec(i), 0))*rng.NormFloat64())
		}
		change.MulVec(&vectors, z)
		for i := range points {
			change.SetVec(i, logWeights[i]+min(change.AtVec(i), room[i]))
		}
		weights := normalise(change.RawVector().Data)
		d.Distance += floats.Distance(weights, base, 1) / 2 / surfaces
		for k := range shifts {
			values := mat.Col(nil, k, byParameter)
			mean, sd := stat.PopMeanStdDev(values, base)
			shifts[k] += math.Pow((stat.Mean(values, weights)-mean)/sd, 2) / surfaces
		}
	}
	if shift := math.Sqrt(slices.Max(shifts)); !math.IsNaN(shift + d.Distance) {
		d.Shift = min(shift, 99)
	} else {
		d.Distance = 1
	}
	return d
}

func normalise(logWeights []float64) []float64 {
	total, weights := floats.LogSumExp(logWeights), make([]float64, len(logWeights))
	for i, w := range logWeights {
		weights[i] = math.Exp(w - total)
	}
	return weights
}

// shortfall says why a surrogate should not be trusted, or nothing.
func shortfall(d doubt, f freshness, dim int) string {
	n := float64(f.Count)
	switch least := 30 + 5*coefficients(dim); {
	case d.Near < least:
		return fmt.Sprintf("only %d estimates are near the peak, and %d are needed", d.Near, least)
	case d.Distance > 0.2 || d.Shift > 0.3:
		return fmt.Sprintf("under its own uncertainty the posterior moves by %.2f in total variation, and a mean by %.2f SD", d.Distance, d.Shift)
	case float64(f.Covered) < 0.85*n-2*math.Sqrt(0.85*0.15*n):
		return fmt.Sprintf("it predicted only %d of %d fresh estimates", f.Covered, f.Count)
	}
	return ""
}
