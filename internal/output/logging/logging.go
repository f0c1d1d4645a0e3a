// Package logging routes messages. Debug is a simulator's own output and Info is
// for the run's log; notes and warnings also reach the user.
package logging

import (
	"context"
	"log/slog"
)

const (
	// LevelNote is for what the user should see but need not act on.
	LevelNote = slog.LevelInfo + 2
	// LevelPassing is for a warning about the moment, which casts no doubt on a run that finishes.
	LevelPassing = slog.LevelWarn - 1
)

// Passing logs at [LevelPassing].
func Passing(log *slog.Logger, text string) { log.Log(context.Background(), LevelPassing, text) }

// Note logs at [LevelNote].
func Note(log *slog.Logger, text string) { log.Log(context.Background(), LevelNote, text) }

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
type Sink func(level slog.Level, text string)

// Enabled implements slog.Handler.
func (Sink) Enabled(context.Context, slog.Level) bool { return true }

// Handle implements slog.Handler.
func (s Sink) Handle(_ context.Context, r slog.Record) error {
	r.Attrs(func(a slog.Attr) bool {
		r.Message += " " + a.String()
		return true
	})
	s(r.Level, r.Message)
	return nil
}

// WithAttrs implements slog.Handler.
func (s Sink) WithAttrs([]slog.Attr) slog.Handler { return s }

// WithGroup implements slog.Handler.
func (s Sink) WithGroup(string) slog.Handler { return s }
