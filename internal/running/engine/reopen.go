package engine

import (
	"context"
	"path/filepath"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/output/diagnose"
	"github.com/synthlik/synthlik/internal/output/report"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/estimate"
	"github.com/synthlik/synthlik/internal/running/problem"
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
	switch {
	case page.Summary.Finished && page.Summary.Draws == page.Draws.Count:
		page.Checks, err = storedChecks(dir)
	case k.Training != nil:
		err = summariseUnfinishedRaw(dir, k, page)
	default:
		err = summariseUnfinished(ctx, dir, k, page, o)
	}
	if err != nil {
		return nil, err
	}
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
	s := summaryOf(k)
	page.Summary = s
	diagnose.Summarise(s, page.Draws, page.Prior)
	if page.Draws.Count > s.Chains {
		checks, failure := checkUnfinished(ctx, dir, k, page, o)
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if failure != nil {
			s.Notes = append(s.Notes, "The fit was not checked, because the simulator could not be run: "+failure.Error())
		}
		page.Checks = checks
	}
	diagnose.Review(s, page.Checks, 1)
	return nil
}

func checkUnfinished(ctx context.Context, dir string, k *rundir.Checkpoint, page *report.Run, o problem.Options) (*rundir.Checks, error) {
	c, err := decodeConfig(k.Resolved, dir, nil)
	if err != nil {
		return nil, err
	}
	p, err := problem.Open(ctx, c, o)
	if err != nil {
		return nil, err
	}
	defer p.Close()
	if err := p.GuardWorkers(ctx, nil, c.Size.Simulations.Value); err != nil {
		return nil, err
	}
	e, err := estimate.Prepare(ctx, p, c.Likelihood, estimate.Preparation{N: c.Size.Simulations.Value})
	if err != nil {
		return nil, err
	}
	checks, _, err := reviewer{problem: p}.review(ctx, e, page.Draws, page.Summary)
	return checks, err
}
