package emulator

import (
	"math"
	"math/rand/v2"

	"github.com/synthlik/synthlik/internal/input/prior"
)

// This file is about integers with a rare value, as in bernoulli(0.001). The data may favour that value by more than
// the prior disfavours it, but a design from the prior would never try it, and no check could show what was missed.
// So designs give it more than its share. That biases no fit, since they still depend on θ alone.

// rareShare is the least probability that a design's prior gives a value, as a share of an even split among the values.
const rareShare = 0.2

// A rareValue is one that designs boost.
type rareValue struct {
	index    int // of the parameter
	value    float64
	lacking  float64 // the probability that the boost adds
	logBoost float64
}

type rareValues []rareValue

// findRareValues returns those of the integers that have few values.
func findRareValues(p prior.Sampled) (rare rareValues) {
	switches := prior.Switches(p)
	chances := prior.Chances(p, switches)
	for k, s := range switches {
		least := rareShare / float64(len(s.Values))
		for i, chance := range chances[k] {
			if chance > 0 && chance < least {
				rare = append(rare, rareValue{
					index: s.Index, value: s.Values[i], lacking: least - chance, logBoost: math.Log(least / chance),
				})
			}
		}
	}
	return rare
}

// logBoost is the log of the factor by which a design's prior exceeds the real one at theta. Of several rare values
// only the largest boost counts, since under a hierarchy their product could draw the whole design to them.
func (rare rareValues) logBoost(theta []float64) (largest float64) {
	for _, r := range rare {
		if theta[r.index] == r.value {
			largest = max(largest, r.logBoost)
		}
	}
	return largest
}

// try sometimes gives rare values to a draw from the prior, unless the constraints forbid them.
// It does so on the unbounded scale, so that the parameters whose priors depend on them follow.
func (rare rareValues) try(p prior.Sampled, theta []float64, rng *rand.Rand) {
	u, changed, changedU := make([]float64, len(theta)), make([]float64, len(theta)), make([]float64, len(theta))
	for _, r := range rare {
		if rng.Float64() >= r.lacking {
			continue
		}
		copy(changed, theta)
		changed[r.index] = r.value
		p.Unbound(changedU, changed)
		p.Unbound(u, theta)
		u[r.index] = changedU[r.index]
		p.Bound(changed, u)
		if p.LogDensity(changed) > math.Inf(-1) {
			copy(theta, changed)
		}
	}
}
