// Package samplers registers the built-in samplers.
package samplers

import (
	"fmt"
	"math"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

func init() {
	core.Register(core.Samplers, "metropolis", "pseudo-marginal random-walk Metropolis", metropolis{Chains: 4, Blocks: 1, ESS: 1000, ProposalScale: "natural"},
		func(m metropolis) (core.Sampler, error) { return m, nil })
}

type metropolis struct {
	Chains         int                    `key:"chains" range:"[1, 1000]" doc:"how many chains"`
	Warmup         core.Auto[int]         `key:"warmup" range:"[0, 1e7]" doc:"iterations per chain that are not kept; auto is 250 × (parameters + 2)"`
	Iterations     core.Auto[int]         `key:"iterations" range:"[1, inf)" resume:"free" doc:"kept draws per chain; auto runs until bulk ESS reaches ess and R-hat is at most 1.01"`
	ESS            float64                `key:"ess" range:"[10, inf)" resume:"free" doc:"the target when iterations is auto"`
	MaxSimulations core.Auto[int64]       `key:"max_simulations" range:"[0, inf)" resume:"free" doc:"a limit on the whole run, or 0; auto is 200 million when iterations is auto"`
	MaxTime        time.Duration          `key:"max_time" resume:"free" doc:"a limit on the whole run, or 0s"`
	Proposal       core.Auto[[][]float64] `key:"proposal" doc:"the covariance of a step"`
	ProposalScale  string                 `key:"proposal_scale" oneof:"natural unbounded" doc:"whether a given proposal is on the parameters' own scale"`
	Adapt          core.Auto[bool]        `key:"adapt" doc:"whether the warm-up tunes the proposal; auto does so unless one is given"`
	Starts         [][]float64            `key:"starts" doc:"a starting point for each chain, in place of the parameters' start"`
	Blocks         int                    `key:"blocks" range:"[1, 10000]" doc:"a move redraws the seed of one in this many blocks of simulations"`
}

const (
	targetRhat            = 1.01
	defaultMaxSimulations = 200_000_000
	// The efficiency of pseudo-marginal sampling peaks near this SD of the log-likelihood.
	bestNoise = 1.5
)

func usualWarmup(dim int) int { return 250 * (dim + 2) }

func (m metropolis) maxSimulations() int64 {
	if m.Iterations.Given {
		return m.MaxSimulations.Or(0)
	}
	return m.MaxSimulations.Or(defaultMaxSimulations)
}

func (m metropolis) Plan(prior core.Prior) (core.Plan, error) {
	plan := core.Plan{Start: true, Spread: !m.Proposal.Given, Blocks: m.Blocks, Noise: bestNoise, MaxSimulations: m.maxSimulations(), MaxTime: m.MaxTime}
	dim := len(prior.Names())
	// An effective draw takes some 15 noisy steps for each parameter.
	plan.Estimates = int64(m.Chains) * int64(m.Warmup.Or(usualWarmup(dim))+m.Iterations.Or(int(m.ESS)*15*dim/m.Chains))
	if m.Starts != nil && len(m.Starts) != m.Chains {
		return plan, core.Invalid("starts", "has %d points for %d chains; give one for each, or remove it", len(m.Starts), m.Chains)
	}
	if err := checkStarts(m.Starts, prior); err != nil || !m.Proposal.Given {
		return plan, err
	}
	return plan, core.Under("proposal", checkCovariance(m.Proposal.Value, prior.Names()))
}

func checkStarts(starts [][]float64, prior core.Prior) error {
	for i, start := range starts {
		if len(start) != len(prior.Names()) || math.IsInf(prior.LogDensity(start), 0) {
			return core.Invalid(fmt.Sprintf("starts[%d]", i), "is outside the prior; give values of %v that it allows", prior.Names())
		}
	}
	return nil
}

func checkCovariance(c [][]float64, names []string) error {
	for i := range max(len(c), len(names)) {
		if len(c) != len(names) || len(c[i]) != len(names) {
			return fmt.Errorf("must be a %d × %[1]d matrix, with a row and a column for each of %v", len(names), names)
		}
		for j := range i {
			if math.Abs(c[i][j]-c[j][i]) > 1e-9*math.Sqrt(math.Abs(c[i][i]*c[j][j])) {
				return fmt.Errorf("is not symmetric: it has %g and %g for %s and %s; give a covariance matrix", c[i][j], c[j][i], names[j], names[i])
			}
		}
	}
	if stats.LowerFactor(c) == nil {
		return fmt.Errorf("is not positive definite; give positive variances and smaller covariances, or remove it to have one tuned")
	}
	return nil
}

func (m metropolis) Settle(t core.Tuning) any {
	m.Adapt = core.Fixed(m.Adapt.Or(!m.Proposal.Given))
	m.Warmup = core.Fixed(m.Warmup.Or(int(min(int64(usualWarmup(t.Dim)), t.Affords/int64(3*m.Chains)))))
	if !m.Proposal.Given {
		m.Proposal, m.ProposalScale = core.Fixed(scaled(t.Covariance, stepScale(t.Dim))), "unbounded"
	}
	if m.Starts == nil && len(t.Starts) > 0 && m.Chains > 1 {
		for c := range m.Chains {
			m.Starts = append(m.Starts, t.Starts[c%len(t.Starts)])
		}
	}
	return m
}
