// Package plugins registers the simulators that run in other processes: plugin, script and command.
package plugins

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/discover"
)

// program holds the options that every external simulator takes.
type program struct {
	Command   []any         `key:"command" required:"true" doc:"the program and its arguments, such as [python3, model.py]; no shell is involved"`
	Timeout   time.Duration `key:"timeout" resume:"free" doc:"how long one simulation may take; 0s is no limit"`
	OnFailure string        `key:"on_failure" oneof:"stop reject" doc:"a simulation that keeps failing stops the run, or counts as invalid"`

	PrivateFolder bool `key:"private_folder" doc:"each worker runs in its own temporary copy of the folder, for a model that writes files"`
}

var defaultProgram = program{OnFailure: "stop"}

func (p program) arguments() ([]string, error) {
	if len(p.Command) == 0 {
		return nil, core.Invalid("command", "is empty; list the program and its arguments")
	}
	arguments := make([]string, len(p.Command))
	for i, item := range p.Command {
		switch item := item.(type) {
		case map[string]any, []any:
			return nil, core.Invalid(fmt.Sprintf("command[%d]", i), "is not text; put a placeholder in quotes, as \"{seed}\"")
		case float64:
			arguments[i] = formatNumber(item)
		default:
			arguments[i] = fmt.Sprint(item)
		}
	}
	return arguments, nil
}

// A launcher makes the commands that start a program.
type launcher struct {
	arguments []string
	path      string
	setup     core.Setup
	env       []string
	model     *model
}

func newLauncher(arguments []string, setup core.Setup, m *model) (*launcher, error) {
	path, err := discover.Program(arguments[0], setup.Dir)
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
	if os.Getenv("TMPDIR") != "" {
		env = append(env, "TMPDIR="+temporaryFolder())
	}
	return &launcher{arguments: arguments, path: path, setup: setup, env: env, model: m}, nil
}

// temporaryFolder is absolute, since a simulator runs in another folder than we do.
func temporaryFolder() string {
	folder, err := filepath.Abs(os.TempDir())
	if err != nil {
		return os.TempDir()
	}
	return folder
}

func (l *launcher) command(arguments []string, env ...string) *exec.Cmd {
	cmd := exec.Command(l.path, arguments[1:]...)
	cmd.Dir = l.setup.Dir
	cmd.Env = slices.Concat(l.env, []string{"PWD=" + cmd.Dir}, env)
	return cmd
}

func (l *launcher) String() string { return strings.Join(l.arguments, " ") }

func (l *launcher) cannotStart(err error) error {
	return core.Invalid("simulator.command", "cannot start %s: %w; a script needs a #! line that names an installed interpreter", l.path, err)
}
