package plugins

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"sync/atomic"
	"time"

	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/running/child"
	"github.com/synthlik/synthlik/internal/wire"
)

// A pluginRunner starts a plugin for go-plugin, in a group that dies with the host.
// It shows go-plugin only the handshake, because an earlier line would fail the
// start and a very long one would block the plugin.
type pluginRunner struct {
	launcher  *launcher
	cancelled context.Context
	env       []string
	folder    string

	process   *child.Process
	stdout    *io.PipeReader
	handshake atomic.Pointer[string] // the application protocol that the plugin announced
	killed    atomic.Bool
}

var handshakeLine = regexp.MustCompile(`1\|(\d+)\|(unix|tcp)\|.*`)

func (r *pluginRunner) Start(context.Context) (err error) {
	l := r.launcher
	stderr := &child.Tail{Log: l.setup.Log, Line: func(line string) { l.model.heedWarning(l.setup.Log, line) }}
	if r.process, err = child.Start(l.command(l.arguments, r.env...), r.folder, stderr); err != nil {
		return l.cannotStart(err)
	}
	r.process.Stdin.Close() // nothing is sent there, so a program that the model runs must not wait on it
	reader, writer := io.Pipe()
	r.stdout = reader
	detach := context.AfterFunc(r.cancelled, func() { r.process.Stop(0) })
	slow := time.AfterFunc(20*time.Second, func() {
		logging.Passing(l.setup.Log, notice.New("slow-start", "Still waiting for %s to start.%s", notice.OfConfig(l.String(), "a worker"),
			notice.OfConfig(" A plugin must call its SDK's serve function; a program that reads `simulate` lines is `name: script`.", "")))
	})
	go func() {
		defer r.process.Stdout.Close()
		lines := bufio.NewReader(r.process.Stdout)
		for r.handshake.Load() == nil {
			line, err := lines.ReadSlice('\n')
			if found := handshakeLine.FindSubmatch(line); found != nil {
				r.handshake.Store(new(string(found[1])))
				_, _ = writer.Write(found[0]) // a failure shows as a failed start
			} else if _, _ = r.Write(line); err != nil && !errors.Is(err, bufio.ErrBufferFull) {
				<-r.process.Done
				break
			}
		}
		detach()
		slow.Stop()
		writer.Close()
		_, _ = io.Copy(r, lines) // it ends when the plugin does
	}()
	return nil
}

func (r *pluginRunner) explainStart(err error) error {
	version := r.handshake.Load()
	plugin := notice.OfConfig("the plugin "+r.launcher.String(), "a worker")
	var why notice.Notice
	switch {
	case r.cancelled.Err() != nil:
		return context.Cause(r.cancelled)
	case r.process == nil:
		return err
	case version == nil && r.killed.Load():
		why = notice.New("start-timed-out", "%s did not start within %s%s", plugin, startLimit, r.process.Stderr)
	case version == nil:
		why = notice.New("died-at-start", "%s died at start-up (%s), before it called its SDK's serve function%s",
			plugin, ending(r.process.Err), r.process.Stderr)
	case *version != fmt.Sprint(wire.Handshake.ProtocolVersion):
		why = notice.New("other-protocol", "%s speaks protocol version %s, and this synthlik speaks version %d",
			plugin, *version, wire.Handshake.ProtocolVersion).Advise("use the SDK that came with it")
	default:
		why = notice.New("cannot-connect", "cannot connect to %s: %v%s", plugin, err, r.process.Stderr)
	}
	return why.At("simulator").Err()
}

func (r *pluginRunner) alive() bool {
	select {
	case <-r.process.Done:
		return false
	default:
		return true
	}
}

// Write takes what the plugin prints.
func (r *pluginRunner) Write(p []byte) (int, error) { return r.process.Stderr.Write(p) }

func (r *pluginRunner) Wait(context.Context) error {
	<-r.process.Done
	return r.process.Err
}

func (r *pluginRunner) Kill(context.Context) error {
	if r.process != nil && r.alive() {
		r.killed.Store(true)
		r.process.Stop(0)
	}
	return nil
}

func (r *pluginRunner) ID() string {
	if r.process == nil {
		return ""
	}
	return fmt.Sprint(r.process.ID)
}

func (r *pluginRunner) Name() string                  { return r.launcher.path }
func (r *pluginRunner) Stdout() io.ReadCloser         { return r.stdout }
func (*pluginRunner) Stderr() io.ReadCloser           { return io.NopCloser(strings.NewReader("")) }
func (*pluginRunner) Diagnose(context.Context) string { return "" }

func (*pluginRunner) PluginToHost(network, address string) (string, string, error) {
	return network, address, nil
}

func (*pluginRunner) HostToPlugin(network, address string) (string, string, error) {
	return network, address, nil
}
