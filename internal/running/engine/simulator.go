package engine

import (
	"context"
	"slices"

	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/running/method"
	"github.com/synthlik/synthlik/internal/running/simulate"
	"github.com/synthlik/synthlik/internal/running/training"
)

var errSimulatorChanged = refuse("the simulator has changed: the same parameters and seed give other summaries")

func (r *estimatingRun) checkSimulator(ctx context.Context) error {
	if err := r.method.Verify(ctx, r.problem); err != nil {
		return err
	}
	k, verdict := &r.checkpoint, r.method.Verdict
	if r.fresh {
		k.WitnessAt, k.WitnessSeed = verdict.Theta, verdict.Seed
		if verdict.Reproducible {
			k.Witness = verdict.Witness
		}
	}
	if r.fresh || k.Witness == nil || !verdict.Reproducible {
		return nil
	}
	witness, err := r.problem.Scheduler.Witness(ctx, k.WitnessAt, k.WitnessSeed)
	if err != nil {
		return err
	}
	if !method.SameWitness(witness, k.Witness) {
		return errSimulatorChanged
	}
	return nil
}

func (r *trainingRun) checkSimulator(ctx context.Context) error {
	if r.simulates {
		if err := r.probeOrWitness(ctx); err != nil {
			return err
		}
	}
	for _, warning := range r.checkpoint.Training.Doubts {
		r.log.Warn(warning)
	}
	return nil
}

// probeOrWitness probes the simulator the first time that it is used. After that it only makes the witness again.
func (r *trainingRun) probeOrWitness(ctx context.Context) error {
	k := &r.checkpoint
	if k.Training.Probes == 0 {
		return r.probe(ctx, r.method.Spare())
	}
	if k.Witness == nil {
		return nil
	}
	if k.Training.Witnesses >= training.WitnessReserve(r.method.Spare()) {
		logging.Note(r.log, "The simulator is taken to be unchanged: "+
			"earlier resumes have used up the simulations that max_simulations holds back to check that.")
		return nil
	}
	k.Training.Witnesses++
	if err := r.save(); err != nil { // first, so that it counts even if the run is killed
		return err
	}
	witness, err := r.guardedWitness(ctx)
	if err != nil {
		return err
	}
	if method.SameWitness(witness, k.Witness) {
		return nil
	}
	// The run's own simulator made nothing. Counting this would let refusals use up the reserve, and so end the check.
	k.Training.Witnesses--
	if err := r.save(); err != nil {
		return err
	}
	return errSimulatorChanged
}

// probe makes the first checks of a training run's simulator, and puts what they find in the checkpoint.
func (r *trainingRun) probe(ctx context.Context, spare int) error {
	verdict, finding, err := method.GuardedProbe(ctx, r.problem, func(probes int) simulate.Allowance {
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

// guardedWitness makes a resumed run's witness again.
// It may have more workers than it began with, so it looks for interference too, unless it has warned of that.
func (r *trainingRun) guardedWitness(ctx context.Context) (witness []float64, err error) {
	k := &r.checkpoint
	if slices.ContainsFunc(k.Training.Doubts, simulate.WarnsOfSharing) {
		return training.Witness(ctx, r.problem, k.WitnessAt, k.WitnessSeed)
	}
	used := k.Training.Probes + k.Training.Witnesses + max(r.set.Count()-r.method.TableRows, 0)
	allowance := training.GuardAllowance(r.method.Spare(), used, k.Training.Witnesses)
	allowance.Quiet = 0 // the rest of the reserve is for later resumes
	finding, err := r.problem.Scheduler.Guard(ctx, func() (simulate.Clue, simulate.Allowance, error) {
		witness, err = training.Witness(ctx, r.problem, k.WitnessAt, k.WitnessSeed)
		return simulate.Clue{Theta: k.WitnessAt}, allowance, err
	})
	if err != nil {
		return nil, err
	}
	r.keepFinding(finding, r.method.Spare())
	return witness, nil
}

// keepFinding charges a search for interference to the run. A short one that found nothing comes
// out of the reserve for witnesses, so that the sampler's share and its draws do not depend on it.
func (r *trainingRun) keepFinding(finding simulate.Finding, spare int) {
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
