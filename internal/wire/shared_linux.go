package wire

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// NewShared makes memory that a plugin can map through the returned path, until release is
// called. It has no name in any file system, and only this user's processes can open it.
func NewShared() (memory []byte, path string, release func()) {
	fd, err := unix.MemfdCreate("synthlik", unix.MFD_CLOEXEC)
	if err != nil {
		return nil, "", func() {}
	}
	path = fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), fd)
	if unix.Ftruncate(fd, sharedBytes) == nil {
		memory = OpenShared(path)
	}
	return memory, path, func() {
		_ = unix.Munmap(memory) // it may never have been mapped
		_ = unix.Close(fd)
	}
}

// OpenShared maps the host's memory, or returns nil. In a container the path may be another process's.
func OpenShared(path string) []byte {
	if target, _ := os.Readlink(path); target != "/memfd:synthlik (deleted)" || !littleEndian {
		return nil
	}
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return nil
	}
	defer file.Close()
	memory, _ := unix.Mmap(int(file.Fd()), 0, sharedBytes, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	return memory
}

// Pages cost nothing until they are touched. A larger reply goes in the message.
const sharedBytes = 8 << 20
