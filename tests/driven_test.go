package tests

import (
	"encoding/json"
	"os/exec"
	"strings"
	"testing"

	"github.com/synthlik/synthlik/internal/notice"
	. "github.com/synthlik/synthlik/internal/testkit"
)

// drive runs the command with --driven, and closes its stdin once it has written the given text. It returns the events.
func (p *project) drive(closeAfter string, args ...string) string {
	var events transcript
	cmd := exec.Command(binary, append(args, "--driven")...)
	cmd.Dir, cmd.Stderr = p.dir, &events
	stdin := Must(cmd.StdinPipe())
	Must(0, cmd.Start())
	eventually(p.tb, "the event "+closeAfter, func() bool { return strings.Contains(events.String(), closeAfter) })
	stdin.Close()
	_ = cmd.Wait() // the last event has the status
	return events.String()
}

func TestADrivenRunStopsWhenItsInputCloses(t *testing.T) {
	p := newMA2(t)
	events := p.drive("progress\t", "run", "config.yaml", "--out", "run", "--set", "sampler.iterations=1e8")
	Mentions(t, events, "\nerror\t", `The work so far is kept; continue with:\n`, "--resume\nexit\t130\n")
	if strings.Contains(events, "--driven") {
		t.Errorf("the hint is for a person, but has --driven:\n%s", events)
	}
}

func TestEachMessageFollowsItsNotice(t *testing.T) {
	p := newMA2(t)
	events := p.drive("exit\t", "run", "config.yaml", "--out", "run", "--set", "sampler.chains=0")
	_, rest, _ := strings.Cut(events, "notice\t")
	data, next, _ := strings.Cut(rest, "\n")
	var n notice.Notice
	Must(0, json.Unmarshal([]byte(data), &n))
	if n.Code != notice.Invalid || n.Key != "sampler.chains" || next != "error\t"+n.String()+"\nexit\t2\n" {
		t.Errorf("the events are:\n%s", events)
	}
}

func TestADrivenCommandEndsWithItsStatus(t *testing.T) {
	p := newMA2(t)
	Mentions(t, p.drive("exit\t", "run", "config.yaml", "--out", "run"), "exit\t0\n")
	Mentions(t, p.drive("exit\t", "run", "--no-such-flag"), "error\tunknown flag: --no-such-flag", "\nexit\t2\n")
}
