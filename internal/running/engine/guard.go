package engine

import (
	"context"
	"slices"

	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/simulate"
	"github.com/synthlik/synthlik/internal/running/training"
)

// These join the checks of the seed to the search for workers that interfere with one another.

// A seedCheck is [simulate.Scheduler.Verify], or something that stands in for it.
type seedCheck func(context.Context) (simulate.Verdict, error)

// guarded makes a check of the seed, and refuses a simulator whose workers interfere. That search is
// not counted, since its length depends on the workers and the clock, and a run's draws must not.
func guarded(ctx context.Context, p *problem.Problem, check seedCheck) (verdict simulate.Verdict, err error) {
	finding, err := p.Scheduler.Guard(ctx, func() (simulate.Clue, simulate.Allowance, error) {
		verdict, err = check(ctx)
		return simulate.Clue{Theta: verdict.Theta, Unreproducible: !verdict.Reproducible}, simulate.Unlimited, err
	})
	if finding.Warning != "" {
		p.Log.Warn(finding.Warning)
	}
	return verdict, err
}

// guardedProbe is guarded for a raw sampler, whose limit is hard. allow is told how many simulations the probes took.
func guardedProbe(ctx context.Context, p *problem.Problem, allow func(probes int) simulate.Allowance) (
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

// probeAndWarn is guardedProbe for a command that keeps no run, and so has no draws to keep the same.
func probeAndWarn(ctx context.Context, p *problem.Problem, spare int) (training.Verdict, error) {
	verdict, finding, err := guardedProbe(ctx, p, func(probes int) simulate.Allowance {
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

// probeRaw makes the first checks of a raw run's simulator, and puts what they find in the checkpoint.
func (r *run) probeRaw(ctx context.Context, spare int) error {
	verdict, finding, err := guardedProbe(ctx, r.problem, func(probes int) simulate.Allowance {
		allowance := training.GuardAllowance(spare, probes, 0)
		allowance.Fixed = true
		return allowance
	})
	if err != nil {
		return err
	}
	k := &r.checkpoint
	k.Training.Probes = int(r.problem.Ledger.Counts.Simulations)
	k.Witness, k.WitnessAt, k.WitnessSeed = verdict.Witness, verdict.Theta, verdict.Seed
	if verdict.Warning != "" {
		k.Training.Doubts = []string{verdict.Warning}
	}
	r.keepFinding(finding, spare)
	return nil
}

// guardedWitness makes a resumed run's witness again, when it holds so many simulations.
// It may have more workers than it began with, so it looks for interference too, unless it has warned of that.
func (r *run) guardedWitness(ctx context.Context, in *rawInputs, held int) (witness []float64, err error) {
	k := &r.checkpoint
	if slices.ContainsFunc(k.Training.Doubts, simulate.WarnsOfSharing) {
		return training.Witness(ctx, r.problem, k.WitnessAt, k.WitnessSeed)
	}
	used := k.Training.Probes + k.Training.Witnesses + max(held-in.tableRows, 0)
	allowance := training.GuardAllowance(in.spare(), used, k.Training.Witnesses)
	allowance.Quiet = 0 // the rest of the reserve is for later resumes
	finding, err := r.problem.Scheduler.Guard(ctx, func() (simulate.Clue, simulate.Allowance, error) {
		witness, err = training.Witness(ctx, r.problem, k.WitnessAt, k.WitnessSeed)
		return simulate.Clue{Theta: k.WitnessAt}, allowance, err
	})
	if err != nil {
		return nil, err
	}
	r.keepFinding(finding, in.spare())
	return witness, nil
}

// keepFinding charges a search for interference to the run. A short one that found nothing comes
// out of the reserve for witnesses, so that the sampler's share and its draws do not depend on it.
func (r *run) keepFinding(finding simulate.Finding, spare int) {
	k := r.checkpoint.Training
	if finding.Warning != "" {
		k.Doubts = append(k.Doubts, finding.Warning)
	}
	if finding.Warning == "" && k.Witnesses+finding.Spent <= training.WitnessReserve(spare) {
		k.Witnesses += finding.Spent
	} else {
		k.Probes += finding.Spent
	}
}
