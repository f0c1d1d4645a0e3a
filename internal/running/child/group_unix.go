//go:build unix

package child

import (
	"fmt"
	"io"
	"os/exec"
	"sync"
	"syscall"
)

// A Group holds processes and all their descendants, and dies with this process.
//
// Its leader is a shell that waits on a pipe which only we hold, and kills the group
// when that closes. Unlike Pdeathsig, this reaches grandchildren, works on every
// Unix, and survives our being killed by SIGKILL. Ctrl-C does not reach the group.
type Group struct {
	leader   *exec.Cmd
	lifeline io.WriteCloser
	once     sync.Once
}

// NewGroup returns an empty group. The folder scratch, unless empty, is removed if this process dies first.
func NewGroup(scratch string) (*Group, error) {
	// The removal can fail at first, if a process that has yet to be killed is still writing there.
	const watch = `trap '' HUP INT TERM; read -r _; [ -z "$1" ] || rm -rf -- "$1" || { sleep 1; rm -rf -- "$1"; }; kill -KILL 0`
	g := &Group{leader: exec.Command("/bin/sh", "-c", watch, "synthlik-watchdog", scratch)}
	g.leader.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	g.leader.Env = []string{"PATH=/usr/bin:/bin"}
	var err error
	if g.lifeline, err = g.leader.StdinPipe(); err == nil {
		err = g.leader.Start()
	}
	if err != nil {
		return nil, fmt.Errorf("cannot start the watchdog for the simulator: %w", err)
	}
	return g, nil
}

// Start starts cmd inside the group.
func (g *Group) Start(cmd *exec.Cmd) error {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: g.leader.Process.Pid}
	return cmd.Start()
}

// Kill ends everything in the group.
func (g *Group) Kill() {
	g.once.Do(func() {
		_ = syscall.Kill(-g.leader.Process.Pid, syscall.SIGKILL) // the unreaped leader keeps the id ours
		_ = g.leader.Wait()                                      // it reports the kill
	})
}
