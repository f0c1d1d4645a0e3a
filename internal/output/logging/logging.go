// Package logging routes messages. Debug is a simulator's own output and Info is
// for the run's log; notes and warnings also reach the user.
package logging

import (
	"context"
	"log/slog"

	"github.com/synthlik/synthlik/internal/notice"
)

const (
	// LevelNote is for what the user should see but need not act on.
	LevelNote = slog.LevelInfo + 2
	// LevelPassing is for a warning about the moment, which casts no doubt on a run that finishes.
	LevelPassing = slog.LevelWarn - 1
)

// A message's notice travels in its context, so that a handler which is not ours shows only the words.
type noticeKey struct{}

// Log logs a notice at any level.
func Log(log *slog.Logger, level slog.Level, n notice.Notice) {
	log.Log(context.WithValue(context.Background(), noticeKey{}, n), level, n.String())
}

// Warn logs each notice as a warning.
func Warn(log *slog.Logger, notices ...notice.Notice) {
	for _, n := range notices {
		Log(log, slog.LevelWarn, n)
	}
}

// Passing logs at [LevelPassing].
func Passing(log *slog.Logger, n notice.Notice) { Log(log, LevelPassing, n) }

// Note logs at [LevelNote].
func Note(log *slog.Logger, text string) { log.Log(context.Background(), LevelNote, text) }

// Notes logs each notice as a note.
func Notes(log *slog.Logger, notices ...notice.Notice) {
	for _, n := range notices {
		Log(log, LevelNote, n)
	}
}

// Label names a level.
func Label(level slog.Level) string {
	switch {
	case level >= LevelPassing:
		return "warning"
	case level >= LevelNote:
		return "note"
	}
	return "info"
}

// A Sink is a handler that takes each message, perhaps from several goroutines at once.
type Sink func(level slog.Level, n notice.Notice)

// Enabled implements slog.Handler.
func (Sink) Enabled(context.Context, slog.Level) bool { return true }

// Handle implements slog.Handler.
func (s Sink) Handle(ctx context.Context, r slog.Record) error {
	if n, ok := ctx.Value(noticeKey{}).(notice.Notice); ok {
		s(r.Level, n)
		return nil
	}
	r.Attrs(func(a slog.Attr) bool {
		r.Message += " " + a.String()
		return true
	})
	s(r.Level, notice.Plain(r.Message))
	return nil
}

// WithAttrs implements slog.Handler.
func (s Sink) WithAttrs([]slog.Attr) slog.Handler { return s }

// WithGroup implements slog.Handler.
func (s Sink) WithGroup(string) slog.Handler { return s }
