// Package engine carries a config through tuning and sampling into a run directory.
//
// Every run has one life cycle, which is in run.go, sample.go and finish.go.
// kind.go lists the points at which it depends on the sampler's method.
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
	"github.com/synthlik/synthlik/internal/running/edits"
	"github.com/synthlik/synthlik/internal/running/method"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/version"
)

// Options say where and how a run is made.
type Options struct {
	Problem problem.Options
	Out     string
	Resume  bool
	Model   *rundir.Model // that fit offers, with the config in its folder; otherwise nil
}

// A run is the work of one process in a run directory, from its start or from a resume.
type run struct {
	config  *config.Config // as it was given, but for the place of fit's model
	kind    kind
	dir     *rundir.Dir
	fresh   bool // the directory had no checkpoint
	logFile *runLog
	log     *slog.Logger // writes to logFile
	problem *problem.Problem
	store   *rundir.Store

	own, offered *rundir.Model // on a resume, the model that fit saved in the run, and the one that it offers now
	edits        edits.Finding

	sampling core.Sampling // nil until the sampler has started
	files    *fileRecorder
	progress progress

	checkpoint   rundir.Checkpoint
	saved        time.Time // when the checkpoint was last written
	samplerSaved time.Time // when the sampler's state was last put in it
}

// Run makes or continues a run. If it is interrupted, what was done is kept and the error is the context's cause.
func Run(ctx context.Context, c *config.Config, o Options) (summary *rundir.Summary, err error) {
	if _, err := c.Plan(); err != nil {
		return nil, err
	}
	dir, err := rundir.Claim(o.Out, o.Resume)
	if err != nil {
		return nil, err
	}
	r := &run{config: c, offered: o.Model, dir: dir, fresh: !dir.Has(rundir.CheckpointFile)}
	r.progress.display = o.Problem.Display
	defer func() { r.release(err) }()

	if r.logFile, err = openLog(dir.File(rundir.LogFile), o.Problem.Log); err != nil {
		return nil, err
	}
	defer func() { r.logFile.close(err) }()
	r.log = slog.New(logging.Sink(r.logFile.write))
	o.Problem.Log = r.log
	r.log.Info("synthlik " + version.Number)
	if dir.Unlocked {
		logging.Note(r.log, "This file system has no locks, so make sure that no other process uses "+o.Out+".")
	}
	if r.fresh {
		err = r.beginModel(o.Resume)
	} else {
		defer func() { err = explainLostSimulator(c, err) }()
		err = r.load(ctx, o.Problem)
	}
	if err != nil {
		return nil, err
	}
	return r.execute(ctx, o.Problem)
}

// execute takes a run whose directory is claimed through the rest of its life.
func (r *run) execute(ctx context.Context, o problem.Options) (_ *rundir.Summary, err error) {
	m, err := method.Of(r.config, o)
	if err != nil {
		return nil, err
	}
	r.kind = r.kindFor(m)
	if r.problem, err = r.kind.open(ctx, o); err != nil {
		return nil, err
	}
	defer r.problem.Close()
	r.problem.Ledger.AddTime(time.Duration(r.checkpoint.Seconds * float64(time.Second)))
	if err := r.admit(ctx); err != nil {
		return nil, err
	}
	if err := r.copyInput(r.config); err != nil {
		return nil, err
	}
	if r.store, err = rundir.OpenStore(r.dir.File(rundir.StoreFile)); err != nil {
		return nil, err
	}
	defer r.store.Close()
	stopKeeping, err := edits.KeepSpread(r.dir, &r.checkpoint, r.problem)
	if err != nil {
		return nil, err
	}
	defer stopKeeping()
	defer r.kind.close()
	settled, target, err := r.kind.prepare(ctx)
	if err != nil {
		return nil, err
	}
	return r.sample(ctx, settled, target)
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
