// Package metropolis is pseudo-marginal Metropolis–Hastings (Andrieu and Roberts 2009).
//
// A chain keeps the likelihood estimate of its current point until it accepts a proposal. Its draws
// are then exact for the posterior whose likelihood is the estimate's mean, however noisy that estimate is.
//
// options.go has the config keys, walk.go the loop over iterations, move.go one chain's proposal and its
// acceptance, and stopping.go the end of a run. Without `modes` the proposal is a plain random walk, which
// adaptation.go tunes. With them it is jump.go's, which learning.go and refit.go tune.
package metropolis

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/samplers/internal/planning"
)

// Options are the sampler's config keys. They implement [core.Sampler].
type Options struct {
	Chains         int                    `key:"chains" range:"[1, 1000]" doc:"how many chains"`
	Warmup         core.Auto[int]         `key:"warmup" range:"[0, 1e7]" doc:"iterations per chain that are not kept; auto grows with the numbers of parameters and modes"`
	Iterations     core.Auto[int]         `key:"iterations" range:"[1, inf)" resume:"free" doc:"kept draws per chain; auto runs until bulk and tail ESS reach ess and R-hat is at most 1.01"`
	ESS            float64                `key:"ess" range:"[10, inf)" resume:"free" doc:"the target when iterations is auto"`
	MaxSimulations core.Auto[int64]       `key:"max_simulations" range:"[0, inf)" resume:"free" doc:"a limit on the whole run, or 0; auto is 200 million when iterations is auto"`
	MaxTime        time.Duration          `key:"max_time" resume:"free" doc:"a limit on the whole run, or 0s"`
	Proposal       core.Auto[[][]float64] `key:"proposal" doc:"the covariance of a step"`
	ProposalScale  string                 `key:"proposal_scale" oneof:"natural unbounded" doc:"whether a given proposal is on the parameters' own scale"`
	Adapt          core.Auto[bool]        `key:"adapt" doc:"whether the warm-up tunes the proposal; auto does so unless one is given"`
	Starts         [][]float64            `key:"starts" doc:"a starting point for each chain, in place of the parameters' start"`
	Modes          []Mode                 `key:"modes" doc:"turns on jumps within and between these; without a proposal, the search adds those that it finds"`
	SeedGroups     int                    `key:"blocks" range:"[1, 10000]" doc:"a move redraws the seed of one in this many blocks of simulations"`
	Evidence       bool                   `key:"evidence" resume:"free" doc:"make further estimates for the log evidence, unless the jumps give it with a standard error of 0.05; no draw changes"`
}

// The values of ProposalScale.
const (
	naturalScale   = "natural"
	unboundedScale = "unbounded"
)

// Defaults are the options of a config that sets none.
var Defaults = Options{Chains: 4, SeedGroups: 1, ESS: 1000, ProposalScale: naturalScale}

// New returns the sampler. Its options are checked by Plan, which knows the prior.
func New(o Options) (core.Sampler, error) { return o, nil }

// defaultMaxSimulations ends a run that would otherwise wait for ever for its chains to converge.
const defaultMaxSimulations = 200_000_000

// maxSimulations is the limit on the whole run, or 0 for none.
func (o Options) maxSimulations() int64 {
	if o.Iterations.Given {
		return o.MaxSimulations.Or(0)
	}
	return o.MaxSimulations.Or(defaultMaxSimulations)
}

// jumps reports whether the run will have a jumper.
func (o Options) jumps() bool { return !o.Proposal.Given || len(o.Modes) > 0 }

// defaultWarmup grows with the dimension, since a larger covariance takes longer to learn.
// A jumper learns faster while the dimension is low, but has each mode's shape to learn.
func (o Options) defaultWarmup(dim int) int {
	forWalk := 250 * (dim + 2)
	if !o.jumps() {
		return forWalk
	}
	forOneMode := min(100+30*dim*dim, forWalk)
	return forOneMode * (1 + max(1, len(o.Modes))) / 2
}

// bestNoise is lower for jumps than for steps. Noise is all that makes a good jump fail, so it costs more (Pitt et al. 2012).
func (o Options) bestNoise() float64 {
	const forJumps = 1.2
	if o.jumps() && o.SeedGroups == 1 {
		return forJumps
	}
	return planning.BestNoise
}

// Plan implements [core.Sampler].
func (o Options) Plan(prior core.Prior) (core.Plan, error) {
	plan := core.Plan{
		Start:          true,
		Spread:         !o.Proposal.Given,
		Jumps:          o.jumps(),
		Blocks:         o.SeedGroups,
		Noise:          o.bestNoise(),
		Estimates:      o.forecastEstimates(len(prior.Names())),
		MaxSimulations: o.maxSimulations(),
		MaxTime:        o.MaxTime,
	}
	return plan, o.check(prior)
}

// forecastEstimates is roughly how many likelihood estimates a run makes: one for each iteration of each chain.
func (o Options) forecastEstimates(dim int) int64 {
	// With a noisy likelihood, an effective draw takes about this many iterations for each parameter.
	const byWalk, withJumps = 15, 5
	iterationsPerEffectiveDraw := byWalk * dim
	if o.jumps() {
		iterationsPerEffectiveDraw = withJumps * dim
	}
	warmup := o.Warmup.Or(o.defaultWarmup(dim))
	kept := o.Iterations.Or(int(o.ESS) * iterationsPerEffectiveDraw / o.Chains)
	return int64(o.Chains) * int64(warmup+kept)
}

func (o Options) check(prior core.Prior) error {
	if o.Starts != nil && len(o.Starts) != o.Chains {
		return notice.New("bad-start", "has %d points for %d chains", len(o.Starts), o.Chains).At("starts").
			Advise("give one for each, or remove it").Refusal()
	}
	if err := planning.CheckStarts(o.Starts, prior); err != nil {
		return err
	}
	if err := checkModes(o.Modes, prior); err != nil {
		return err
	}
	if !o.Proposal.Given {
		return nil
	}
	if err := checkCovariance(o.Proposal.Value, prior.Names()); err != nil {
		return core.Under("proposal", err)
	}
	return core.Under("proposal", o.checkIntegersMove(prior))
}

// checkCovariance checks that c can be the covariance of the named parameters.
func checkCovariance(c [][]float64, names []string) error {
	// The two halves of a matrix that was computed elsewhere may differ by rounding, up to this correlation.
	const tolerance = 1e-9
	if !isSquare(c, len(names)) {
		return fmt.Errorf("must be a %d × %[1]d matrix, with a row and a column for each of %v", len(names), names)
	}
	for i := range c {
		for j := range i {
			if math.Abs(c[i][j]-c[j][i]) > tolerance*math.Sqrt(math.Abs(c[i][i]*c[j][j])) {
				return notice.New("bad-proposal",
					"is not symmetric: it has %g and %g for %s and %s", c[i][j], c[j][i], names[j], names[i]).
					Advise("give a covariance matrix").Err()
			}
		}
	}
	if stats.LowerFactor(c) == nil {
		return notice.New("bad-proposal", "is not positive definite").
			Advise("give positive variances and smaller covariances, or remove it to have one tuned").Err()
	}
	return nil
}

func isSquare(m [][]float64, size int) bool {
	for _, row := range m {
		if len(row) != size {
			return false
		}
	}
	return len(m) == size
}

// Settle implements [core.Sampler].
func (o Options) Settle(tuning core.Tuning) any {
	o.Adapt = core.Fixed(o.Adapt.Or(!o.Proposal.Given))
	if !o.Proposal.Given {
		o.Proposal = core.Fixed(scaled(tuning.Covariance, optimalScaling(tuning.Dim)))
		o.ProposalScale = unboundedScale
		o.Modes = slices.Clone(o.Modes)
		for _, mode := range tuning.Modes {
			o.Modes = append(o.Modes, Mode{At: mode.Theta, Covariance: mode.Covariance, Share: mode.Share})
		}
	}
	if !o.Warmup.Given {
		// Under a tight budget, two thirds of the estimates are left for the draws that are kept.
		thirdOfBudget := tuning.Affords / int64(3*o.Chains)
		o.Warmup = core.Fixed(int(min(int64(o.defaultWarmup(tuning.Dim)), thirdOfBudget)))
	}
	// Chains that start far apart let R-hat see a failure to mix. A single chain is best started at the mode.
	if o.Starts == nil && len(tuning.Starts) > 0 && o.Chains > 1 {
		for c := range o.Chains {
			o.Starts = append(o.Starts, tuning.Starts[c%len(tuning.Starts)])
		}
	}
	return o
}
