// Package engine carries a config through tuning and sampling into a run directory.
package engine

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/estimate"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/simulate"
	"github.com/synthlik/synthlik/internal/running/store"
	"github.com/synthlik/synthlik/internal/running/tune"
	"github.com/synthlik/synthlik/internal/version"
)

// Options say where and how a run is made.
type Options struct {
	problem.Options
	Out      string
	Resume   bool
	Progress func(Progress) // may be nil
}

// Progress is where a run stands. Done is 0 in a phase of unknown length.
type Progress struct {
	Phase            string
	Done, Acceptance float64
}

func (o *Options) fill() {
	if o.Log == nil {
		o.Log = slog.New(slog.DiscardHandler)
	}
	if o.Progress == nil {
		o.Progress = func(Progress) {}
	}
}

func (o *Options) phase(name string) { o.Progress(Progress{Phase: name}) }

// A kill loses at most about this much work, or one step if that is longer.
const checkpointEvery = 2 * time.Second

type run struct {
	Options
	dir        *rundir.Dir
	log        *runLog
	problem    *problem.Problem
	store      *rundir.Store
	checkpoint rundir.Checkpoint
	saved      time.Time // when the checkpoint was last written
	sampled    time.Time // when the sampler's state was last put in it
}

// Run makes or continues a run. If it is interrupted, what was done is kept and the error is the context's cause.
func Run(ctx context.Context, c *config.Config, o Options) (summary *rundir.Summary, err error) {
	o.fill()
	if _, err := planOf(c); err != nil {
		return nil, err
	}
	r := &run{Options: o}
	if r.dir, err = rundir.Claim(o.Out, o.Resume); err != nil {
		return nil, err
	}
	fresh := !r.dir.Has(rundir.CheckpointFile)
	defer func() {
		_, badInput := errors.AsType[*core.InputError](err)
		if err != nil && fresh && (r.saved.IsZero() || badInput && !r.dir.Has(rundir.DrawsFile)) {
			r.dir.Abandon()
		} else {
			r.dir.Release()
		}
	}()
	if r.log, err = openLog(r.dir.File(rundir.LogFile), o.Log); err != nil {
		return nil, err
	}
	defer func() { r.log.close(err) }()
	r.Log = slog.New(logging.Sink(r.log.write))
	if r.Log.Info("synthlik " + version.Number); r.dir.Unlocked {
		logging.Note(r.Log, "This file system has no locks, so make sure that no other process uses "+o.Out+".")
	}
	return r.execute(ctx, c, fresh)
}

// planOf makes the checks that need no simulator.
func planOf(c *config.Config) (core.Plan, error) {
	joint, err := prior.New(c.Parameters, c.Constraints)
	if err != nil {
		return core.Plan{}, err
	}
	plan, err := c.Sampler.Value.Plan(joint)
	if _, augmented := c.Likelihood.Value.(core.Augmented); err == nil && augmented && plan.ThetaOnly {
		err = core.Invalid("name", "%s needs a likelihood that depends on the parameters alone, which %s does not; change one of them", c.Sampler.Name, c.Likelihood.Name)
	}
	return plan, core.Under("sampler", err)
}

func (r *run) execute(ctx context.Context, c *config.Config, fresh bool) (_ *rundir.Summary, err error) {
	if !fresh {
		if err := r.load(c); err != nil {
			return nil, err
		}
	}
	r.phase("starting the simulator")
	if r.problem, err = problem.Open(ctx, c, r.Options.Options); err != nil {
		return nil, err
	}
	p := r.problem
	defer p.Close()
	verdict, err := verify(ctx, p)
	if err != nil {
		return nil, err
	}
	if fresh {
		err = r.create(c, verdict)
	} else {
		err = r.sameProblem(ctx, verdict)
	}
	if err != nil {
		return nil, err
	}
	if r.store, err = rundir.OpenStore(r.dir.File(rundir.StoreFile)); err != nil {
		return nil, err
	}
	defer r.store.Close()
	p.Store = r
	p.Ledger.AddTime(time.Duration(r.checkpoint.Seconds * float64(time.Second)))
	if err := r.copyInput(c); err != nil {
		return nil, err
	}
	if r.checkpoint.Resolved == nil {
		if err := r.tune(ctx, verdict); err != nil {
			return nil, err
		}
	}
	resolved, err := r.resolved(c)
	if err != nil {
		return nil, err
	}
	return r.sample(ctx, resolved)
}

// verify makes the quick checks that come before any long work.
func verify(ctx context.Context, p *problem.Problem) (simulate.Verdict, error) {
	size := p.Config.Size.Simulations
	e, err := estimate.Prepare(ctx, p, p.Config.Likelihood, estimate.Preparation{N: size.Value, Gamma: estimate.UntunedGamma})
	if err == nil && size.Given {
		err = e.CheckN()
	}
	if err != nil {
		return simulate.Verdict{}, err
	}
	verdict, err := p.Scheduler.Verify(ctx)
	if err == nil && !verdict.Reproducible {
		p.Log.Warn(simulate.Unreproducible)
	}
	return verdict, err
}

func (r *run) tune(ctx context.Context, verdict simulate.Verdict) error {
	result, err := tuneProblem(ctx, r.problem, tune.Options{Reproducible: verdict.Reproducible, Phase: r.phase})
	if err != nil {
		return err
	}
	for _, note := range result.Notes {
		logging.Note(r.Log, note)
	}
	k := &r.checkpoint
	k.Notes, k.Warnings, k.Tuning, k.Counts = result.Notes, result.Warnings, rundir.Counts(r.problem.Ledger.Counts), rundir.Counts(r.problem.Ledger.Counts)
	if k.Resolved, err = r.stored(result.Config); err != nil {
		return err
	}
	return r.save()
}

func tuneProblem(ctx context.Context, p *problem.Problem, o tune.Options) (*tune.Result, error) {
	plan, err := planOf(p.Config)
	if err != nil {
		return nil, err
	}
	return tune.Run(ctx, p, plan, o)
}

// Get makes the run a [store.Store] that checkpoints as tuning goes.
func (r *run) Get(key store.Key) ([]float64, bool) { return r.store.Get(key) }

// Put is the other half of that.
func (r *run) Put(key store.Key, values []float64) error {
	if err := r.store.Put(key, values); err != nil || time.Since(r.saved) < checkpointEvery {
		return err
	}
	return r.save()
}

func (r *run) save() error {
	if r.store != nil {
		if err := r.store.Sync(); err != nil {
			return err
		}
	}
	k := &r.checkpoint
	k.Format, k.Version, k.Seconds = rundir.Format, version.Number, r.problem.Ledger.Elapsed().Seconds()
	if err := rundir.WriteJSON(r.dir.File(rundir.CheckpointFile), k); err != nil {
		return err
	}
	r.saved = time.Now()
	return nil
}
