package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"strings"

	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/output/logging"
)

// drivenFlag is how fit, in Python and R, runs the command. Stderr then has one event on each line, with tabs
// between its fields, and the command stops as if interrupted when its stdin closes. That works without
// signals, and also when the driver is killed. docs/reference.md lists the events.
const drivenFlag = "driven"

var eventEscapes = strings.NewReplacer(`\`, `\\`, "\n", `\n`, "\r", `\r`, "\t", `\t`)

// writeEvent writes its line in one call, so that a driver which polls a file seldom sees half of one.
func writeEvent(to io.Writer, kind string, fields ...string) {
	line := kind
	for _, field := range fields {
		line += "\t" + eventEscapes.Replace(field)
	}
	fmt.Fprintln(to, line)
}

// writeMessage gives a message twice: as data, and then as text.
func writeMessage(to io.Writer, kind string, n notice.Notice) {
	if data, err := json.Marshal(n); err == nil { // the text serves without it
		writeEvent(to, "notice", string(data))
	}
	writeEvent(to, kind, n.String())
}

// noticeOf describes the error with which the command ends.
func noticeOf(err error, status int) notice.Notice {
	n := notice.Of(err)
	switch {
	case status > statusSignal:
		n.Code = "interrupted"
	case status == statusBadInput && n.Code == notice.Other: // a mistake in the arguments
		n.Code = notice.Invalid
	}
	return n
}

// eventKind tells a warning about the moment, such as a retry, from one about the result.
func eventKind(level slog.Level) string {
	if level == logging.LevelPassing {
		return "passing"
	}
	return logging.Label(level)
}

// stopWhenClosed calls stop at the end of the input.
func stopWhenClosed(input io.Reader, stop func()) {
	_, _ = io.Copy(io.Discard, input) // an error ends the input too
	stop()
}
