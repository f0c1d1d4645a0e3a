// Package testkit has helpers for this module's tests.
package testkit

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
)

// Must returns value, and panics on an error, which fails the test with its place.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Part builds a part from its YAML.
func Part[T any](registry *core.Registry[T], yaml string) core.Part[T] {
	return Must(registry.New(Must(config.Inline(yaml))))
}

// WriteFile writes a file under dir, and returns its path.
func WriteFile(tb testing.TB, dir, name, content string) string {
	tb.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(content), 0o777); err != nil {
		tb.Fatal(err)
	}
	return path
}

// Mentions fails the test unless text holds every phrase.
func Mentions(tb testing.TB, text string, phrases ...string) {
	tb.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			tb.Errorf("%q is missing from:\n%s", phrase, text)
		}
	}
}

// SkipIfShort leaves a test that takes over a second or so to the full suite.
func SkipIfShort(tb testing.TB) {
	tb.Helper()
	if testing.Short() {
		tb.Skip("too slow for -short")
	}
}
