package engine

import (
	"errors"
	"time"

	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/simulate"
	"github.com/synthlik/synthlik/internal/running/store"
	"github.com/synthlik/synthlik/internal/version"
)

// A kill loses at most about this much work, or one step if that is longer.
const checkpointEvery = 2 * time.Second

// save puts the store on disk, and writes the checkpoint.
func (r *run) save() error {
	if r.store != nil {
		if err := r.store.Sync(); err != nil {
			return err
		}
	}
	k := &r.checkpoint
	k.Warn(r.logFile.lasting()...)
	k.Format, k.Version = k.FormatNumber(), version.Number
	k.Seconds = r.problem.Ledger.Elapsed().Seconds()
	if err := rundir.WriteJSON(r.dir.File(rundir.CheckpointFile), k); err != nil {
		return err
	}
	r.saved = time.Now()
	return nil
}

func (r *run) saveIfDue() error {
	if time.Since(r.saved) < checkpointEvery {
		return nil
	}
	return r.save()
}

// keepDoubt saves a warning if a run stopped because its simulations are suspect, since it may yet be resumed.
func (r *run) keepDoubt(stopped error) error {
	if !errors.Is(stopped, simulate.ErrSuspect) {
		return nil
	}
	r.checkpoint.Warn(notice.New("suspect-simulations", "The run once stopped because a worker had another model, or shared a file, "+
		"so some of its simulations may be wrong.").At("simulator").Advise("Start a new run."))
	return r.save()
}

// saveSampling puts the draws on disk before the checkpoint that vouches for them.
func (r *run) saveSampling() error {
	draws, latent, err := r.files.sync()
	if err != nil {
		return err
	}
	return r.saveSampler(draws, latent)
}

// saveSampler writes a checkpoint with the sampler's state, which vouches for the files as far as the marks.
func (r *run) saveSampler(draws, latent rundir.Mark) error {
	status := r.sampling.Status()
	state, err := r.sampling.Save()
	if err != nil {
		return err
	}
	k := &r.checkpoint
	k.Sampler = state
	k.Draws, k.Latent = draws, latent
	k.Counts = r.problem.Ledger.Counts
	k.Acceptance, k.Approximation = status.Acceptance, status.Approximation
	r.samplerSaved = time.Now()
	return r.save()
}

// A checkpointingStore is a [store.Store] that lets the run save itself in the midst of long work, such as tuning.
type checkpointingStore struct {
	file     *rundir.Store
	afterPut func() error
}

func (s checkpointingStore) Get(key store.Key) ([]float64, bool) { return s.file.Get(key) }

func (s checkpointingStore) Put(key store.Key, values []float64) error {
	if err := s.file.Put(key, values); err != nil {
		return err
	}
	return s.afterPut()
}
