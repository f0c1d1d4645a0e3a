package engine

import (
	"context"
	"math"
	"strings"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/output/diagnose"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/budget"
	"github.com/synthlik/synthlik/internal/running/simulate"
)

// review simulates from the posterior to check the fit, and measures the likelihood's
// noise into s if the run was long enough to make that a small addition.
func review(ctx context.Context, t *target, draws *rundir.Draws, s *rundir.Summary) (*rundir.Checks, error) {
	p := t.problem
	left := func() int {
		return p.Ledger.Affords(budget.Limits{Simulations: t.plan.MaxSimulations}, 1, 1)
	}
	thetas := spreadDraws(draws, len(p.Prior.Marginals), max(1, min(400, left()/2, int(s.Simulations/10)+20)))
	predictive, err := p.Scheduler.Simulate(ctx, thetas, 1, p.Seed(seedtree.Review, 0))
	if err != nil {
		return nil, err
	}
	simulate.DropInvalid(predictive)
	checks := &rundir.Checks{Format: rundir.Format, Theta: central(thetas, draws)}
	sample, err := p.Scheduler.Stored(ctx, p.Store, checks.Theta, min(t.estimator.N, left()), p.Seed(seedtree.Review, 1))
	if err != nil {
		return nil, err
	}
	semiparametric, _ := t.estimator.Likelihood.Value.(interface {
		MarginalOf(j int) core.Part[core.Marginal]
	})
	for j, name := range p.Observation.Names {
		check := diagnose.CheckSummary(name, p.Observation.Values[j], predictive.Column(nil, j))
		marginal := diagnose.NormalMarginal
		if semiparametric != nil {
			marginal = semiparametric.MarginalOf(j)
		}
		if check.Marginal = describe(marginal); sample.Rows > 2 {
			check.Before, check.After = diagnose.Curves(marginal.Value, sample.Column(nil, j), p.Observation.Values[j])
		}
		checks.Summaries = append(checks.Summaries, check)
	}
	if count := min(30, int(s.Estimates/10), left()/t.estimator.N); count >= 8 && s.Finished && s.Approximation == "" && !t.estimator.Augmented() {
		values, err := t.estimator.Repeat(ctx, checks.Theta, count, p.Seed(seedtree.Review, 2))
		if err != nil {
			return nil, err
		}
		s.Noise = rundir.Number(stats.RobustSD(values))
	}
	return checks, nil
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
		words = append(words, link.(string))
	}
	return strings.Join(words, " ")
}

// spreadDraws takes n draws evenly from all the chains.
func spreadDraws(draws *rundir.Draws, dim, n int) [][]float64 {
	thetas := make([][]float64, n)
	for j := range dim {
		column := draws.Pooled(j)
		for i := range thetas {
			thetas[i] = append(thetas[i], column[(2*i+1)*len(column)/(2*n)])
		}
	}
	return thetas
}

// central returns the draw nearest the mean, which unlike the mean is sure to be plausible.
func central(thetas [][]float64, draws *rundir.Draws) []float64 {
	best, least := thetas[0], math.Inf(1)
	for _, theta := range thetas {
		var distance float64
		for j, x := range theta {
			distance += math.Pow((x-draws.Mean[j])/draws.SD[j], 2)
		}
		if distance < least {
			best, least = theta, distance
		}
	}
	return best
}
