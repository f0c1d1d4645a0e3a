package rundir

import (
	"errors"
	"fmt"
	"os"
	"time"

	"golang.org/x/sys/windows"
)

// noRoom holds the errors that mean a full disk or quota.
var noRoom = []error{windows.ERROR_DISK_FULL, windows.ERROR_HANDLE_DISK_FULL, windows.ERROR_DISK_QUOTA_EXCEEDED}

// rename waits for other programs to close the two files, since Windows neither moves nor replaces one that is open.
// `synthlik report`, a virus scanner or a backup may be reading it.
func rename(from, to string) error {
	const patience, pause = 10 * time.Second, 20 * time.Millisecond
	for began := time.Now(); ; time.Sleep(pause) {
		err := os.Rename(from, to)
		if !errors.Is(err, windows.ERROR_ACCESS_DENIED) && !errors.Is(err, windows.ERROR_SHARING_VIOLATION) {
			return err
		}
		if time.Since(began) > patience {
			return fmt.Errorf("cannot replace %s (%w); close any program that has it open, and see that it is not read-only",
				to, errors.Unwrap(err))
		}
	}
}
