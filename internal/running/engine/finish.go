package engine

import (
	"context"
	"math"
	"slices"

	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/output/diagnose"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/output/report"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/version"
)

// summaryOf begins a summary with what a checkpoint knows. The sampler's warnings come first.
func summaryOf(k *rundir.Checkpoint, ofSampler notice.List) *rundir.Summary {
	invalid := k.Counts.Invalid - k.Tuning.Invalid
	simulations := k.Counts.Simulations - k.Tuning.Simulations
	s := &rundir.Summary{
		Format:        k.FormatNumber(),
		Version:       version.Number,
		Approximation: k.Approximation,
		Acceptance:    k.Acceptance,
		Counts:        k.Counts,
		InvalidShare:  float64(invalid) / float64(max(1, simulations)),
		Noise:         rundir.Number(math.NaN()),
		Seconds:       k.Seconds,
		Warnings:      []string{}, // not nil, which JSON would write as null
		Notes:         []string{},
	}
	s.Warn(slices.Concat(ofSampler, k.Warned())...)
	s.Note(k.Notices.Behind(k.Notes...)...)
	return s
}

// finish writes the config as it turned out and the summary, and for a run that has ended also the report. The draws must be on disk.
func (r *run) finish(ctx context.Context, c *config.Config, ended bool) (*rundir.Summary, error) {
	r.problem.ShowPhase("summarising")
	status, ofSampler := r.sampling.Status(), notice.FromSampling(r.sampling)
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
		return nil, notice.New("no-draws", "there are no draws. %s", ofSampler).Err()
	}
	s := summaryOf(&r.checkpoint, ofSampler)
	s.Finished = ended
	s.Sampler = status.Details
	s.Warn(rundir.FitWarnings(r.dir.Path)...)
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
	logged, lasting := r.logFile.warned(), r.logFile.lasting().Strings()
	if ended {
		logging.Warn(r.log, slices.DeleteFunc(s.Warned(), func(n notice.Notice) bool { return slices.Contains(lasting, n.String()) })...)
	}
	s.Warn(logged...)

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
