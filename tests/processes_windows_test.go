package tests

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/sys/windows"

	. "github.com/synthlik/synthlik/internal/testkit"
)

// Most of this package needs a Unix shell. These tests cover what Windows does in its own way,
// and scripts/check-windows.sh runs them under Wine.

var simulatorKinds = []string{"plugin", "script", "command"}

func TestEachKindOfSimulatorRunsAndLeavesNoFiles(t *testing.T) {
	for _, kind := range simulatorKinds {
		t.Run(kind, func(t *testing.T) {
			p := newFake(t, kind, "none")
			temporary := t.TempDir()
			p.env = []string{"TMP=" + temporary}
			rows := lines(p.ok("simulate", "config.yaml", "--theta", "100", "-n", "4", "--workers", "2",
				"--set", "simulator.private_folder=true", "--set", `parameters=[{name: mu, prior: "uniform(0, 200)"}]`))
			values := numbersIn(strings.Join(rows[1:], "\n"))
			if len(values) != 8 {
				t.Fatalf("got %q, want 4 rows of 2", rows)
			}
			for _, value := range values {
				if !Within(value, 100, 5) {
					t.Errorf("%v is not from a normal around 100", value)
				}
			}
			if left := Must(os.ReadDir(temporary)); len(left) > 0 {
				t.Errorf("temporary files were left: %v", left)
			}
		})
	}
}

func TestNoSimulatorOutlivesAKilledRun(t *testing.T) {
	for _, kind := range simulatorKinds {
		t.Run(kind, func(t *testing.T) {
			p := newFake(t, kind, "family")
			run := p.run("run", "--workers", "1")
			family := p.openFamily()
			run.kill()
			for _, process := range family {
				state := Must(windows.WaitForSingleObject(process, uint32(hang.Milliseconds())))
				if state != windows.WAIT_OBJECT_0 {
					t.Error("a process outlived the run")
				}
			}
		})
	}
}

// openFamily waits for a simulator with the fault "family", and returns handles to it and its child.
func (p *project) openFamily() (family []windows.Handle) {
	var files []string
	eventually(p.tb, "the simulator and its child", func() bool {
		files = Must(filepath.Glob(p.path("pid-*")))
		return len(files) == 2
	})
	for _, file := range files {
		id := Must(strconv.Atoi(strings.TrimPrefix(filepath.Base(file), "pid-")))
		process := Must(windows.OpenProcess(windows.SYNCHRONIZE, false, uint32(id)))
		p.tb.Cleanup(func() { _ = windows.CloseHandle(process) })
		family = append(family, process)
	}
	return family
}

func TestARunIsLockedUntilItIsKilled(t *testing.T) {
	p := newMA2(t)
	first := p.run("run", "sampler.iterations=1e8", "--workers", "1")
	eventually(t, "some draws", func() bool { return p.size("run/draws.csv") > 1000 })
	p.run("run", "--resume").expect(2, "in use by another synthlik process")
	first.kill()
	p.run("run", "--resume", "sampler.iterations=1e8", "--driven").expect(130, "The work so far is kept")
}
