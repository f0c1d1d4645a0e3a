package engine

import (
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/output/rundir"
)

// A sampler with a stopping rule asks for the history early. One that has not asked after this many draws is taken
// to have none, and its history is dropped, so that a long run of fixed length does not grow in memory.
const unaskedDraws = 20_000

// A fileRecorder is the [method.Recorder] that writes draws in a run directory, and holds their parameters in memory for the stopping rule.
type fileRecorder struct {
	path       string // of draws.csv
	parameters int
	draws      *rundir.Writer
	latent     *rundir.Writer // nil unless the likelihood has latent variables

	// kept is nil after a resume, or once it is dropped. If it is asked for then, it is read from the file, once.
	kept  *rundir.History
	asked bool

	// beforeDiscard saves a checkpoint that vouches for no draws, so that a kill while they are replaced is harmless.
	beforeDiscard func() error
}

// openRecorder opens a run's files as they were at the checkpoint. It writes latent.csv only if that has columns.
func openRecorder(dir *rundir.Dir, k *rundir.Checkpoint, parameters, latent []string) (_ *fileRecorder, err error) {
	f := &fileRecorder{path: dir.File(rundir.DrawsFile), parameters: len(parameters)}
	if k.Draws == (rundir.Mark{}) {
		f.kept = rundir.NewHistory(parameters, unaskedDraws)
	}
	if f.draws, err = rundir.NewWriter(f.path, slices.Concat(parameters, []string{"loglik"}), k.Draws); err != nil {
		return nil, err
	}
	if latent == nil {
		return f, nil
	}
	if f.latent, err = rundir.NewWriter(dir.File(rundir.LatentFile), latent, k.Latent); err != nil {
		f.close()
		return nil, err
	}
	return f, nil
}

func (f *fileRecorder) Keep(chain, iteration int, point *core.Point) error {
	if f.kept != nil && !f.asked && f.kept.Len() == unaskedDraws {
		f.kept = nil
	}
	if f.kept != nil {
		f.kept.Add(chain, iteration, point.Theta)
	}
	if f.latent != nil && len(point.Latent) > 0 {
		if err := f.latent.Write(chain, iteration, point.Latent); err != nil {
			return err
		}
	}
	return f.draws.Write(chain, iteration, point.Theta, point.LogLik)
}

func (f *fileRecorder) Discard() error {
	if err := f.beforeDiscard(); err != nil {
		return err
	}
	if f.kept != nil {
		f.kept.Clear()
	}
	if f.latent != nil {
		if err := f.latent.Discard(); err != nil {
			return err
		}
	}
	return f.draws.Discard()
}

func (f *fileRecorder) History() (_ *rundir.History, err error) {
	f.asked = true
	if f.kept != nil {
		return f.kept, nil
	}
	if err := f.draws.Flush(); err != nil {
		return nil, err
	}
	f.kept, err = rundir.ReadHistory(f.path, f.parameters)
	return f.kept, err
}

// sync puts the files on disk, and returns the marks that they reach.
func (f *fileRecorder) sync() (draws, latent rundir.Mark, err error) {
	draws, err = f.draws.Sync()
	if err != nil || f.latent == nil {
		return draws, rundir.Mark{}, err
	}
	latent, err = f.latent.Sync()
	return draws, latent, err
}

func (f *fileRecorder) close() {
	f.draws.Close()
	if f.latent != nil {
		f.latent.Close()
	}
}
