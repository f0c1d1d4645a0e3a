package engine

import (
	"fmt"
	"log/slog"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/output/logging"
)

// A simulator that prints at every call could fill a disk, so the log takes only this much of it from each process.
const maxChatter = 16 << 20

const (
	maxWarnings = 20 // that are remembered for the summary
	linePrefix  = 30 // about the bytes of a line's time and label
)

// A runLog writes run.log, passes messages on, and remembers the warnings for the summary.
type runLog struct {
	next *slog.Logger

	mu       sync.Mutex
	file     *os.File
	found    int64 // its size before this process opened it
	written  int64 // by this process
	chatter  int   // the bytes written of messages below a note
	warnings notice.List
}

// openLog appends to the file at path. next may be nil.
func openLog(path string, next *slog.Logger) (*runLog, error) {
	if next == nil {
		next = slog.New(slog.DiscardHandler)
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return nil, err
	}
	info, err := file.Stat()
	if err != nil {
		file.Close()
		return nil, err
	}
	return &runLog{next: next, file: file, found: info.Size()}, nil
}

func (l *runLog) write(level slog.Level, n notice.Notice) {
	logging.Log(l.next, level, n)
	text := n.String()
	l.mu.Lock()
	defer l.mu.Unlock()
	if level >= slog.LevelWarn && len(l.warnings) < maxWarnings && !slices.Contains(l.warnings.Strings(), text) {
		l.warnings = append(l.warnings, n)
	}
	if level < logging.LevelNote {
		if l.chatter > maxChatter {
			return
		}
		l.chatter += linePrefix + len(text)
		if l.chatter > maxChatter {
			text = "the log is full; only notes and warnings follow"
		}
	}
	l.line(logging.Label(level), text)
}

// line ignores a failed write: a full disk is reported by the files that matter.
func (l *runLog) line(label, text string) {
	n, _ := fmt.Fprintf(l.file, "%s %s: %s\n", time.Now().Format(time.RFC3339), label, text)
	l.written += int64(n)
}

func (l *runLog) warned() notice.List {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.warnings)
}

func (l *runLog) lasting() notice.List {
	return slices.DeleteFunc(l.warned(), func(n notice.Notice) bool { return !n.Lasting })
}

func (l *runLog) close(outcome error) {
	if outcome != nil {
		l.line("stopped", outcome.Error())
	}
	l.file.Close()
}

// withdraw takes this process's lines back out of a closed log that was already there. It leaves
// them if anything else may be writing to the file, as a shell does that sends our output to it.
func (l *runLog) withdraw() {
	info, err := os.Stat(l.file.Name())
	if err == nil && l.found > 0 && info.Size() == l.found+l.written {
		_ = os.Truncate(l.file.Name(), l.found) // at worst the lines stay
	}
}
