package review

import (
	"context"
	"strings"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/ties"
	"github.com/synthlik/synthlik/internal/output/diagnose"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/budget"
	"github.com/synthlik/synthlik/internal/running/estimate"
	"github.com/synthlik/synthlik/internal/running/method"
	"github.com/synthlik/synthlik/internal/running/probe"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/simulate"
)

// The branches of seedtree.Review.
const (
	predictiveBranch = iota
	marginalsBranch
	noiseBranch
)

// Each check adds about a tenth, at most, to the work that the run has done.
const (
	reviewDivisor = 10

	leastPredictive = 20 // simulations, if the budget allows
	leastNoise      = 8  // estimates; an SD from fewer is not worth giving
	mostNoise       = 30
)

// Estimated reviews a finished run whose sampler took estimates, and adds its findings and the evidence to s.
// The draws stand even if the checks fail, so that is a warning in the summary, and the checks are then nil.
func Estimated(
	ctx context.Context, t *method.EstimatingTarget, sampling core.Sampling, draws *rundir.Draws, s *rundir.Summary,
) (*rundir.Checks, error) {
	r := reviewer{problem: t.Problem, maxSimulations: t.Plan.MaxSimulations}
	checks, predictive, failure := r.review(ctx, t.Estimator, draws, s)
	if failure != nil {
		s.Warn(notice.New("fit-not-checked", "The posterior predictive check could not be made: %v", failure))
	} else {
		s.Warn(distantPilot(t, draws)...)
	}
	evidence := r.findEvidence(ctx, t, sampling, draws)
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	s.Counts = t.Problem.Ledger.Counts
	AddEvidence(s, t.Problem, evidence, predictive)
	return checks, nil
}

// Unfinished checks the draws so far of such a run, on its tuned config.
func Unfinished(ctx context.Context, c *config.Config, o problem.Options, draws *rundir.Draws, s *rundir.Summary) (*rundir.Checks, error) {
	p, err := problem.Open(ctx, c, o)
	if err != nil {
		return nil, err
	}
	defer p.Close()
	if err := probe.Workers(ctx, p, nil, c.Size.Simulations.Value); err != nil {
		return nil, err
	}
	e, err := estimate.Prepare(ctx, p, c.Likelihood, estimate.Preparation{N: c.Size.Simulations.Value})
	if err != nil {
		return nil, err
	}
	checks, _, err := reviewer{problem: p}.review(ctx, e, draws, s)
	return checks, err
}

// A reviewer makes the checks after sampling that need the simulator.
type reviewer struct {
	problem        *problem.Problem
	maxSimulations int64 // in the whole run, or 0; max_time does not hold the checks back
}

// left returns how many more simulations may be made.
func (r reviewer) left() int {
	return r.problem.Ledger.Affords(budget.Limits{Simulations: r.maxSimulations}, 1, 1)
}

// review checks the model's fit and the likelihood's marginals, and measures the likelihood's noise into s.
// It also returns the valid simulations that it made from the posterior.
func (r reviewer) review(
	ctx context.Context, e *estimate.Estimator, draws *rundir.Draws, s *rundir.Summary,
) (*rundir.Checks, *core.Batch, error) {
	checks, predictive, err := r.simulatePredictive(ctx, draws, s.Simulations)
	if err != nil {
		return nil, nil, err
	}
	s.Warn(e.ReviewAtoms(predictive)...)
	if err := r.fitMarginals(ctx, checks, e.Likelihood.Value, e.N); err != nil {
		return nil, nil, err
	}
	if err := r.measureNoise(ctx, e, draws, s); err != nil {
		return nil, nil, err
	}
	return checks, predictive, nil
}

// simulatePredictive sets each observed summary among simulations from the posterior, and also returns the valid ones.
func (r reviewer) simulatePredictive(ctx context.Context, draws *rundir.Draws, simulated int64) (*rundir.Checks, *core.Batch, error) {
	p := r.problem
	count := min(leastPredictive+int(simulated/reviewDivisor), mostPredictive)
	count = max(1, min(count, r.left()/2)) // the other half is for the marginals
	thetas := SpreadDraws(draws, len(p.Prior.Names()), count)
	predictive, err := p.Scheduler.Simulate(ctx, thetas, 1, p.Seed(seedtree.Review, predictiveBranch))
	if err != nil {
		return nil, nil, err
	}
	simulate.DropInvalid(predictive)
	return checksOf(p.Observation.Names, p.Observation.Values, predictive, thetas, draws), predictive, nil
}

// fitMarginals adds to each check the likelihood's marginal, fitted to n simulations at the central draw.
func (r reviewer) fitMarginals(ctx context.Context, checks *rundir.Checks, likelihood core.Likelihood, n int) error {
	p := r.problem
	seed := p.Seed(seedtree.Review, marginalsBranch)
	sample, err := p.Scheduler.Stored(ctx, p.Store, checks.Theta, min(n, r.left()), seed)
	if err != nil {
		return err
	}
	provider, hasMarginals := likelihood.(core.MarginalProvider)
	for j := range checks.Summaries {
		check := &checks.Summaries[j]
		var marginal core.Part[core.Marginal] // the zero part has no name, and gets a histogram alone
		if hasMarginals {
			marginal = provider.MarginalOf(j)
		}
		check.Marginal = describe(marginal)
		if ties.TreatmentBy(likelihood, j) == ties.Counted { // there is no density to draw
			marginal.Value = nil
		}
		if sample.Rows > 2 {
			check.Before, check.After = diagnose.Curves(marginal.Value, sample.Column(nil, j), check.Observed, check.DataSets...)
		}
	}
	return nil
}

// measureNoise sets the summary's SD of the log-likelihood, if the run was long enough to afford it.
// The noise may differ across the posterior, so it is pooled over a few draws.
func (r reviewer) measureNoise(ctx context.Context, e *estimate.Estimator, draws *rundir.Draws, s *rundir.Summary) error {
	const atEachDraw = 6
	count := min(mostNoise, int(s.Estimates/reviewDivisor), r.left()/e.N)
	if count < leastNoise || !s.Finished || s.Approximation != "" || e.Augmented() {
		return nil
	}
	thetas := SpreadDraws(draws, len(r.problem.Prior.Names()), count/atEachDraw)
	byDraw := make([][]float64, len(thetas))
	for i, theta := range thetas {
		var err error
		byDraw[i], err = e.Repeat(ctx, theta, count/len(thetas), r.problem.Seed(seedtree.Review, noiseBranch, uint64(i)))
		if err != nil {
			return err
		}
	}
	s.Noise = rundir.Number(stats.RobustSD(byDraw...))
	return nil
}

// distantPilot warns if the likelihood was fitted, as whitening is, at a point far from the posterior.
func distantPilot(t *method.EstimatingTarget, draws *rundir.Draws) notice.List {
	const farSDs = 3 // beyond the central 90% of the draws
	const leastDraws = 200
	if t.Estimator.Likelihood.Needs().Simulations == 0 {
		return nil
	}
	for j, x := range t.Pilot {
		central := stats.Sorted(draws.Pooled(j))
		low, high, sd := stats.Quantile(central, 0.05), stats.Quantile(central, 0.95), stats.Spread(central)
		if sd > 0 && len(central) >= leastDraws && (x < low-farSDs*sd || x > high+farSDs*sd) {
			return notice.List{notice.New("distant-pilot", "The likelihood's pilot was simulated at %s, "+
				"which is far from the posterior, and the posterior depends on it.", t.Problem.Prior.Format(t.Pilot)).At("likelihood.pilot_at").
				Advise("Set %s to the posterior mean, and run again.", notice.Setting("likelihood.pilot_at"))}
		}
	}
	return nil
}

// describe names a marginal and its transforms.
func describe(marginal core.Part[core.Marginal]) string {
	words := []string{marginal.Name}
	spec, _ := core.Encode(marginal).(map[string]any)
	chain, _ := spec["transforms"].([]any)
	for _, link := range chain {
		if options, ok := link.(map[string]any); ok {
			link = options["name"]
		}
		if name, ok := link.(string); ok { // a third party's marginal may mean something else by the key
			words = append(words, name)
		}
	}
	return strings.Join(words, " ")
}
