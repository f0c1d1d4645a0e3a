package engine

import (
	"context"
	"errors"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/method"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/review"
)

// An estimatingRun is the [kind] whose sampler takes estimates of the likelihood.
// It is tuned first. Its steps are short, so its sampler is saved by the clock.
type estimatingRun struct {
	*run
	method *method.Estimating
	target *method.EstimatingTarget
}

func (r *estimatingRun) open(ctx context.Context, o problem.Options) (*problem.Problem, error) {
	return r.method.Open(ctx, o)
}

func (r *estimatingRun) admit() error { return nil }
func (r *estimatingRun) close()       {}

func (r *estimatingRun) prepare(ctx context.Context) (*config.Config, method.Target, error) {
	k := &r.checkpoint
	r.problem.Store = checkpointingStore{file: r.store, afterPut: r.saveIfDue}
	if k.Resolved == nil {
		if err := r.tune(ctx); err != nil {
			return nil, nil, err
		}
	}
	tuned, err := r.resolved()
	if err != nil {
		return nil, nil, err
	}
	if r.target, err = method.NewEstimatingTarget(ctx, r.problem, tuned); err != nil {
		return nil, nil, err
	}
	// The checkpoint has the whole count. Whatever this process has done so far is in it already, or is a repeat.
	r.problem.Ledger.Counts = k.Counts
	if k.Sampler == nil {
		err = r.target.Begin(ctx)
	}
	return tuned, r.target, err
}

// tune makes the automatic choices, and saves the config that results.
func (r *estimatingRun) tune(ctx context.Context) error {
	result, err := r.method.Tune(ctx, r.problem, false)
	if err != nil {
		return err
	}
	logging.Notes(r.log, result.Notes...)
	k := &r.checkpoint
	k.SetNotes(result.Notes)
	k.Warn(result.Warnings...)
	k.Tuning, k.Counts = r.problem.Ledger.Counts, r.problem.Ledger.Counts
	if k.Resolved, err = r.encodeConfig(result.Config); err != nil {
		return err
	}
	return r.save()
}

func (r *estimatingRun) beforeDiscard() error { return r.saveSampler(rundir.Mark{}, rundir.Mark{}) }

func (r *estimatingRun) afterStep(done bool) error {
	if done || time.Since(r.samplerSaved) < checkpointEvery {
		return nil
	}
	return r.saveSampling()
}

func (r *estimatingRun) afterStop(ctx context.Context, cause error) error {
	_, simulatorFailed := errors.AsType[*core.BlockError](cause)
	if cause != nil && !simulatorFailed && ctx.Err() == nil {
		return cause // the step may be half written, so the last checkpoint stands
	}
	return r.saveSampling()
}

func (r *estimatingRun) review(ctx context.Context, draws *rundir.Draws, s *rundir.Summary) (*rundir.Checks, error) {
	if err := review.Latent(s, r.dir.File(rundir.LatentFile), r.target.Estimator.Likelihood.Value); err != nil || !s.Finished {
		return nil, err
	}
	return review.Estimated(ctx, r.target, r.sampling, draws, s)
}
