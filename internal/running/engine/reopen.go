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
	var k rundir.Checkpoint
	if found, err := rundir.ReadJSON(filepath.Join(dir, rundir.CheckpointFile), &k); err != nil {
		return nil, err
	} else if !found {
		return nil, core.Invalid("", "%s is not a run directory: it has no %s", dir, rundir.CheckpointFile)
	}
	run := &report.Run{Summary: &rundir.Summary{}, Draws: &rundir.Draws{}, Checks: &rundir.Checks{}}
	var err error
	if run.Prior, err = storedPrior(&k); err != nil {
		return nil, err
	}
	if k.Sampler != nil {
		if run.Draws, err = rundir.ReadDraws(filepath.Join(dir, rundir.DrawsFile), rundir.MaxDraws); err != nil {
			return nil, err
		}
	}
	if _, err := rundir.ReadJSON(filepath.Join(dir, rundir.SummaryFile), run.Summary); err != nil {
		return nil, err
	}
	if run.Summary.Finished && run.Summary.Draws == run.Draws.Count {
		if found, err := rundir.ReadJSON(filepath.Join(dir, rundir.ChecksFile), run.Checks); !found {
			run.Checks = nil
		} else if err != nil {
			return nil, err
		}
		return run, nil
	}
	s := summaryOf(&k)
	run.Summary, run.Checks = s, nil
	if diagnose.Summarise(s, run.Draws, run.Prior); run.Draws.Count > s.Chains {
		if run.Checks, err = checkUnfinished(ctx, dir, &k, run, o); ctx.Err() != nil {
			return nil, context.Cause(ctx)
		} else if err != nil {
			s.Notes = append(s.Notes, "The fit was not checked, because the simulator could not be run: "+err.Error())
		}
	}
	diagnose.Review(s, run.Checks, 1)
	return run, nil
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

func checkUnfinished(ctx context.Context, dir string, k *rundir.Checkpoint, run *report.Run, o problem.Options) (*rundir.Checks, error) {
	c, err := restoreConfig(k.Resolved, dir)
	if err != nil {
		return nil, err
	}
	p, err := problem.Open(ctx, c, o)
	if err != nil {
		return nil, err
	}
	defer p.Close()
	e, err := estimate.Prepare(ctx, p, c.Likelihood, estimate.Preparation{N: c.Size.Simulations.Value})
	if err != nil {
		return nil, err
	}
	return review(ctx, &target{problem: p, estimator: e}, run.Draws, run.Summary)
}
