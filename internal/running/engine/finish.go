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
	invalid := k.Counts.Invalid - k.Tuning.Invalid
	simulations := k.Counts.Simulations - k.Tuning.Simulations
	return &rundir.Summary{
		Format:        k.FormatNumber(),
		Version:       version.Number,
		Approximation: k.Approximation,
		Acceptance:    k.Acceptance,
		Counts:        k.Counts,
		InvalidShare:  float64(invalid) / float64(max(1, simulations)),
		Noise:         rundir.Number(math.NaN()),
		Seconds:       k.Seconds,
		Warnings:      joinLists(k.Warnings),
		Notes:         joinLists(k.Notes),
	}
}

// joinLists returns a new list that is never nil, so that JSON has [] for it rather than null.
func joinLists(lists ...[]string) []string {
	return append([]string{}, slices.Concat(lists...)...)
}

// A reviewFunc adds to a summary what depends on the kind of run. It returns the checks of the fit, which may be nil.
type reviewFunc func(*rundir.Draws, *rundir.Summary) (*rundir.Checks, error)

// finish writes the summary, and for a run that has ended also the report. The draws must be on disk.
func (r *run) finish(status core.Status, ended bool, seedGroups int, review reviewFunc) (*rundir.Summary, error) {
	r.options.showPhase("summarising")
	draws, err := rundir.ReadDraws(r.dir.File(rundir.DrawsFile), rundir.MaxDraws)
	if err != nil {
		return nil, err
	}
	if ended && draws.Count == 0 {
		return nil, errors.New("there are no draws. " + strings.Join(status.Warnings, " "))
	}
	s := summaryOf(&r.checkpoint)
	s.Finished = ended
	s.Sampler = status.Details
	s.Warnings = joinLists(status.Warnings, s.Warnings)
	diagnose.Summarise(s, draws, r.problem.Prior)
	checks, err := review(draws, s)
	if err != nil {
		return nil, err
	}
	diagnose.Review(s, checks, seedGroups)
	diagnose.ReviewDegenerate(s, r.checkpoint.Counts, r.checkpoint.Tuning)

	// The warnings that were logged on the way have been shown already, and the summary's own have not.
	logged := slices.DeleteFunc(r.logFile.warned(), func(warning string) bool { return slices.Contains(s.Warnings, warning) })
	if ended {
		for _, warning := range s.Warnings {
			r.log.Warn(warning)
		}
	}
	s.Warnings = joinLists(s.Warnings, logged)

	if ended {
		page := &report.Run{Summary: s, Draws: draws, Checks: checks, Prior: r.problem.Prior}
		if err := report.Write(r.dir.File(rundir.ReportFile), page); err != nil {
			return nil, err
		}
	}
	s.Seconds = r.problem.Ledger.Elapsed().Seconds()
	r.log.Info(report.Effort(s))
	return s, rundir.WriteJSON(r.dir.File(rundir.SummaryFile), s)
}

func (r *run) reviewerOf(t *target) reviewer {
	return reviewer{problem: r.problem, maxSimulations: t.plan.MaxSimulations}
}

// checkFit reviews the run and writes checks.json. It also returns the valid simulations from the posterior.
// The draws stand even if the review fails, so that is a warning in the summary, and the results are nil.
func (r *run) checkFit(
	ctx context.Context, t *target, draws *rundir.Draws, s *rundir.Summary,
) (*rundir.Checks, *core.Batch, error) {
	checks, predictive, failure := r.reviewerOf(t).review(ctx, t.estimator, draws, s)
	if ctx.Err() != nil {
		return nil, nil, context.Cause(ctx)
	}
	s.Counts = r.counts()
	if failure != nil {
		s.Warnings = append(s.Warnings, "The posterior predictive check could not be made: "+failure.Error())
		return nil, nil, nil //nolint:nilerr // it has become a warning
	}
	s.Warnings = append(s.Warnings, distantPilot(t, draws)...)
	return checks, predictive, rundir.WriteJSON(r.dir.File(rundir.ChecksFile), checks)
}

// summariseLatent adds the latent variables' means and SDs to the summary, with the likelihood's warnings about them.
func (r *run) summariseLatent(s *rundir.Summary, likelihood core.Likelihood) error {
	augmented, ok := likelihood.(core.Augmented)
	if !ok || s.Draws < 2 {
		return nil
	}
	latent, err := rundir.ReadDraws(r.dir.File(rundir.LatentFile), 1) // the means and SDs use every draw all the same
	if err != nil {
		return err
	}
	for j, name := range latent.Names {
		warning := augmented.Review(name, latent.Mean[j])
		s.Latent = append(s.Latent, rundir.Latent{
			Summary: name,
			Mean:    rundir.Number(latent.Mean[j]),
			SD:      rundir.Number(latent.SD[j]),
			Flagged: warning != "",
		})
		if warning != "" {
			s.Warnings = append(s.Warnings, warning)
		}
	}
	return nil
}
