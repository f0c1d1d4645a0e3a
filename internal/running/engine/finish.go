package engine

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/synthlik/synthlik/internal/input/config"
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

// finish writes the config as it turned out and the summary, and for a run that has ended also the report. The draws must be on disk.
func (r *run) finish(ctx context.Context, c *config.Config, ended bool) (*rundir.Summary, error) {
	r.problem.ShowPhase("summarising")
	status := r.sampling.Status()
	if err := r.writeConfig(c, status.Options); err != nil {
		return nil, err
	}
	plan, err := c.Plan()
	if err != nil {
		return nil, err
	}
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
	checks, err := r.kind.review(ctx, draws, s)
	if err != nil {
		return nil, err
	}
	if ended && checks != nil {
		if err := rundir.WriteJSON(r.dir.File(rundir.ChecksFile), checks); err != nil {
			return nil, err
		}
	}
	diagnose.Review(s, checks, plan.Blocks)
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
