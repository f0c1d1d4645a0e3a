package method

import (
	"context"
	"math"
	"slices"

	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/simulate"
	"github.com/synthlik/synthlik/internal/running/training"
)

// These join the checks of the seed to the search for workers that interfere with one another.

// A SeedCheck is [simulate.Scheduler.Verify], or something that stands in for it.
type SeedCheck func(context.Context) (simulate.Verdict, error)

// VerifyBy is [Estimating.Verify] with another check of the seed.
func VerifyBy(ctx context.Context, p *problem.Problem, check SeedCheck) (simulate.Verdict, error) {
	if err := checkLikelihood(ctx, p); err != nil {
		return simulate.Verdict{}, err
	}
	verdict, err := guarded(ctx, p, check)
	if err != nil {
		return simulate.Verdict{}, err
	}
	if !verdict.Reproducible {
		p.Log.Warn(simulate.Unreproducible)
	}
	return verdict, nil
}

// guarded makes a check of the seed, and refuses a simulator whose workers interfere. That search is
// not counted, since its length depends on the workers and the clock, and a run's draws must not.
func guarded(ctx context.Context, p *problem.Problem, check SeedCheck) (verdict simulate.Verdict, err error) {
	finding, err := p.Scheduler.Guard(ctx, func() (simulate.Clue, simulate.Allowance, error) {
		verdict, err = check(ctx)
		return simulate.Clue{Theta: verdict.Theta, Unreproducible: !verdict.Reproducible}, simulate.Unlimited, err
	})
	if finding.Warning != "" {
		p.Log.Warn(finding.Warning)
	}
	return verdict, err
}

// GuardedProbe is guarded for [Training], whose limit is hard. allow is told how many simulations the probes took.
func GuardedProbe(ctx context.Context, p *problem.Problem, allow func(probes int) simulate.Allowance) (
	verdict training.Verdict, finding simulate.Finding, err error,
) {
	finding, err = p.Scheduler.Guard(ctx, func() (simulate.Clue, simulate.Allowance, error) {
		verdict, err = training.Probe(ctx, p)
		clue := simulate.Clue{
			Theta:          verdict.Theta,
			Unreproducible: verdict.Warning == simulate.Unreproducible,
			Tied:           verdict.Tied,
		}
		return clue, allow(int(p.Ledger.Counts.Simulations)), err
	})
	return verdict, finding, err
}

// ProbeAndWarn is GuardedProbe for a command that keeps no run, and so has no draws to keep the same.
func ProbeAndWarn(ctx context.Context, p *problem.Problem, spare int) (training.Verdict, error) {
	verdict, finding, err := GuardedProbe(ctx, p, func(probes int) simulate.Allowance {
		allowance := training.GuardAllowance(max(spare, training.LeastSpare), probes, 0)
		allowance.Quiet = allowance.Usual
		return allowance
	})
	for _, warning := range []string{verdict.Warning, finding.Warning} {
		if warning != "" {
			p.Log.Warn(warning)
		}
	}
	return verdict, err
}

// SameWitness compares a witness that was made again with the stored one. It allows for another CPU's rounding.
func SameWitness(again, stored []float64) bool {
	return slices.EqualFunc(again, stored, func(a, b float64) bool { return math.Abs(a-b) <= 1e-6*math.Abs(b)+1e-12 })
}
