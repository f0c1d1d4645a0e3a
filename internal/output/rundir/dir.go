// Package rundir reads and writes a run directory.
package rundir

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"

	"github.com/gofrs/flock"

	"github.com/synthlik/synthlik/core"
)

// The versions of the checkpoint, the summary and the files that they describe. A run has the lowest that can hold it.
const (
	Format    = 1
	RawFormat = 2 // of a raw sampler's run: its checkpoint has [Raw], and its store holds numbered simulations

	newestFormat = RawFormat
)

// The files of a run.
const (
	DrawsFile      = "draws.csv"
	LatentFile     = "latent.csv"
	SummaryFile    = "summary.json"
	ConfigFile     = "config.yaml"
	ReportFile     = "report.html"
	ChecksFile     = "checks.json"
	LogFile        = "run.log"
	CheckpointFile = "checkpoint.json"
	StoreFile      = "simulations.bin"
	InputFolder    = "input"
	LockFile       = "run.lock"
)

// results are what a new run must not find in its directory.
var results = []string{
	CheckpointFile, DrawsFile, LatentFile, SummaryFile, ConfigFile, ReportFile, ChecksFile, StoreFile, InputFolder,
}

// A Dir is a run directory that this process alone may write.
type Dir struct {
	Path     string
	Unlocked bool // the file system has no locks, as on some clusters
	lock     *flock.Flock
	created  bool // the folder was not there before
}

// Claim creates and locks a run directory. It refuses one that holds a run, unless
// resume is set, and one that holds other files with the names of a run's.
func Claim(path string, resume bool) (*Dir, error) {
	if path == "" {
		return nil, core.Invalid("--out", "is empty; name a folder for the run")
	}
	_, err := os.Stat(path)
	d := &Dir{Path: path, lock: flock.New(filepath.Join(path, LockFile)), created: err != nil}
	if err := os.MkdirAll(path, 0o777); err != nil {
		return nil, core.Under("--out", explain(err))
	}
	// Look before the lock file is made, so that a refusal changes nothing.
	refusal := d.checkVacant(resume)
	if refusal != nil && !d.Has(LockFile) {
		return nil, refusal
	}
	if err := d.takeLock(); err != nil {
		return nil, err
	}
	// Look again, since another process may have written here before the lock was ours.
	if err := d.checkVacant(resume); err != nil {
		d.Release()
		return nil, err
	}
	return d, nil
}

func (d *Dir) takeLock() error {
	locked, err := d.lock.TryLock()
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.ENOLCK) {
		d.Unlocked = true
		return nil
	}
	if err != nil {
		return fmt.Errorf("cannot lock %s: %w", d.Path, explain(err))
	}
	if !locked {
		return core.Invalid("--out", "%s is in use by another synthlik process; wait for it, or choose another folder", d.Path)
	}
	return nil
}

func (d *Dir) checkVacant(resume bool) error {
	if d.Has(CheckpointFile) {
		if resume {
			return nil
		}
		return core.Invalid("--out", "%s already holds a run; add --resume to continue it, or choose another folder", d.Path)
	}
	for _, name := range results {
		if d.Has(name) {
			return core.Invalid("--out", "%s already holds %s, which a run would overwrite; choose another folder", d.Path, name)
		}
	}
	return nil
}

// File returns the path of a file in the directory.
func (d *Dir) File(name string) string { return filepath.Join(d.Path, name) }

// Has reports whether the directory holds a file.
func (d *Dir) Has(name string) bool {
	_, err := os.Lstat(d.File(name))
	return err == nil
}

// Release unlocks the directory.
func (d *Dir) Release() { _ = d.lock.Unlock() } // the lock ends with the process in any case

// Abandon removes a run that never got going, so that the corrected command can use the same folder.
func (d *Dir) Abandon() {
	for _, name := range append([]string{LogFile, LockFile}, results...) {
		_ = os.RemoveAll(d.File(name))
	}
	d.Release()
	if d.created {
		_ = os.Remove(d.Path)
	}
}
