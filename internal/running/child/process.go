// Package child runs other people's programs so that none outlives this one.
package child

import (
	"bytes"
	"io"
	"log/slog"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"time"
)

// A Process is a long-lived program in a group of its own.
type Process struct {
	Stdin  io.WriteCloser
	Stdout *os.File // the caller must drain and close it
	Stderr *Tail
	Done   chan struct{} // closed when the program has ended and Err is set
	Err    error
	ID     int

	group *Group
}

// Start starts cmd. When it ends, its descendants are killed. scratch is as for [NewGroup].
func Start(cmd *exec.Cmd, scratch string, stderr *Tail) (*Process, error) {
	p := &Process{Stderr: stderr, Done: make(chan struct{})}
	stdout, childOut, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer childOut.Close()

	cmd.Stdout, cmd.Stderr = childOut, p.Stderr
	cmd.WaitDelay = 200 * time.Millisecond // a descendant may hold stderr open after the program has ended
	if err := p.startInGroup(cmd, scratch); err != nil {
		stdout.Close()
		return nil, err
	}
	p.Stdout, p.ID = stdout, cmd.Process.Pid
	go p.wait(cmd, stdout)
	return p, nil
}

func (p *Process) startInGroup(cmd *exec.Cmd, scratch string) (err error) {
	if p.group, err = NewGroup(scratch); err != nil {
		return err
	}
	if p.Stdin, err = cmd.StdinPipe(); err == nil {
		err = p.group.Start(cmd)
	}
	if err != nil {
		p.group.Kill()
	}
	return err
}

// wait records how the program ended, and kills what it left behind.
func (p *Process) wait(cmd *exec.Cmd, stdout *os.File) {
	p.Err = cmd.Wait()
	if cmd.ProcessState != nil && cmd.ProcessState.Success() {
		p.Err = nil // the error can only be about its pipes
	}
	p.group.Kill()
	_ = stdout.SetReadDeadline(time.Now().Add(time.Second)) // in case a descendant left the group with it
	close(p.Done)
}

// Stop closes the program's input, gives it a while to end, and then kills it.
func (p *Process) Stop(grace time.Duration) {
	p.Stdin.Close()
	if !p.Ended(grace) {
		p.group.Kill()
		p.Ended(5 * time.Second)
	}
}

// Ended waits a while for the program to end.
func (p *Process) Ended(within time.Duration) bool {
	select {
	case <-p.Done:
		return true
	case <-time.After(within):
		return false
	}
}

// A Tail logs what is written to it, and keeps the end for error messages.
type Tail struct {
	Log  *slog.Logger
	Line func(line string) // if not nil, it is shown each line

	mu   sync.Mutex
	text []byte
}

const (
	tailBytes = 4096
	tailLines = 25
)

func (t *Tail) Write(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.text = append(t.text, p...)
	if excess := len(t.text) - tailBytes; excess > 0 {
		t.text = slices.Delete(t.text, 0, excess)
	}
	if text := bytes.TrimSpace(p); len(text) > 0 && t.Log != nil {
		t.Log.Debug("simulator: " + string(text[:min(len(text), tailBytes)]))
	}
	if t.Line != nil {
		for line := range bytes.Lines(p) {
			t.Line(string(line))
		}
	}
	return len(p), nil
}

// String returns the last lines under a heading, to follow a message, or "" if there are none.
func (t *Tail) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	text := strings.TrimSpace(strings.ToValidUTF8(string(t.text), "?"))
	if text == "" {
		return ""
	}
	lines := strings.Split(text, "\n")
	return "\nThe end of its output:\n  " + strings.Join(lines[max(0, len(lines)-tailLines):], "\n  ")
}
