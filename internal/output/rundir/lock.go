package rundir

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"syscall"

	"github.com/gofrs/flock"

	"github.com/synthlik/synthlik/internal/notice"
)

// Linux's ENOTSUPP, which is meant to stay inside the kernel and so has no name here. Cray's file systems return it.
const errNotSupported = syscall.Errno(524)

// newLock returns a lock whose file gets the same mode as a run's others, so that whoever may write those may take it.
// It is opened for writing, as NFS demands of an exclusive lock.
func newLock(path string) *flock.Flock {
	return flock.New(path, flock.SetPermissions(0o666), flock.SetFlag(os.O_CREATE|os.O_RDWR))
}

// heedLock acts on the outcome of trying for the lock.
func (d *Dir) heedLock(locked bool, err error) error {
	switch {
	case errors.Is(err, errors.ErrUnsupported), errors.Is(err, syscall.ENOLCK), errors.Is(err, errNotSupported):
		d.Unlocked = true
	case errors.Is(err, fs.ErrPermission):
		return notice.New("folder-unwritable", "cannot lock %s: %v", d.Path, err).At("--out").
			Advise("choose another folder, or ask its owner to let you write to it and its files (chmod -R g+rwX)").Refusal()
	case err != nil:
		return fmt.Errorf("cannot lock %s: %w", d.Path, explain(err))
	case !locked:
		return notice.New("folder-in-use", "%s is in use by another synthlik process", d.Path).At("--out").
			Advise("wait for it, or choose another folder").Refusal()
	}
	return nil
}
