// Package child runs other people's programs so that none outlives this one.
package child

import (
	"bytes"
	"log/slog"
	"os"
	"os/exec"
	"strings"
	"sync"
	"time"
)

// A Process is a long-lived program in a group of its own.
type Process struct {
	Stdin  *os.File
	Stdout *os.File // the caller must drain and close it
	Stderr *Tail
	Done   chan struct{} // closed when the program has ended and Err is set
	Err    error
	ID     int

	group *Group
}

// Start starts cmd. When it ends, its descendants are killed. scratch is as for [NewGroup].
func Start(cmd *exec.Cmd, scratch string, log *slog.Logger) (*Process, error) {
	p := &Process{Stderr: &Tail{Log: log}, Done: make(chan struct{})}
	in, stdin, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer in.Close()
	stdout, out, err := os.Pipe()
	if err == nil {
		defer out.Close()
		p.group, err = NewGroup(scratch)
	}
	if err == nil {
		cmd.Stdin, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = in, out, p.Stderr, 200*time.Millisecond
		if err = p.group.Start(cmd); err != nil {
			p.group.Kill()
		}
	}
	if err != nil {
		stdin.Close()
		stdout.Close()
		return nil, err
	}
	p.Stdin, p.Stdout, p.ID = stdin, stdout, cmd.Process.Pid
	go func() {
		if p.Err = cmd.Wait(); cmd.ProcessState != nil && cmd.ProcessState.Success() {
			p.Err = nil
		}
		p.group.Kill()
		_ = stdout.SetReadDeadline(time.Now().Add(time.Second)) // in case a descendant left the group with it
		close(p.Done)
	}()
	return p, nil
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
	Log *slog.Logger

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
	if t.text = append(t.text, p...); len(t.text) > tailBytes {
		t.text = t.text[:copy(t.text, t.text[len(t.text)-tailBytes:])]
	}
	if text := bytes.TrimSpace(p); len(text) > 0 && t.Log != nil {
		t.Log.Debug("simulator: " + string(text[:min(len(text), tailBytes)]))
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
