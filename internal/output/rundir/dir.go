// Package rundir reads and writes a run directory.
package rundir

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/gofrs/flock"

	"github.com/synthlik/synthlik/internal/notice"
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
	BlocksFile     = "blocks.bin"
	InputFolder    = "input"
	ModelFolder    = "model"
	lockFile       = "run.lock"
)

// results are what a new run must not find in its directory.
var results = []string{
	DrawsFile, LatentFile, SummaryFile, ConfigFile, ReportFile, ChecksFile, StoreFile, BlocksFile, InputFolder,
	CheckpointFile, // it is removed last, since the others would block a resume without it
}

// A Dir is a run directory that this process alone may write.
type Dir struct {
	Path     string
	Unlocked bool // the file system has no locks, as on some clusters
	lock     *flock.Flock

	newFiles   []string // the names of a run's files that were not there before, in the order for removing them
	newFolders []string // the folder and those above it that were not there before, from the lowest up
}

// Claim creates and locks a run directory. It refuses one that holds a run, unless
// resume is set, and one that holds other files with the names of a run's.
func Claim(path string, resume bool) (*Dir, error) {
	if path == "" {
		return nil, notice.New("folder-unnamed", "is empty").At("--out").Advise("name a folder for the run").Refusal()
	}
	d := &Dir{Path: path, lock: newLock(filepath.Join(path, lockFile)), newFolders: missingFolders(path)}
	d.newFiles = slices.DeleteFunc(slices.Concat(results, []string{LogFile, lockFile}), d.Has)
	if err := os.MkdirAll(path, 0o777); err != nil {
		return nil, cannotMake(err)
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

// NewFolder makes an empty folder in parent, named for the time. Making it is the claim, so two
// processes cannot get the same one. tidy removes it, and those made above it, if they are still empty.
func NewFolder(parent string) (path string, tidy func(), err error) {
	made, first := missingFolders(parent), filepath.Join(parent, time.Now().Format("20060102-150405"))
	if err := os.MkdirAll(parent, 0o777); err != nil {
		return "", nil, cannotMake(err)
	}
	path = first
	for number := 2; ; number++ {
		if err = os.Mkdir(path, 0o777); !errors.Is(err, fs.ErrExist) {
			break
		}
		path = fmt.Sprintf("%s-%d", first, number)
	}
	if err != nil {
		return "", nil, cannotMake(err)
	}
	return path, func() { removeEmpty(slices.Insert(made, 0, path)) }, nil
}

func cannotMake(err error) error {
	return notice.New("folder-unwritable", "cannot make the folder: %v", explain(err)).At("--out").Advise("choose another").Refusal()
}

func removeEmpty(folders []string) {
	for _, folder := range folders {
		_ = os.Remove(folder) // unless something else has been put in it
	}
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
		return notice.New("folder-holds-run", "%s already holds a run", d.Path).At("--out").
			Advise("add %s to continue it, or choose another folder", notice.Setting("--resume")).Refusal()
	}
	for _, name := range results {
		if d.Has(name) {
			return d.wouldOverwrite(name)
		}
	}
	return nil
}

func (d *Dir) wouldOverwrite(name string) error {
	return notice.New("folder-not-empty", "%s already holds %s, which a run would overwrite", d.Path, name).At("--out").
		Advise("choose another folder").Refusal()
}

// File returns the path of a file in the directory.
func (d *Dir) File(name string) string { return filepath.Join(d.Path, name) }

// Has reports whether the directory holds a file.
func (d *Dir) Has(name string) bool { return exists(d.File(name)) }

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// Release unlocks the directory.
func (d *Dir) Release() { _ = d.lock.Unlock() } // the lock ends with the process in any case

// Abandon removes a run that never got going, so that the corrected command can use the same folder.
// Whatever was there before it stays.
func (d *Dir) Abandon() {
	for _, name := range d.newFiles {
		if name == ModelFolder {
			_ = d.removeModel()
		} else {
			_ = os.RemoveAll(d.File(name))
		}
	}
	d.Release()
	// Windows could not remove the lock's file while we had it open. Nor can it now, if another run has taken it.
	if runtime.GOOS == "windows" && slices.Contains(d.newFiles, lockFile) {
		_ = os.Remove(d.File(lockFile))
	}
	removeEmpty(d.newFolders)
}
