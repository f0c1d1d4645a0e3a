package posteriors

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/synthlik/synthlik"
	. "github.com/synthlik/synthlik/internal/testkit"
)

// modelSwitch observes b closely if z is 1, and observes only noise otherwise. Both explain the data about equally well.
func modelSwitch(chance, observed float64) solved {
	const sd = 0.01
	odds := chance / (1 - chance) * math.Exp(2*(logNormal(observed, 0, math.Hypot(1, sd))-logNormal(observed, 0, 1)))
	p := odds / (1 + odds)
	mean := p * observed / (1 + sd*sd)
	spread := math.Sqrt(p*(observed*observed+sd*sd) + (1 - p) - mean*mean)
	return solved{
		parameters: []string{fmt.Sprintf(`{name: z, prior: "bernoulli(%g)"}`, chance), `{name: b, size: 2, prior: "normal(0, 1)"}`},
		simulate: func(theta []float64, rng *rand.Rand) []float64 {
			if theta[0] == 0 {
				return []float64{rng.NormFloat64(), rng.NormFloat64()}
			}
			return []float64{theta[1] + sd*rng.NormFloat64(), theta[2] + sd*rng.NormFloat64()}
		},
		observed: fmt.Sprint(observed, ",", observed),
		means:    []float64{p, mean, mean},
		sds:      []float64{math.Sqrt(p * (1 - p)), spread, spread},
	}
}

func TestMetropolisTriesEachValueOfASwitch(t *testing.T) {
	for name, problem := range map[string]solved{
		"apart":             modelSwitch(0.5, 0.5),
		"at the same place": modelSwitch(0.5, 0),
		"unlikely":          modelSwitch(0.1, 1.5),
	} {
		t.Run(name, func(t *testing.T) { problem.check(t, "sampler.ess=500", "sampler.max_simulations=2e7") })
	}
}

func TestAProposalThatCannotMoveAnIntegerIsRefused(t *testing.T) {
	for _, scale := range []string{"natural", "unbounded"} {
		options := synthlik.Options{Simulator: shifted(1), Set: []string{"sampler={proposal: [[1e-6]], proposal_scale: " + scale + "}"}}
		_, err := inferWith(t, options, "3", []string{"discrete_uniform(0, 10)"})
		Mentions(t, fmt.Sprint(err), "sampler.proposal", "the integer p1", "hardly ever move")
	}
}
