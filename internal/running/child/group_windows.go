package child

import (
	"os/exec"
	"sync"
	"syscall"
	"unsafe"

	"golang.org/x/sys/windows"
)

// A Group holds processes and all their descendants, and dies with this process.
// It is a job object that kills its members when its handle closes.
type Group struct {
	job  windows.Handle
	once sync.Once
}

// NewGroup returns an empty group.
func NewGroup(string) (*Group, error) {
	job, err := windows.CreateJobObject(nil, nil)
	if err != nil {
		return nil, err
	}
	var limits windows.JOBOBJECT_EXTENDED_LIMIT_INFORMATION
	limits.BasicLimitInformation.LimitFlags = windows.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
	_, err = windows.SetInformationJobObject(job, windows.JobObjectExtendedLimitInformation,
		uintptr(unsafe.Pointer(&limits)), uint32(unsafe.Sizeof(limits)))
	return &Group{job: job}, err
}

// Start starts cmd inside the group.
func (g *Group) Start(cmd *exec.Cmd) error {
	cmd.SysProcAttr = &syscall.SysProcAttr{CreationFlags: windows.CREATE_NEW_PROCESS_GROUP}
	if err := cmd.Start(); err != nil {
		return err
	}
	// These fail for a process that has already ended, which needs no guard.
	if process, err := windows.OpenProcess(windows.PROCESS_SET_QUOTA|windows.PROCESS_TERMINATE, false, uint32(cmd.Process.Pid)); err == nil {
		_ = windows.AssignProcessToJobObject(g.job, process)
		_ = windows.CloseHandle(process)
	}
	return nil
}

// Kill ends everything in the group.
func (g *Group) Kill() { g.once.Do(func() { _ = windows.CloseHandle(g.job) }) }
