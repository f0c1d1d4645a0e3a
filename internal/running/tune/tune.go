// Package tune makes the choices that a config leaves open: the start, the atoms, n, γ and the proposal.
//
// [Run] takes the stages in order. mode.go sets up the search for the modes, which is package search.
// inspect.go looks for trouble in simulations at the largest. likelihood.go prepares the likelihood there,
// with n from size.go or γ from gamma.go, and both of those
// judge by the noise that noise.go measures. detail.go checks the marginals and copula.go
// the copula, both on the simulations of around.go. Last, the sampler settles its own options.
package tune

import (
	"context"
	"fmt"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/running/budget"
	"github.com/synthlik/synthlik/internal/running/estimate"
	"github.com/synthlik/synthlik/internal/running/problem"
)

// How much of a run's budget may be gone by the end of each stage. The rest is the sampler's.
const (
	surveyShare  = 0.02
	exploreShare = 0.1  // the search under the guide
	searchShare  = 0.15 // the search under the real likelihood
	pilotShare   = 0.2
	noiseShare   = 0.3
)

// The settings that several messages name.
const limitKey = "sampler.max_simulations"

var settingN = notice.Setting("likelihood.simulations")

// Options adjust tuning.
type Options struct {
	Reproducible bool // the simulator's output depends on its seed alone
	Measure      bool // measure the noise even if nothing needs it
	Phase        func(name string)
}

// A Result is a config with nothing left to choose, and how it came about.
type Result struct {
	Config          *config.Config
	Measurements    []Measurement
	Notes, Warnings notice.List
}

// A tuner holds what the stages share, and collects what they have to report.
type tuner struct {
	problem *problem.Problem
	plan    core.Plan
	options Options

	survey    int           // how many simulations from the prior the likelihood is prepared with
	mostPilot int           // see pilotLimit
	around    []*core.Batch // see samplesAround

	measurements    []Measurement
	notes, warnings notice.List
}

// Run tunes whatever the problem's config leaves open, and respects the rest.
func Run(ctx context.Context, p *problem.Problem, plan core.Plan, o Options) (*Result, error) {
	t := &tuner{problem: p, plan: plan, options: o}
	if err := t.checkSeedGroups(); err != nil {
		return nil, err
	}
	where, err := t.locate(ctx)
	if err != nil {
		return nil, err
	}
	o.Phase("tuning the likelihood")
	if err := t.inspect(ctx, &where); err != nil {
		return nil, err
	}
	estimator, err := t.settleLikelihood(ctx, where)
	if err != nil {
		return nil, err
	}
	if err := t.checkDetail(ctx, estimator, where); err != nil {
		return nil, err
	}
	if err := t.checkCopula(ctx, estimator, where); err != nil {
		return nil, err
	}
	sampler, err := t.settleSampler(where, estimator.N)
	if err != nil {
		return nil, err
	}

	tuned := *p.Config
	tuned.Parameters = p.Prior.WithStart(tuned.Parameters, where.start)
	if where.scale != nil && plan.Spread { // a proposal that was given is on the scale that the config has
		tuned.Parameters = where.scale.WithCentring(tuned.Parameters)
	}
	tuned.Likelihood = estimator.Likelihood
	tuned.Size.Simulations = core.Fixed(estimator.N)
	if estimator.Likelihood.Needs().Simulations > 0 && !slices.Equal(where.pilot, where.start) {
		tuned.Size.PilotAt = where.pilot // the run makes the pilot again
	}
	tuned.Sampler = sampler
	notes := slices.Concat(t.notes, notice.Plains(estimator.Notes))
	return &Result{Config: &tuned, Measurements: t.measurements, Notes: notes, Warnings: t.warnings}, nil
}

// At readies the likelihood for use at one point, with no search. The pilot is where the config puts it, if it does.
func At(ctx context.Context, p *problem.Problem, theta []float64) (*estimate.Estimator, error) {
	// There is no sampler to ask, so n and γ aim at the noise that suits a random walk.
	const usualNoise = 1.5
	pilot, err := PilotPoint(p, p.Config)
	if err != nil {
		return nil, err
	}
	if pilot == nil {
		pilot = theta
	}
	where := location{start: theta, mode: theta, pilot: pilot}
	t := &tuner{problem: p, plan: core.Plan{Noise: usualNoise}}
	return t.settleLikelihood(ctx, where)
}

// settleSampler has the sampler fill in its options, for estimates of n simulations.
func (t *tuner) settleSampler(where location, n int) (core.Part[core.Sampler], error) {
	sampler := t.problem.Config.Sampler
	sampler.Options = sampler.Value.Settle(core.Tuning{
		Dim:        len(where.start),
		Starts:     where.chainStarts,
		Covariance: where.covariance,
		Modes:      where.modes,
		Affords:    int64(t.affords(n, 1)),
	})
	// It is built again from its form in a config, as it will be when the run is resumed or repeated.
	settled, err := core.Samplers.New(core.Encode(sampler))
	if err != nil {
		return settled, fmt.Errorf("tuning gave the sampler options that it refuses: %w", err)
	}
	return settled, nil
}

// seedGroups is the number of seeds in an estimate.
func (t *tuner) seedGroups() int { return max(1, t.plan.Blocks) }

func (t *tuner) checkSeedGroups() error {
	groups, n := t.seedGroups(), t.problem.Config.Size.Simulations
	if n.Given && groups > n.Value {
		return core.Invalid("sampler.blocks", "%d blocks cannot be cut from %d simulations; use fewer", groups, n.Value)
	}
	if groups > 1 && !t.options.Reproducible {
		t.warn(notice.New("blocks-gain-nothing", "%s gains nothing here, because the simulator is not reproducible from its seed.",
			notice.Setting("sampler.blocks")).At("sampler.blocks"))
	}
	return nil
}

// affords returns how many more estimates of n simulations fit within a share of the run's budget.
func (t *tuner) affords(n int, share float64) int {
	return t.problem.Ledger.Affords(budget.LimitsOf(t.plan), share, n)
}

// summaries is d, their number.
func (t *tuner) summaries() int { return len(t.problem.Observation.Names) }

func (t *tuner) warn(warnings ...notice.Notice) { t.warnings = append(t.warnings, warnings...) }
