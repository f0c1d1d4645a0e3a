package workdir

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/synthlik/synthlik/internal/notice"
)

// A Private is one worker's own copy of a folder. It is for one goroutine at a time.
type Private struct {
	Path string // where the simulator is to run

	plan    *Plan
	top     string // the copy of the plan's
	linked  []file // the large files, as they were when they were linked
	checked time.Time
}

// Make makes a private copy somewhere under scratch.
func (p *Plan) Make(scratch string) (*Private, error) {
	top, err := os.MkdirTemp(scratch, "")
	if err != nil {
		return nil, err
	}
	private := &Private{Path: filepath.Join(top, p.home), plan: p, top: top}
	if err := private.fill(); err != nil {
		private.Remove()
		return nil, err
	}
	return private, nil
}

func (p *Private) own(path string) string { return filepath.Join(p.top, path) }

func (p *Private) fill() error {
	plan := p.plan
	for _, folder := range plan.folders {
		if err := os.MkdirAll(p.own(folder), 0o700); err != nil {
			return err
		}
	}
	for _, f := range plan.copies {
		if err := p.copyFile(f); err != nil {
			return err
		}
	}
	for _, f := range plan.large {
		if err := p.linkFile(f); err != nil {
			return err
		}
	}
	// Windows lets few users make links. Most models need none of these, and one that does will say what it lacks.
	for path, target := range plan.links {
		_ = os.Symlink(target, p.own(path))
	}
	for _, path := range plan.neighbours {
		_ = os.Symlink(plan.original(path), p.own(path))
	}
	return nil
}

func (p *Private) copyFile(f file) error {
	source, err := os.Open(p.plan.original(f.path))
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) {
		return nil // the model could not have read it either
	}
	if err != nil {
		return err
	}
	defer source.Close()

	// A process that started meanwhile would briefly hold the copy open, and a program that is open cannot be run.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	own, err := os.OpenFile(p.own(f.path), os.O_WRONLY|os.O_CREATE|os.O_EXCL, f.info.Mode().Perm()|0o400)
	if err != nil {
		return err
	}
	_, err = io.Copy(own, source)
	if err := errors.Join(err, own.Close()); err != nil {
		return err
	}
	return os.Chtimes(own.Name(), time.Time{}, f.info.ModTime()) // make and Python's cache go by it
}

func (p *Private) linkFile(f file) error {
	original := p.plan.original(f.path)
	if os.Symlink(original, p.own(f.path)) != nil {
		return p.copyFile(f)
	}
	if info, err := os.Stat(original); err == nil {
		p.linked = append(p.linked, file{path: original, info: info})
	}
	return nil
}

// Locate returns the copy of a path in the original folder. Any other path is returned as it is.
func (p *Private) Locate(path string) string {
	if relative, inside := within(p.plan.original(p.plan.home), path); inside {
		return filepath.Join(p.Path, relative)
	}
	return path
}

// CheckLinks fails if a file that was too large to copy has been written to, since every worker has that one file.
func (p *Private) CheckLinks() error {
	const pause = time.Second // there may be many such files, on a slow disk
	if len(p.linked) == 0 || time.Since(p.checked) < pause {
		return nil
	}
	p.checked = time.Now()
	for _, f := range p.linked {
		if info, err := os.Stat(f.path); err == nil && !unchanged(info, f.info) {
			return notice.New("linked-file-written", "%s has been written to, but the workers share it, "+
				"as only %d MiB of files are copied for each", f.path, maxCopied>>20).
				Advise("if it is the model's output, delete it, and each worker will make its own").Err()
		}
	}
	return nil
}

// Remove deletes the copy, and nothing that it links to.
func (p *Private) Remove() { _ = os.RemoveAll(p.top) } // the owner of the scratch folder reports what is left
