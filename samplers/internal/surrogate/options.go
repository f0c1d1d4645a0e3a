// Package surrogate samples a cheap stand-in for the likelihood: a Gaussian process that is fitted to a
// few hundred estimates of its log.
//
// It follows Järvenpää, Gutmann, Vehtari and Marttinen (2021), with a simpler design: the estimates are
// made in rounds, and each round's points are drawn from the latest surrogate, tempered to cover its tails.
//
// sampling.go has the loop over rounds, and design.go and modes.go choose a round's points. surface.go is
// the surrogate, fit.go and frame.go fit it, and mcmc.go draws from it. checks.go says how far to trust it.
package surrogate

import (
	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/samplers/internal/planning"
)

// Options are the sampler's config keys. They implement [core.Sampler].
type Options struct {
	MaxSimulations int64       `key:"max_simulations" range:"[1, inf)" resume:"free" doc:"a hard limit on the whole run, tuning included"`
	Draws          int         `key:"draws" range:"[20000, 1e7]" doc:"how many to write"`
	Starts         [][]float64 `key:"starts" doc:"points to include in the first round"`
}

// Defaults are the options of a config that sets none.
var Defaults = Options{MaxSimulations: 500_000, Draws: 20_000}

// New returns the sampler. Its options are checked by Plan, which knows the prior.
func New(o Options) (core.Sampler, error) { return o, nil }

// Plan implements [core.Sampler].
func (o Options) Plan(prior core.Prior) (core.Plan, error) {
	plan := core.Plan{ThetaOnly: true, Noise: planning.BestNoise, MaxSimulations: o.MaxSimulations}
	if err := checkRegular(prior); err != nil {
		return plan, err
	}
	return plan, planning.CheckStarts(o.Starts, prior)
}

// checkRegular refuses the priors under which the log-likelihood is not a smooth hill on the unbounded scale.
func checkRegular(p core.Prior) error {
	joint, ok := p.(*prior.Joint)
	if !ok {
		return nil
	}
	if name, kind := joint.Irregular(); name != "" {
		return notice.New("prior-not-served", "surrogate cannot serve %s, which %s", name, kind).At("name").
			Advise("use emulator or metropolis").Refusal()
	}
	return nil
}

// Settle implements [core.Sampler]. Tuning's points fill at most half of the first round, which leaves
// the rest to the prior.
func (o Options) Settle(tuning core.Tuning) any {
	if o.Starts == nil {
		halfRound := int(tuning.Affords / (2 * plannedRounds))
		o.Starts = tuning.Starts[:min(len(tuning.Starts), halfRound)]
	}
	if len(o.Starts) == 0 {
		o.Starts = nil // so that the resolved config leaves the key out
	}
	return o
}
