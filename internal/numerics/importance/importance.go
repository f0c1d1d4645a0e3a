// Package importance estimates a model's evidence, Z = ∫ p(θ) p(observed | θ) dθ, by importance sampling.
//
// For draws from a proposal q, the weights p(θ) p(observed | θ)/q(θ) have mean Z. That stays true
// when the likelihood is an estimate, provided that its seeds are fresh.
package importance

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/synthlik/synthlik/internal/numerics/normalmix"
)

// Weights is a running summary of importance weights. Samplers save it, so its field names are part of a run's format.
type Weights struct {
	Count        int
	LogLargest   float64
	Sum, Squares float64 // in units of the largest weight
}

// Add takes the log of one weight, which may be −Inf.
func (w *Weights) Add(logWeight float64) {
	w.Count++
	if !(logWeight > math.Inf(-1)) {
		return
	}
	if w.Sum == 0 {
		w.LogLargest = logWeight
	}
	if logWeight > w.LogLargest {
		rescale := math.Exp(w.LogLargest - logWeight)
		w.Sum *= rescale
		w.Squares *= rescale * rescale
		w.LogLargest = logWeight
	}
	weight := math.Exp(logWeight - w.LogLargest)
	w.Sum += weight
	w.Squares += weight * weight
}

// LogMean is the log of the mean weight.
func (w *Weights) LogMean() float64 { return w.LogLargest + math.Log(w.Sum/float64(w.Count)) }

// Effective is the effective sample size, (Σw)²/Σw².
func (w *Weights) Effective() float64 {
	if w.Sum == 0 {
		return 0
	}
	return w.Sum * w.Sum / w.Squares
}

// Variance is that of LogMean, by the delta method.
func (w *Weights) Variance() float64 { return max(0, 1/w.Effective()-1/float64(w.Count)) }

// Doubt says why the weights' mean and variance cannot be trusted, or is "". When a few weights
// dominate, larger ones are probably still unseen, and both are then too low.
func (w *Weights) Doubt() string {
	const leastEffective, mostShare = 50, 0.1
	if w.Effective() >= leastEffective && 1/w.Sum <= mostShare {
		return ""
	}
	return fmt.Sprintf("The log evidence is unreliable, and probably too low: its %d importance weights are worth "+
		"only %.0f even ones, and the largest is %.0f%% of their sum.", w.Count, w.Effective(), 100/w.Sum)
}

// Proposal returns a mixture that covers some draws from a posterior, stored by coordinate.
// Its tails are heavier than theirs, which keeps the weights' variance finite.
func Proposal(points [][]float64, rng *rand.Rand) normalmix.Mixture {
	const mostComponents = 8
	outline := normalmix.Fit(points, mostComponents, rng)
	// In more dimensions, less widening does the same.
	perRoot := 1 / math.Sqrt(float64(len(points)))
	layers := []struct{ share, widening float64 }{
		{share: 0.75, widening: 0.15},
		{share: 0.2, widening: 1.3},
		{share: 0.05, widening: 4},
	}
	var proposal normalmix.Mixture
	for _, layer := range layers {
		for _, c := range outline.Widened(1 + layer.widening*perRoot) {
			c.Weight *= layer.share
			proposal = append(proposal, c)
		}
	}
	return proposal
}
