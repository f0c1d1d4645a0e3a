// Package rundir reads and writes a run directory.
package rundir

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/gofrs/flock"

	"github.com/synthlik/synthlik/core"
)

// Format is the version of the checkpoint, the summary and the files that they describe.
const Format = 1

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

var results = []string{CheckpointFile, DrawsFile, LatentFile, SummaryFile, ConfigFile, ReportFile, ChecksFile, StoreFile, InputFolder}

// A Dir is a run directory that this process alone may write.
type Dir struct {
	Path     string
	Unlocked bool // the file system has no locks, as on some clusters
	lock     *flock.Flock
	created  bool
}

// Claim creates and locks a run directory. It refuses one that holds a run, unless
// resume is set, and one that holds other files with the names of a run's.
func Claim(path string, resume bool) (*Dir, error) {
	if path == "" {
		return nil, core.Invalid("--out", "is empty; name a folder for the run")
	}
	_, err := os.Stat(path)
	d := &Dir{Path: path, lock: flock.New(filepath.Join(path, lockFile)), created: err != nil}
	if err := os.MkdirAll(path, 0o777); err != nil {
		return nil, core.Under("--out", explain(err))
	}
	// Look before the lock file is made, so that a refusal changes nothing.
	refusal := d.vacant(resume)
	if refusal != nil && !d.Has(lockFile) {
		return nil, refusal
	}
	if locked, err := d.lock.TryLock(); errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.ENOLCK) {
		d.Unlocked = true
	} else if err != nil {
		return nil, fmt.Errorf("cannot lock %s: %w", path, explain(err))
	} else if !locked {
		return nil, core.Invalid("--out", "%s is in use by another synthlik process; wait for it, or choose another folder", path)
	}
	if err := d.vacant(resume); err != nil {
		d.Release()
		return nil, err
	}
	return d, nil
}

func (d *Dir) vacant(resume bool) error {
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
	for _, name := range append([]string{LogFile, lockFile}, results...) {
		_ = os.RemoveAll(d.File(name))
	}
	if d.Release(); d.created {
		_ = os.Remove(d.Path)
	}
}

// WriteFile replaces a file in one step, so that a kill leaves the old one or the new.
func WriteFile(path string, content []byte) error {
	temporary := path + ".tmp"
	file, err := os.Create(temporary)
	if err != nil {
		return explain(err)
	}
	_, err = file.Write(content)
	if err = errors.Join(err, file.Sync(), file.Close()); err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		_ = os.Remove(temporary)
	}
	return explain(err)
}

// WriteJSON is WriteFile for a value.
func WriteJSON(path string, value any) error {
	content, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return WriteFile(path, append(content, '\n'))
}

// ReadJSON reads a file that has a format number, and reports whether it exists.
func ReadJSON(path string, value any) (found bool, err error) {
	content, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	var header struct{ Format int }
	if err == nil {
		err = json.Unmarshal(content, &header)
	}
	switch {
	case err == nil && header.Format > Format:
		return true, core.Invalid("", "%s has format %d, which is newer than this synthlik's format %d; upgrade synthlik", path, header.Format, Format)
	case err == nil && header.Format < 1:
		err = errors.New("it has no format number")
	case err == nil:
		err = json.Unmarshal(content, value)
	}
	if err != nil {
		return true, core.Invalid("", "cannot read %s: %w", path, err)
	}
	return true, nil
}

func explain(err error) error {
	if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) || errors.Is(err, syscall.EFBIG) {
		first, _ := errors.AsType[*fs.PathError](err)
		if first != nil {
			err = first
		}
		return fmt.Errorf("the disk or quota is full (%w); free some space, then run the same command with --resume", err)
	}
	return err
}
