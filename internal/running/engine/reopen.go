package engine

import (
	"context"
	"path/filepath"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/output/diagnose"
	"github.com/synthlik/synthlik/internal/output/report"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/review"
	"github.com/synthlik/synthlik/internal/running/training"
)

// Reopen reads a run directory for a report, without locking or changing it. A
// finished run needs nothing else; an unfinished one is checked with its simulator, if that starts.
func Reopen(ctx context.Context, dir string, o problem.Options) (*report.Run, error) {
	k, err := rundir.ReadCheckpoint(dir)
	if err != nil {
		return nil, err
	}
	page := &report.Run{Summary: &rundir.Summary{}, Draws: &rundir.Draws{}}
	if page.Prior, err = storedPrior(k); err != nil {
		return nil, err
	}
	if k.Sampler != nil || k.Draws.Size > 0 { // a sampler's state may be empty
		if page.Draws, err = rundir.ReadDraws(filepath.Join(dir, rundir.DrawsFile), rundir.MaxDraws); err != nil {
			return nil, err
		}
	}
	if _, err := rundir.ReadJSON(filepath.Join(dir, rundir.SummaryFile), page.Summary); err != nil {
		return nil, err
	}

	// A finished run that is being extended has more draws than its summary.
	if page.Summary.Finished && page.Summary.Draws == page.Draws.Count {
		page.Checks, err = storedChecks(dir)
	} else {
		err = summariseUnfinished(ctx, dir, k, page, o)
	}
	if err != nil {
		return nil, err
	}
	page.Summary.Warn(rundir.FitWarnings(dir)...)
	return page, nil
}

// storedPrior reads only the prior, so that a run which used a custom part can be reported on by any binary.
func storedPrior(k *rundir.Checkpoint) (*prior.Joint, error) {
	tree, err := config.ParseJSON(k.Requested)
	if err != nil {
		return nil, err
	}
	var parameters []prior.Parameter
	if err := core.Decode(tree["parameters"], &parameters); err != nil {
		return nil, err
	}
	return prior.New(parameters, nil)
}

// storedChecks returns nil for a run whose checks could not be made.
func storedChecks(dir string) (*rundir.Checks, error) {
	var checks rundir.Checks
	found, err := rundir.ReadJSON(filepath.Join(dir, rundir.ChecksFile), &checks)
	if !found || err != nil {
		return nil, err
	}
	return &checks, nil
}

// summariseUnfinished gives the page a summary and checks of its draws so far.
func summariseUnfinished(ctx context.Context, dir string, k *rundir.Checkpoint, page *report.Run, o problem.Options) error {
	s := summaryOf(k, nil)
	page.Summary = s
	diagnose.Summarise(s, page.Draws, page.Prior)
	switch {
	case k.Training != nil: // it needs no simulator
		set, err := training.ReadSet(dir, k.Training)
		if err != nil {
			return err
		}
		s.Counts, s.Sampler = set.Counts(k.Training), k.Training.Details
		s.Warn(k.Training.Doubted()...)
		page.Checks, _ = review.Stored(k.Training, set, page.Draws, s)
	case page.Draws.Count > s.Chains:
		tuned, failure := decodeConfig(k.Resolved, dir, nil)
		if failure == nil {
			page.Checks, failure = review.Unfinished(ctx, tuned, o, page.Draws, s)
		}
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if failure != nil {
			s.Note(notice.New("fit-not-checked", "The fit was not checked, because the simulator could not be run: %v", failure))
		}
	}
	diagnose.Review(s, page.Checks, 1)
	return nil
}
