package engine

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/output/diagnose"
	"github.com/synthlik/synthlik/internal/output/report"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/version"
)

// summaryOf begins a summary with what a checkpoint knows.
func summaryOf(k *rundir.Checkpoint) *rundir.Summary {
	invalid, simulations := k.Counts.Invalid-k.Tuning.Invalid, k.Counts.Simulations-k.Tuning.Simulations
	return &rundir.Summary{
		Format: rundir.Format, Version: version.Number, Approximation: k.Approximation, Acceptance: k.Acceptance,
		Counts: k.Counts, InvalidShare: float64(invalid) / float64(max(1, simulations)),
		Noise: rundir.Number(math.NaN()), Seconds: k.Seconds,
		Warnings: slices.Concat([]string{}, k.Warnings), Notes: append([]string{}, k.Notes...),
	}
}

// finish writes the summary, and for a run that has ended also the checks and the report.
func (r *run) finish(ctx context.Context, t *target, status core.Status, ended bool) (*rundir.Summary, error) {
	r.phase("summarising")
	draws, err := t.read()
	if err != nil {
		return nil, err
	}
	if ended && draws.Count == 0 {
		return nil, errors.New("there are no draws. " + strings.Join(status.Warnings, " "))
	}
	s := summaryOf(&r.checkpoint)
	s.Finished, s.Sampler = ended, status.Details
	s.Warnings = slices.Concat(status.Warnings, s.Warnings)
	diagnose.Summarise(s, draws, r.problem.Prior)
	if err := r.summariseLatent(s, t); err != nil {
		return nil, err
	}
	var checks *rundir.Checks
	if ended {
		if checks, err = review(ctx, t, draws, s); ctx.Err() != nil {
			return nil, context.Cause(ctx)
		} else if err != nil {
			s.Warnings = append(s.Warnings, "The posterior predictive check could not be made: "+err.Error())
		} else if err := rundir.WriteJSON(r.dir.File(rundir.ChecksFile), checks); err != nil {
			return nil, err
		}
		s.Counts = rundir.Counts(r.problem.Ledger.Counts)
	}
	diagnose.Review(s, checks, t.plan.Blocks)
	earlier := r.log.warned()
	for i := 0; i < len(s.Warnings) && ended; i++ {
		r.Log.Warn(s.Warnings[i])
	}
	s.Warnings = append(append([]string{}, s.Warnings...), earlier...)
	if ended {
		if err := report.Write(r.dir.File(rundir.ReportFile), &report.Run{Summary: s, Draws: draws, Checks: checks, Prior: r.problem.Prior}); err != nil {
			return nil, err
		}
	}
	s.Seconds = r.problem.Ledger.Elapsed().Seconds()
	r.Log.Info(report.Effort(s))
	return s, rundir.WriteJSON(r.dir.File(rundir.SummaryFile), s)
}

func (r *run) summariseLatent(s *rundir.Summary, t *target) error {
	augmented, ok := t.estimator.Likelihood.Value.(core.Augmented)
	if !ok || s.Draws < 2 {
		return nil
	}
	latent, err := rundir.ReadDraws(r.dir.File(rundir.LatentFile), 1)
	if err != nil {
		return err
	}
	for j, name := range latent.Names {
		warning := augmented.Review(name, latent.Mean[j])
		s.Latent = append(s.Latent, rundir.Latent{Summary: name, Mean: rundir.Number(latent.Mean[j]), SD: rundir.Number(latent.SD[j]), Flagged: warning != ""})
		if warning != "" {
			s.Warnings = append(s.Warnings, warning)
		}
	}
	return nil
}
