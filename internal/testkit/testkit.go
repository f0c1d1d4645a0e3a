// Package testkit has helpers for this module's tests.
// Of our packages it imports only core, so that the tests of any other can use it.
package testkit

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/synthlik/synthlik/core"
)

// Must returns value, and panics on an error, which fails the test with its place.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Part builds a part from its YAML.
func Part[T any](registry *core.Registry[T], text string) core.Part[T] {
	var spec any
	Must(0, yaml.Unmarshal([]byte(text), &spec))
	return Must(registry.New(spec))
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
