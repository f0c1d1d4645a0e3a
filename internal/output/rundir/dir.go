// Package rundir reads and writes a run directory.
package rundir

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"

	"github.com/gofrs/flock"

	"github.com/synthlik/synthlik/core"
)

// The versions of the checkpoint, the summary and the files that they describe. A run has the lowest that can hold it.
const (
	Format         = 1
	TrainingFormat = 2 // of a training run: its checkpoint has [Training], and its store holds numbered simulations

	newestFormat = TrainingFormat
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
	lockFile       = "run.lock"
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

	newFiles   []string // the names of a run's files that were not there before
	newFolders []string // the folder and those above it that were not there before, from the lowest up
}

// Claim creates and locks a run directory. It refuses one that holds a run, unless
// resume is set, and one that holds other files with the names of a run's.
func Claim(path string, resume bool) (*Dir, error) {
	if path == "" {
		return nil, core.Invalid("--out", "is empty; name a folder for the run")
	}
	d := &Dir{Path: path, lock: newLock(filepath.Join(path, lockFile)), newFolders: missingFolders(path)}
	for _, name := range append([]string{LogFile, lockFile}, results...) {
		if !d.Has(name) {
			d.newFiles = append(d.newFiles, name)
		}
	}
	if err := os.MkdirAll(path, 0o777); err != nil {
		return nil, core.Under("--out", explain(err))
	}
	// Look before the lock file is made, so that a refusal changes nothing.
	refusal := d.checkVacant(resume)
	if refusal != nil && !d.Has(lockFile) {
		return nil, refusal
	}
	if err := d.heedLock(d.lock.TryLock()); err != nil {
		return nil, err
	}
	// Look again, since another process may have written here before the lock was ours.
	if err := d.checkVacant(resume); err != nil {
		d.Release()
		return nil, err
	}
	return d, nil
}

func missingFolders(path string) (folders []string) {
	for path = filepath.Clean(path); path != filepath.Dir(path); path = filepath.Dir(path) {
		if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		folders = append(folders, path)
	}
	return folders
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
// Whatever was there before it stays.
func (d *Dir) Abandon() {
	for _, name := range d.newFiles {
		_ = os.RemoveAll(d.File(name))
	}
	d.Release()
	// Windows could not remove the lock's file while we had it open. Nor can it now, if another run has taken it.
	if runtime.GOOS == "windows" && slices.Contains(d.newFiles, lockFile) {
		_ = os.Remove(d.File(lockFile))
	}
	for _, folder := range d.newFolders {
		_ = os.Remove(folder) // unless something else has been put in it
	}
}
