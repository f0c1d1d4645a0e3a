package child

import (
	"errors"
	"fmt"
	"os/exec"
	"sync"
	"syscall"
	"unsafe"

	"golang.org/x/sys/windows"
)

// A Group holds processes and all their descendants, and dies with this process.
// It is a job object that kills its members when its handle closes.
type Group struct {
	mu     sync.Mutex
	job    windows.Handle
	killed bool // job is closed, and its number may now stand for something else
}

// NewGroup returns an empty group. Unlike on Unix, a scratch folder stays if this process is killed.
func NewGroup(string) (*Group, error) {
	job, err := windows.CreateJobObject(nil, nil)
	if err != nil {
		return nil, fmt.Errorf("cannot make a job object for the simulator: %w", err)
	}
	var limits windows.JOBOBJECT_EXTENDED_LIMIT_INFORMATION
	limits.BasicLimitInformation.LimitFlags = windows.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
	_, err = windows.SetInformationJobObject(job, windows.JobObjectExtendedLimitInformation,
		uintptr(unsafe.Pointer(&limits)), uint32(unsafe.Sizeof(limits)))
	if err != nil {
		_ = windows.CloseHandle(job)
		return nil, fmt.Errorf("cannot set up a job object for the simulator: %w", err)
	}
	return &Group{job: job}, nil
}

// Start starts cmd inside the group. The process is suspended until it
// has joined, since a child that it started before then would be outside.
func (g *Group) Start(cmd *exec.Cmd) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.killed {
		return errors.New("the simulator has been stopped")
	}
	cmd.SysProcAttr = &syscall.SysProcAttr{CreationFlags: windows.CREATE_NEW_PROCESS_GROUP | windows.CREATE_SUSPENDED}
	if err := cmd.Start(); err != nil {
		return err
	}
	if err := g.admit(cmd.Process.Pid); err != nil {
		_ = cmd.Process.Kill()
		_ = cmd.Wait() // it reports the kill
		return fmt.Errorf("cannot put it in a job object: %w", err)
	}
	return nil
}

// The documented way to resume a process needs the handle of its first thread, which Go does not keep.
var ntResumeProcess = windows.NewLazySystemDLL("ntdll.dll").NewProc("NtResumeProcess")

// admit adds a suspended process to the job, and lets it run.
func (g *Group) admit(id int) error {
	const access = windows.PROCESS_SET_QUOTA | windows.PROCESS_TERMINATE | windows.PROCESS_SUSPEND_RESUME
	process, err := windows.OpenProcess(access, false, uint32(id))
	if err != nil {
		return err
	}
	defer windows.CloseHandle(process) //nolint:errcheck // it fails only for a handle that is not open
	if err := windows.AssignProcessToJobObject(g.job, process); err != nil {
		return err
	}
	result, _, _ := ntResumeProcess.Call(uintptr(process))
	if status := windows.NTStatus(result); status != windows.STATUS_SUCCESS {
		return status
	}
	return nil
}

// Kill ends everything in the group.
func (g *Group) Kill() {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.killed {
		return
	}
	g.killed = true
	// Closing the handle would end them too, but with the status 0, which reads as success.
	_ = windows.TerminateJobObject(g.job, 1)
	_ = windows.CloseHandle(g.job)
}
