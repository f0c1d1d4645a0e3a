// Package fitmodel points a config at a model that fit has saved, and tells whether two such models differ.
//
// fit saves its model in a temporary folder, and offers that to the command. A new run installs
// a copy, and runs it. A resumed run runs the offered one, and keeps it once it has been accepted.
package fitmodel

import (
	"cmp"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/replay"
)

// A session is what we read of [rundir.SessionFile]. Any field may be absent.
type session struct {
	Directory   string            // where the workers run, if the config's directory is not the model's folder
	Prefix      string            // of the Python environment
	Fingerprint string            // of the functions, and the values that they use
	Earlier     string            // that of the run's model, if it was saved with none
	Modules     map[string]string // the fingerprint of each of the user's modules, which comments do not change
	Files       []string          // of those modules
}

func sessionOf(m *rundir.Model) (s session) {
	content, _ := os.ReadFile(m.File(rundir.SessionFile))
	_ = json.Unmarshal(content, &s) // a model with no fingerprint is taken to have been edited
	return s
}

// Own returns the model in a run directory if it is the config's simulator, and otherwise nil.
func Own(dir string, c *config.Config) *rundir.Model {
	m := rundir.ModelOf(dir)
	if m == nil || filepath.Base(scriptOf(c)) != m.Worker {
		return nil
	}
	return m
}

func commandOf(c *config.Config) []any {
	options, _ := core.Encode(c.Simulator.Options).(map[string]any)
	command, _ := options["command"].([]any)
	return slices.Clone(command)
}

// scriptOf returns the last word of the simulator's command, where fit puts its worker.
func scriptOf(c *config.Config) (script string) {
	if command := commandOf(c); len(command) > 0 {
		script, _ = command[len(command)-1].(string)
	}
	return script
}

func withCommand(c config.Config, command []any) *config.Config {
	spec := core.Encode(c.Simulator).(map[string]any)
	spec["command"] = command
	c.Simulator, _ = core.Simulators.New(spec) // it took the other options before
	return &c
}

// WithCommandOf returns a stored config with the present one's command. That says only
// where the model and its interpreter are, so it may change while the model stays the same.
func WithCommandOf(stored, present *config.Config) *config.Config {
	if stored.Simulator.Name != present.Simulator.Name {
		return stored
	}
	return withCommand(*stored, commandOf(present))
}

// Serve returns one of fit's configs with m as its simulator.
func Serve(c *config.Config, m *rundir.Model) *config.Config {
	served, command := *c, commandOf(c)
	if filepath.IsAbs(scriptOf(c)) {
		command[len(command)-1] = m.File(m.Worker)
	} else {
		served.Directory = m.Path
	}
	return withCommand(served, command)
}

// WithData returns a config with those data files that were one model's taken from another.
func WithData(c *config.Config, from, to *rundir.Model) *config.Config {
	moved := *c
	moved.Observed.MoveFiles(func(_ int, path string) string {
		if filepath.Dir(path) != from.Path {
			return path
		}
		return to.File(filepath.Base(path))
	})
	return &moved
}

// AfterMove returns a run's config as it serves where the run is now. The config has
// the worker's old path, and gives the working directory from the run's old place.
func AfterMove(dir string, c *config.Config) *config.Config {
	own, script := Own(dir, c), scriptOf(c)
	if own == nil || !filepath.IsAbs(script) || script == own.File(own.Worker) {
		return c
	}
	c = Serve(c, own)
	if slices.ContainsFunc(c.Settings, func(setting string) bool { return strings.HasPrefix(setting, "directory=") }) {
		return c
	}
	c.Directory = sessionOf(own).Directory
	if info, err := os.Stat(c.Directory); err != nil || !info.IsDir() {
		c.Directory, _ = os.Getwd()
	}
	return c
}

// Sources covers the saved functions, and the user's modules that they import.
func Sources(m *rundir.Model) replay.Sources {
	sources := replay.Sources{}
	sources.Add(m.Packed, m.File(m.Packed))
	for _, path := range sessionOf(m).Files {
		sources.Add(path, path)
	}
	return sources
}

// Changed names what differs between two models, by their sessions' fingerprints. It is empty if nothing does.
// inImports reports whether some of that is in the code that they import, of which no copy is kept.
func Changed(old, offered *rundir.Model) (names string, inImports bool) {
	const functions = "simulate or summarise"
	before, now := sessionOf(old), sessionOf(offered)
	was, is := before.imports(), now.imports()
	inImports = was.Changed(is) != ""
	was[functions], is[functions] = cmp.Or(before.Fingerprint, now.Earlier), now.Fingerprint
	return was.Changed(is), inImports
}

func (s session) imports() replay.Sources {
	prints := replay.Sources{}
	if s.Prefix != "" {
		prints["the Python environment"] = s.Prefix
	}
	for name, fingerprint := range s.Modules {
		prints["the module "+name] = fingerprint
	}
	return prints
}
