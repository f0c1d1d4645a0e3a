package engine

import (
	"context"
	"errors"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/budget"
)

// A step may take microseconds, and asking the sampler for its status allocates, so progress is shown only this often.
const progressEvery = 200 * time.Millisecond

// sample starts or continues the sampler on a tuned config, and finishes the run.
func (r *run) sample(ctx context.Context, c *config.Config) (*rundir.Summary, error) {
	if err := r.writeConfig(c, nil); err != nil {
		return nil, err
	}
	t, err := newTarget(ctx, r.problem, c)
	if err != nil {
		return nil, err
	}
	// The checkpoint has the whole count. Whatever this sitting has done so far is in it already, or is a repeat.
	r.problem.Ledger.Counts = budget.Counts(r.checkpoint.Counts)
	if r.checkpoint.Sampler == nil && t.plan.Start {
		if err := t.estimator.CheckStart(ctx, t.start); err != nil {
			return nil, err
		}
	}

	t.refusesAtoms = r.checkpoint.Sampler == nil

	files, err := openRecorder(r.dir, &r.checkpoint, r.problem.Prior.Names(), t.latentNames())
	if err != nil {
		return nil, err
	}
	defer files.close()
	t.recorder = files
	sampling, err := c.Sampler.Value.Start(t, r.checkpoint.Sampler)
	if err != nil {
		return nil, err
	}
	files.beforeDiscard = func() error { return r.saveSampler(sampling, rundir.Mark{}, rundir.Mark{}) }

	stopped := r.advance(ctx, sampling, files)
	if err := r.keepDoubt(stopped); err != nil {
		return nil, errors.Join(stopped, err)
	}
	_, simulatorFailed := errors.AsType[*core.BlockError](stopped)
	if stopped != nil && ctx.Err() == nil && !simulatorFailed {
		return nil, stopped // the step may be half written, so the last checkpoint stands
	}
	status := sampling.Status()
	if err := r.saveSampling(sampling, files); err != nil {
		return nil, err
	}
	if err := r.writeConfig(c, status.Options); err != nil {
		return nil, err
	}
	review := func(draws *rundir.Draws, s *rundir.Summary) (*rundir.Checks, error) {
		if err := r.summariseLatent(s, t.estimator.Likelihood.Value); err != nil || !s.Finished {
			return nil, err
		}
		checks, predictive, err := r.checkFit(ctx, t, draws, s)
		if err != nil {
			return nil, err
		}
		evidence, err := r.findEvidence(ctx, c, t, sampling, draws)
		if err != nil {
			return nil, err
		}
		s.Counts = r.counts()
		addEvidence(s, r.problem, evidence, predictive)
		return checks, nil
	}
	summary, err := r.finish(status, stopped == nil, t.plan.Blocks, review)
	if stopped != nil {
		return nil, stopped
	}
	return summary, err
}

// advance steps until the sampler is done. After a failure, the counts are those of its last whole step.
func (r *run) advance(ctx context.Context, sampling core.Sampling, files *fileRecorder) error {
	ctx = r.problem.Context(ctx)
	ledger := r.problem.Ledger
	var shown time.Time
	for ctx.Err() == nil {
		if now := time.Now(); now.Sub(shown) > progressEvery {
			status := sampling.Status()
			r.options.show(Progress{Phase: status.Phase, Done: status.Done, Acceptance: status.Acceptance})
			shown = now
		}
		before := ledger.Counts
		done, err := sampling.Step(ctx)
		if errors.Is(err, budget.ErrOutOfTime) {
			ledger.Counts = before
			r.log.Warn("There were no workers when the run reached max_time.")
			return nil // with the draws so far, as at any limit
		}
		if err != nil {
			ledger.Counts = before
			return err
		}
		if done {
			return nil
		}
		if time.Since(r.samplerSaved) > checkpointEvery {
			if err := r.saveSampling(sampling, files); err != nil {
				return err
			}
		}
	}
	return context.Cause(ctx)
}
