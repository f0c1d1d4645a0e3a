package engine

import (
	"context"
	"errors"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/budget"
	"github.com/synthlik/synthlik/internal/version"
)

func (r *run) sample(ctx context.Context, c *config.Config) (*rundir.Summary, error) {
	p, k := r.problem, &r.checkpoint
	if err := r.writeConfig(c, nil); err != nil {
		return nil, err
	}
	t, err := newTarget(ctx, p, c)
	if err != nil {
		return nil, err
	}
	if p.Ledger.Counts = budget.Counts(k.Counts); k.Sampler == nil && t.plan.Start {
		if err := t.estimator.CheckStart(ctx, t.start); err != nil {
			return nil, err
		}
	}
	f := &files{path: r.dir.File(rundir.DrawsFile)}
	if f.draws, err = rundir.NewWriter(f.path, append(p.Prior.Names(), "loglik"), k.Draws); err != nil {
		return nil, err
	}
	defer f.draws.Close()
	if t.estimator.Augmented() {
		if f.latent, err = rundir.NewWriter(r.dir.File(rundir.LatentFile), p.Observation.Names, k.Latent); err != nil {
			return nil, err
		}
		defer f.latent.Close()
	}
	t.recorder = f
	sampling, err := c.Sampler.Value.Start(t, k.Sampler)
	if err != nil {
		return nil, err
	}

	f.disown = func() error { return r.saveSampling(sampling, &files{}) }
	stopped := r.advance(ctx, sampling, f)
	_, simulatorFailed := errors.AsType[*core.BlockError](stopped)
	if stopped != nil && ctx.Err() == nil && !simulatorFailed {
		return nil, stopped // the step may be half written, so the last checkpoint stands
	}
	status := sampling.Status()
	if err := r.saveSampling(sampling, f); err != nil {
		return nil, err
	}
	if err := r.writeConfig(c, status.Options); err != nil {
		return nil, err
	}
	summary, err := r.finish(ctx, t, status, stopped == nil)
	if stopped != nil {
		return nil, stopped
	}
	return summary, err
}

// advance steps until the sampler is done. After a failure, the counts are those of its last whole step.
func (r *run) advance(ctx context.Context, sampling core.Sampling, f *files) error {
	ctx = r.problem.Context(ctx)
	var shown time.Time
	for ctx.Err() == nil {
		if now := time.Now(); now.Sub(shown) > 200*time.Millisecond {
			status := sampling.Status()
			r.Progress(Progress{status.Phase, status.Done, status.Acceptance})
			shown = now
		}
		before := r.problem.Ledger.Counts
		if done, err := sampling.Step(ctx); err != nil {
			r.problem.Ledger.Counts = before
			return err
		} else if done {
			return nil
		}
		if time.Since(r.sampled) > checkpointEvery {
			if err := r.saveSampling(sampling, f); err != nil {
				return err
			}
		}
	}
	return context.Cause(ctx)
}

// saveSampling puts the draws on disk before the checkpoint that vouches for them.
func (r *run) saveSampling(sampling core.Sampling, f *files) (err error) {
	k, status := r.checkpoint, sampling.Status()
	k.Counts, k.Acceptance, k.Approximation = rundir.Counts(r.problem.Ledger.Counts), status.Acceptance, status.Approximation
	if k.Sampler, err = sampling.Save(); err != nil {
		return err
	}
	if k.Draws, err = f.draws.Sync(); err != nil {
		return err
	}
	if k.Latent, err = f.latent.Sync(); err != nil {
		return err
	}
	r.checkpoint, r.sampled = k, time.Now()
	return r.save()
}

func (r *run) writeConfig(c *config.Config, samplerOptions any) error {
	local := r.local(c)
	if samplerOptions != nil {
		local.Sampler.Options = samplerOptions
	}
	text, err := local.YAML(r.dir.Path, "Written by synthlik "+version.Number+", with every default and automatic choice filled in.")
	if err != nil {
		return err
	}
	return rundir.WriteFile(r.dir.File(rundir.ConfigFile), text)
}
