// Package emulator is the sampler that needs the fewest simulations.
//
// It simulates once at each of many θ, fits the summaries' distribution q(s | θ) to the results,
// and takes q(observed | θ) as the likelihood. It works in rounds, each of which draws its θ,
// the design, from a flattened copy of the latest posterior. Choosing simulations by their θ alone does not bias q.
package emulator

import (
	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
)

// Options are the config keys of the sampler.
type Options struct {
	MaxSimulations core.Auto[int64] `key:"max_simulations" range:"[0, 1e7]" resume:"free" doc:"a hard limit on the whole run, with its checks and its table; auto goes on until the posterior stops moving, or to 200,000"`
	Table          string           `key:"table" doc:"a file of earlier simulations to start from, with a column for each free parameter and each summary"`
	Draws          int              `key:"draws" range:"[1000, 1e7]" doc:"how many to write"`
}

// Defaults are the options that a config is decoded over.
var Defaults = Options{Draws: 20_000}

const (
	defaultMaxSimulations = 200_000
	// A smaller budget would not cover the checks of the simulator and one fit.
	leastMaxSimulations = 200
	// Without a limit, a run commonly stops at about this many simulations. It serves only as a forecast.
	usualSimulations = 20_000
)

type sampler struct{ options Options }

// New checks the options.
func New(o Options) (core.Sampler, error) {
	if limit := o.MaxSimulations; limit.Given && limit.Value < leastMaxSimulations && o.Table == "" {
		return nil, notice.New("budget-too-small", "%d is too few", limit.Value).
			At("max_simulations").Advise("use at least %d, and 10,000 if you can", leastMaxSimulations).Refusal()
	}
	return sampler{options: o}, nil
}

func (s sampler) Plan(core.Prior) (core.Plan, error) {
	limit := s.options.MaxSimulations
	return core.Plan{
		Raw: true, DataSets: true, ThetaOnly: true, Table: s.options.Table,
		MaxSimulations: limit.Or(defaultMaxSimulations), Estimates: limit.Or(usualSimulations),
	}, nil
}

func (s sampler) Settle(core.Tuning) any { return s.options }
