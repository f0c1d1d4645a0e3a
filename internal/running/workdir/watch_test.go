package workdir_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/synthlik/synthlik/internal/running/workdir"
	. "github.com/synthlik/synthlik/internal/testkit"
)

func TestWatchTellsOutputsFromLogs(t *testing.T) {
	dir := t.TempDir()
	for _, folder := range []string{"results", "run"} {
		Must(0, os.Mkdir(filepath.Join(dir, folder), 0o777))
	}
	write := func(files map[string]string) {
		for name, content := range files {
			WriteFile(t, dir, name, content)
		}
	}
	write(map[string]string{
		"input": "1", "log": "a\n", "longer": "12", "same": "1", "cut": "", "results/out": "1", "run/run.lock": "", "run/state": "1",
	})
	watch := workdir.NewWatch(dir)
	write(map[string]string{"log": "a\nb\n", "longer": "345", "same": "1", "cut": "1", "results/out": "2", "run/state": "2"})
	if got := fmt.Sprint(watch.Look()); got != fmt.Sprintf("{[cut longer %s same] [] false}", filepath.Join("results", "out")) {
		t.Errorf("the changes are %s", got)
	}
	Must(0, os.Remove(WriteFile(t, dir, "results/passing", "1")))
	if got := fmt.Sprint(watch.Look()); got != "{[] [results] true}" {
		t.Errorf("after a file came and went, the changes are %s", got)
	}
	write(map[string]string{"new": "1"})
	if got := fmt.Sprint(watch.Look()); got != "{[] [.] false}" {
		t.Errorf("after a file was made, the changes are %s", got)
	}
	if changes := watch.Look(); changes.Any() {
		t.Errorf("with nothing written, the changes are %v", changes)
	}
}
