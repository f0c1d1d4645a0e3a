// Package cmaes is the covariance matrix adaptation evolution strategy, with the default weights and
// learning rates of Hansen's tutorial (2016), whose symbols the comments use.
//
// It moves a normal distribution towards the best of each generation of its draws. It keeps no lucky
// value, so noise cannot trap it, and it learns long narrow ridges. The caller evaluates the draws;
// gonum's version cannot evaluate a generation in one batch.
package cmaes

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// A Strategy is the distribution N(m, σ²C), with what it remembers of its past moves.
type Strategy struct {
	Mean     []float64 // m
	StepSize float64   // σ

	covariance     [][]float64 // C
	factor         [][]float64 // L, where LLᵀ = C
	stepPath       []float64   // p_σ, a fading sum of the mean's whitened moves
	covariancePath []float64   // p_c, a fading sum of the mean's moves

	weights []float64 // of the parents, best first
	rates   rates
}

// New starts from independent normals.
func New(mean, sd []float64) *Strategy {
	dim := len(mean)
	covariance := make([][]float64, dim)
	for k := range covariance {
		covariance[k] = make([]float64, dim)
		covariance[k][k] = sd[k] * sd[k]
	}
	// More parents than Hansen's default, which averages out more of the noise.
	weights := parentWeights(4 + dim)
	return &Strategy{
		Mean:           slices.Clone(mean),
		StepSize:       1,
		covariance:     covariance,
		factor:         stats.LowerFactor(covariance),
		stepPath:       make([]float64, dim),
		covariancePath: make([]float64, dim),
		weights:        weights,
		rates:          defaultRates(dim, weights),
	}
}

// parentWeights are proportional to log((μ + ½)/rank), for μ parents.
func parentWeights(parents int) []float64 {
	weights := make([]float64, parents)
	for i := range weights {
		weights[i] = math.Log((float64(parents) + 0.5) / float64(i+1))
	}
	floats.Scale(1/floats.Sum(weights), weights)
	return weights
}

type rates struct {
	effectiveParents float64 // μ_eff, the number of equal parents that the weights amount to
	stepPath         float64 // c_σ
	covariancePath   float64 // c_c
	rankOne          float64 // c_1
	rankMu           float64 // c_μ
}

func defaultRates(dim int, weights []float64) rates {
	n := float64(dim)
	mu := 1 / floats.Dot(weights, weights)
	rankOne := 2 / ((n+1.3)*(n+1.3) + mu)
	return rates{
		effectiveParents: mu,
		stepPath:         (mu + 2) / (n + mu + 5),
		covariancePath:   (4 + mu/n) / (n + 4 + 2*mu/n),
		rankOne:          rankOne,
		rankMu:           min(1-rankOne, 2*(mu-1.75+1/mu)/((n+2)*(n+2)+mu)),
	}
}

// Parents is μ, the number of points that an update learns from.
func (s *Strategy) Parents() int { return len(s.weights) }

// GenerationSize is λ, the number of draws from which the parents should be chosen.
func (s *Strategy) GenerationSize() int { return 2 * s.Parents() }

// Draw returns a draw from the distribution, with its SDs multiplied by widening.
func (s *Strategy) Draw(widening float64, rng *rand.Rand) []float64 {
	x := make([]float64, len(s.Mean))
	stats.AddNormal(x, s.factor, rng)
	return floats.AddScaledTo(x, s.Mean, widening*s.StepSize, x)
}

// Update learns from a generation, given best first. It uses the first Parents of them.
func (s *Strategy) Update(ranked [][]float64) {
	dim := len(s.Mean)
	moves := make([][]float64, s.Parents()) // yᵢ = (xᵢ − m)/σ
	meanMove := make([]float64, dim)        // Σ wᵢyᵢ
	for i, weight := range s.weights {
		moves[i] = floats.SubTo(make([]float64, dim), ranked[i], s.Mean)
		floats.Scale(1/s.StepSize, moves[i])
		floats.AddScaled(meanMove, weight, moves[i])
	}
	s.Mean = floats.AddScaledTo(make([]float64, dim), s.Mean, s.StepSize, meanMove)
	s.adaptStepSize(meanMove)
	s.adaptCovariance(meanMove, moves)
}

// extend adds a move to a path, p ← (1 − c)p + √(c(2 − c)μ_eff)·move. If the parents were
// chosen at random, p would have the same distribution as a single yᵢ.
func (s *Strategy) extend(path, move []float64, rate float64) {
	floats.Scale(1-rate, path)
	floats.AddScaled(path, math.Sqrt(rate*(2-rate)*s.rates.effectiveParents), move)
}

// adaptStepSize lengthens the steps if successive moves point the same way, and shortens them if they cancel.
func (s *Strategy) adaptStepSize(meanMove []float64) {
	whitened := slices.Clone(meanMove)
	linalg.Solve(s.factor, whitened)
	rate := s.rates.stepPath
	s.extend(s.stepPath, whitened, rate)

	n := float64(len(s.Mean))
	expectedLength := math.Sqrt(n) * (1 - 1/(4*n) + 1/(21*n*n)) // of a standard normal vector
	excess := floats.Norm(s.stepPath, 2)/expectedLength - 1
	// σ grows by at most a factor of e in a generation.
	s.StepSize *= math.Exp(min(1, rate/(1+rate)*excess))
}

// adaptCovariance sets C ← (1 − c_1 − c_μ)C + c_1 p_c p_cᵀ + c_μ Σ wᵢyᵢyᵢᵀ.
func (s *Strategy) adaptCovariance(meanMove []float64, moves [][]float64) {
	s.extend(s.covariancePath, meanMove, s.rates.covariancePath)
	for k, row := range s.covariance {
		floats.Scale(1-s.rates.rankOne-s.rates.rankMu, row)
		floats.AddScaled(row, s.rates.rankOne*s.covariancePath[k], s.covariancePath)
		for i, move := range moves {
			floats.AddScaled(row, s.rates.rankMu*s.weights[i]*move[k], move)
		}
	}
	if factor := stats.LowerFactor(s.covariance); factor != nil { // else rounding has made C singular
		s.factor = factor
	}
}
