// Package engine carries a config through tuning and sampling into a run directory.
package engine

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/simulate"
	"github.com/synthlik/synthlik/internal/running/tune"
	"github.com/synthlik/synthlik/internal/version"
)

// Options say where and how a run is made.
type Options struct {
	Problem  problem.Options
	Out      string
	Resume   bool
	Progress func(Progress) // may be nil
}

// Progress is where a run stands. Done is 0 in a phase of unknown length.
type Progress struct {
	Phase            string
	Done, Acceptance float64
}

func (o Options) show(p Progress) {
	if o.Progress != nil {
		o.Progress(p)
	}
}

func (o Options) showPhase(name string) { o.show(Progress{Phase: name}) }

// A run is one sitting of a run directory, from its start or from a resume.
type run struct {
	options Options
	dir     *rundir.Dir
	fresh   bool // the directory had no checkpoint
	logFile *runLog
	log     *slog.Logger // writes to logFile
	problem *problem.Problem
	store   *rundir.Store

	checkpoint   rundir.Checkpoint
	saved        time.Time // when the checkpoint was last written
	samplerSaved time.Time // when the sampler's state was last put in it
}

// Run makes or continues a run. If it is interrupted, what was done is kept and the error is the context's cause.
func Run(ctx context.Context, c *config.Config, o Options) (summary *rundir.Summary, err error) {
	plan, err := planOf(c)
	if err != nil {
		return nil, err
	}
	dir, err := rundir.Claim(o.Out, o.Resume)
	if err != nil {
		return nil, err
	}
	r := &run{options: o, dir: dir, fresh: !dir.Has(rundir.CheckpointFile)}
	defer func() { r.release(err) }()

	if r.logFile, err = openLog(dir.File(rundir.LogFile), o.Problem.Log); err != nil {
		return nil, err
	}
	defer func() { r.logFile.close(err) }()
	r.log = slog.New(logging.Sink(r.logFile.write))
	r.options.Problem.Log = r.log
	r.log.Info("synthlik " + version.Number)
	if dir.Unlocked {
		logging.Note(r.log, "This file system has no locks, so make sure that no other process uses "+o.Out+".")
	}
	if !r.fresh {
		if err := r.load(c); err != nil {
			return nil, err
		}
		defer func() { err = explainLostSimulator(c, err) }()
	}
	if plan.Raw {
		return r.executeRaw(ctx, c, plan)
	}
	return r.execute(ctx, c)
}

// release unlocks the directory. A new run that failed with nothing worth resuming is removed.
func (r *run) release(outcome error) {
	_, badInput := errors.AsType[*core.InputError](outcome)
	neverSaved := r.saved.IsZero()
	refusedBeforeSampling := badInput && !r.dir.Has(rundir.DrawsFile)
	if outcome != nil && r.fresh && (neverSaved || refusedBeforeSampling) {
		if r.logFile != nil {
			r.logFile.withdraw()
		}
		r.dir.Abandon()
		return
	}
	r.dir.Release()
}

func (r *run) execute(ctx context.Context, c *config.Config) (_ *rundir.Summary, err error) {
	r.options.showPhase("starting the simulator")
	if r.problem, err = problem.Open(ctx, c, r.options.Problem); err != nil {
		return nil, err
	}
	defer r.problem.Close()
	r.problem.Ledger.AddTime(time.Duration(r.checkpoint.Seconds * float64(time.Second)))
	verdict, err := verify(ctx, r.problem)
	if err != nil {
		return nil, err
	}
	if r.fresh {
		err = r.create(c, verdict)
	} else {
		err = r.checkSameProblem(ctx, verdict)
	}
	if err != nil {
		return nil, err
	}

	if r.store, err = rundir.OpenStore(r.dir.File(rundir.StoreFile)); err != nil {
		return nil, err
	}
	defer r.store.Close()
	r.problem.Store = checkpointingStore{file: r.store, afterPut: r.saveIfDue}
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

// tune makes the automatic choices, and saves the config that results.
func (r *run) tune(ctx context.Context, verdict simulate.Verdict) error {
	options := tune.Options{Reproducible: verdict.Reproducible, Phase: r.options.showPhase}
	result, err := tuneProblem(ctx, r.problem, options)
	if err != nil {
		return err
	}
	for _, note := range result.Notes {
		logging.Note(r.log, note)
	}
	k := &r.checkpoint
	k.Notes, k.Warnings = result.Notes, result.Warnings
	k.Tuning, k.Counts = r.counts(), r.counts()
	if k.Resolved, err = r.encodeConfig(result.Config); err != nil {
		return err
	}
	return r.save()
}

// counts returns the work so far, as the run's files hold it.
func (r *run) counts() rundir.Counts { return rundir.Counts(r.problem.Ledger.Counts) }
