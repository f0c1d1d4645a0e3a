package rundir

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/testkit"
)

// saved returns a model in which every file holds the text.
func saved(t *testing.T, text string) *Model {
	folder := t.TempDir()
	for _, name := range []string{"worker.py", "model.pkl", "data.pkl", ConfigFile} {
		testkit.WriteFile(t, folder, name, text)
	}
	return FindModel(folder)
}

func expectFiles(t *testing.T, m *Model, want map[string]string) {
	t.Helper()
	for name, text := range want {
		if got, err := os.ReadFile(m.File(name)); string(got) != text {
			t.Errorf("%s holds %q, want %q (%v)", name, got, text, err)
		}
	}
}

func TestAModelIsInstalledReplacedAndAbandoned(t *testing.T) {
	path := filepath.Join(t.TempDir(), "run")
	d := testkit.Must(Claim(path, false))
	check(t, d.Install(saved(t, "first"), []byte("moved"), false))
	check(t, ModelOf(path).Replace(saved(t, "second")))
	expectFiles(t, ModelOf(path), map[string]string{"worker.py": "second", "model.pkl": "second", "data.pkl": "first", ConfigFile: "moved"})
	if d.Abandon(); exists(path) {
		t.Errorf("it left %v", testkit.Must(os.ReadDir(path)))
	}
}

func TestWhatAKillLeavesDoesNotBlockAResume(t *testing.T) {
	path := t.TempDir()
	d := testkit.Must(Claim(path, true))
	defer d.Release()
	for _, text := range []string{"after a kill in the midst of a copy", "after one before the first checkpoint"} {
		check(t, os.Mkdir(d.File(spareModel), 0o777))
		testkit.WriteFile(t, d.File(spareModel), "worker.py", "half")
		check(t, d.Install(saved(t, text), nil, true))
		expectFiles(t, ModelOf(path), map[string]string{"worker.py": text, "data.pkl": text})
	}
	if err := d.Install(saved(t, "without resume"), nil, false); err == nil {
		t.Error("a model was overwritten")
	}
}

func TestTheUsersOwnModelFolderStays(t *testing.T) {
	path := t.TempDir()
	check(t, os.Mkdir(filepath.Join(path, ModelFolder), 0o777))
	own := testkit.WriteFile(t, filepath.Join(path, ModelFolder), "worker.py", "the user's")
	d := testkit.Must(Claim(path, true))
	err := d.Install(saved(t, "ours"), nil, true)
	if d.Abandon(); err == nil || notice.Of(err).Code != "folder-not-empty" || !exists(own) {
		t.Errorf("got %v, and the user's file is there: %v", err, exists(own))
	}
}
