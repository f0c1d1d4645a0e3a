// Package plugins registers the simulators that run in other processes: plugin, script and command.
package plugins

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/synthlik/synthlik/core"
)

// program holds the options that every external simulator takes.
type program struct {
	Command   []any         `key:"command" required:"true" doc:"the program and its arguments, such as [python3, model.py]; no shell is involved"`
	Timeout   time.Duration `key:"timeout" resume:"free" doc:"how long one simulation may take; 0s is no limit"`
	OnFailure string        `key:"on_failure" oneof:"stop reject" doc:"a simulation that keeps failing stops the run, or counts as invalid"`
}

var defaultProgram = program{OnFailure: "stop"}

func (p program) arguments() ([]string, error) {
	if len(p.Command) == 0 {
		return nil, core.Invalid("command", "is empty; list the program and its arguments")
	}
	arguments := make([]string, len(p.Command))
	for i, item := range p.Command {
		switch item.(type) {
		case map[string]any, []any:
			return nil, core.Invalid(fmt.Sprintf("command[%d]", i), "is not text; put a placeholder in quotes, as \"{seed}\"")
		}
		arguments[i] = fmt.Sprint(item)
	}
	return arguments, nil
}

// A launcher makes the commands that start a program.
type launcher struct {
	arguments []string
	path      string
	setup     core.Setup
	env       []string
}

func newLauncher(arguments []string, setup core.Setup) (*launcher, error) {
	path, err := locate(arguments[0], setup.Dir)
	if err != nil {
		return nil, core.Under("simulator.command", err)
	}
	env := slices.DeleteFunc(os.Environ(), func(entry string) bool { return strings.HasPrefix(entry, "SYNTHLIK_TOKEN=") })
	// There is a process per worker already, so each gets only its share of the cores.
	threads := max(1, runtime.GOMAXPROCS(0)/max(1, setup.Workers))
	for _, name := range []string{"OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS", "GOMAXPROCS"} {
		if os.Getenv(name) == "" {
			env = append(env, fmt.Sprint(name, "=", threads))
		}
	}
	return &launcher{arguments, path, setup, env}, nil
}

func (l *launcher) command(arguments []string, env ...string) *exec.Cmd {
	cmd := exec.Command(l.path, arguments[1:]...)
	cmd.Dir, cmd.Env = l.setup.Dir, slices.Concat(l.env, env)
	return cmd
}

func (l *launcher) String() string { return strings.Join(l.arguments, " ") }

func (l *launcher) cannotStart(err error) error {
	return core.Invalid("simulator.command", "cannot start %s: %w; a script needs a #! line that names an installed interpreter", l.path, err)
}

const pluginPrefix = "synthlik-sim-"

// locate finds a program: a path is relative to dir, and a bare name is on PATH.
// A plugin's name is first sought in dir and on SYNTHLIK_PLUGIN_PATH.
func locate(name, dir string) (string, error) {
	candidates := []string{name}
	if bare := filepath.Base(name) == name; !bare && !filepath.IsAbs(name) {
		candidates[0] = filepath.Join(dir, name)
	} else if bare && strings.HasPrefix(name, pluginPrefix) {
		candidates = nil
		for _, folder := range append([]string{dir}, filepath.SplitList(os.Getenv("SYNTHLIK_PLUGIN_PATH"))...) {
			if path, err := filepath.Abs(filepath.Join(folder, name)); err == nil && folder != "" {
				candidates = append(candidates, path)
			}
		}
		candidates = append(candidates, name)
	}
	for _, candidate := range candidates {
		path, err := exec.LookPath(candidate)
		if err == nil {
			return filepath.Abs(path)
		}
		if errors.Is(err, fs.ErrPermission) {
			return "", fmt.Errorf("%s is not executable (%w); use chmod +x, or name its interpreter first", candidate, fs.ErrPermission)
		}
	}
	if filepath.IsAbs(candidates[0]) {
		return "", fmt.Errorf("the program %s was not found; paths are relative to the config", candidates[0])
	}
	if _, err := os.Stat(filepath.Join(dir, name)); err == nil {
		return "", fmt.Errorf("the program %s was not found on PATH; write ./%[1]s for the one beside the config", name)
	}
	return "", fmt.Errorf("the program %q was not found on PATH; install it, or give its path, with each argument as its own item", name)
}

// Discover rewrites a config's simulator whose name, foo, is not registered into the
// plugin synthlik-sim-foo, which must be in dir, on SYNTHLIK_PLUGIN_PATH or on PATH.
// Keys other than a plugin's own become its options. Any other spec is returned as it is.
func Discover(spec any, dir string) (any, error) {
	given, ok := spec.(map[string]any)
	if !ok {
		given = map[string]any{"name": spec}
	}
	name, ok := given["name"].(string)
	if !ok || slices.Contains(core.Simulators.Names(), name) {
		return spec, nil
	}
	if _, err := locate(pluginPrefix+name, dir); errors.Is(err, fs.ErrPermission) {
		return nil, err
	} else if err != nil {
		return nil, fmt.Errorf("unknown simulator %q, and no plugin %s%[1]s is beside the config, on SYNTHLIK_PLUGIN_PATH or on PATH; %[3]s",
			name, pluginPrefix, core.Suggest(name, core.Simulators.Names()))
	}
	options := map[string]any{}
	plugin := map[string]any{"name": "plugin", "command": []any{pluginPrefix + name}, "options": options}
	for key, value := range given {
		if own, ok := value.(map[string]any); ok && key == "options" {
			maps.Copy(options, own)
		} else if key == "timeout" || key == "on_failure" {
			plugin[key] = value
		} else if key != "name" {
			options[key] = value
		}
	}
	return plugin, nil
}
