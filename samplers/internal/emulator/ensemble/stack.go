package ensemble

import (
	"math"
	"slices"

	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/network"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

const (
	// The weights' prior: each is near an equal share, and their sum is very near one. A sum
	// below one widens the posterior, which happens only where the held-out simulations insist.
	weightSD = 0.5
	sumSD    = 0.02
	// A simulation is allowed this chance of being a freak that no model can place, so that one cannot set the weights.
	freakChance = 0.002
)

// stack weights the models so that the sum of their log likelihoods best picks out each held-out simulation's
// own θ. Unlike the held-out density, that gives no credit for fitting what says nothing about θ.
// It takes Newton steps, and keeps the weights from going below zero.
func stack(byModel [][]contrast) []float64 {
	weights := slices.Repeat([]float64{1 / float64(len(byModel))}, len(byModel))
	score, gradient, curvature := stackScore(byModel, weights)
	for range 30 {
		step := boundedNewtonStep(weights, gradient, curvature)
		if vec.Dot(step, gradient) < 0.01 {
			break
		}
		for length := 1.0; ; length /= 2 {
			if length < 1e-3 {
				return weights
			}
			tried := make([]float64, len(weights))
			vec.AddScaled(tried, weights, step, length)
			vec.Clamp(tried, tried, 0, math.Inf(1))
			if next, nextGradient, nextCurvature := stackScore(byModel, tried); next > score {
				weights, score, gradient, curvature = tried, next, nextGradient, nextCurvature
				break
			}
		}
	}
	return weights
}

// stackScore is the log posterior of the weights, with its gradient and minus its Hessian, ignoring the freaks' part in that.
func stackScore(byModel [][]contrast, weights []float64) (score float64, gradient []float64, curvature [][]float64) {
	count := len(weights)
	gradient, curvature = make([]float64, count), linalg.Resize(nil, count, count)
	storage, weighted, means := vec.Aligned(network.Batch), vec.Aligned(network.Batch), make([]float64, count)
	for i, first := range byModel[0] {
		chances := combine(storage, byModel, weights, i)
		ordinary := (1 - freakChance) * chances[first.place]
		chance := ordinary + freakChance/float64(len(chances))
		score += math.Log(chance)
		for m := range count {
			means[m] = vec.Dot(chances, byModel[m][i].others)
			gradient[m] -= ordinary / chance * means[m]
			vec.Multiply(weighted, chances, byModel[m][i].others)
			for k := range m + 1 {
				curvature[m][k] += ordinary / chance * (vec.Dot(byModel[k][i].others, weighted) - means[m]*means[k])
			}
		}
	}
	sum, _ := vec.Moments(weights, 0, 1)
	score -= math.Pow((sum-1)/sumSD, 2) / 2
	for m, weight := range weights {
		excess := weight - 1/float64(count)
		score -= math.Pow(excess/weightSD, 2) / 2
		gradient[m] -= excess/(weightSD*weightSD) + (sum-1)/(sumSD*sumSD)
		curvature[m][m] += 1 / (weightSD * weightSD)
		for k := range m + 1 {
			curvature[m][k] += 1 / (sumSD * sumSD)
		}
	}
	return score, gradient, linalg.Mirror(curvature)
}

// boundedNewtonStep maximises the quadratic approximation a weight at a time, with no weight below zero.
func boundedNewtonStep(weights, gradient []float64, curvature [][]float64) []float64 {
	step := make([]float64, len(weights))
	for range 2000 {
		for m, row := range curvature {
			step[m] = max(step[m]+(gradient[m]-vec.Dot(row, step))/row[m], -weights[m])
		}
	}
	return step
}
