//go:build !windows

package rundir

import (
	"os"
	"syscall"
)

// noRoom holds the errors that mean a full disk or quota.
var noRoom = []error{syscall.ENOSPC, syscall.EDQUOT, syscall.EFBIG}

func rename(from, to string) error { return os.Rename(from, to) }
