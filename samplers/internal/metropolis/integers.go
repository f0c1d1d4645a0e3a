package metropolis

import (
	"math"
	"math/rand/v2"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// checkIntegersMove refuses a plain walk whose steps are too short to change an integer. Every draw
// would have its starting value, and that cannot be told from a posterior that is sure of it.
func (o Options) checkIntegersMove(p core.Prior) error {
	joint, ok := p.(*prior.Joint)
	if !ok || o.jumps() {
		return nil
	}
	for k, isInteger := range joint.Integers() {
		if !isInteger {
			continue
		}
		suitable := 1.0
		// On the natural scale each step is rounded, and with this variance one in forty reaches another value.
		least := 0.05
		if o.ProposalScale == unboundedScale {
			suitable = math.Pow(widthOfValue(joint, k), 2)
			least = suitable / 1000 // there the steps add up, and would take about a thousand to cross a value
		}
		if variance := o.Proposal.Value[k][k]; variance < least {
			return notice.New("bad-proposal",
				"gives the integer %s a variance of %g, so it would hardly ever move", p.Names()[k], variance).
				Advise("use about %.2g or more, or fix it with `value`", suitable).Err()
		}
	}
	return nil
}

// widthOfValue is how much of the unbounded scale a typical value of integer k takes up.
func widthOfValue(joint *prior.Joint, k int) float64 {
	const draws = 101
	rng := rand.New(rand.NewPCG(1, 1))
	dim := len(joint.Names())
	theta, one, other := make([]float64, dim), make([]float64, dim), make([]float64, dim)
	gaps := make([]float64, draws)
	for i := range gaps {
		if joint.Draw(theta, rng) != nil {
			return 0 // the run reports that
		}
		joint.Scatter(one, theta, rng)
		joint.Scatter(other, theta, rng)
		gaps[i] = math.Abs(one[k] - other[k])
	}
	const medianGap = 1 - math.Sqrt2/2 // between two uniform points on a line of length one
	return stats.Median(stats.Sorted(gaps)) / medianGap
}
