package replay

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	. "github.com/synthlik/synthlik/internal/testkit"
)

func TestScriptsAreSoughtInTheFoldersThatOthersName(t *testing.T) {
	root := t.TempDir()
	for name, content := range map[string]string{
		"model.py":         "from lib.rates import growth  # environment",
		"notes.txt":        "other",
		"lib/rates.py":     "from .deep import k",
		"lib/deep/k.py":    "",
		"lib/unused/no.py": "",
		"env/no.py":        "",
		"other/no.py":      "",
	} {
		if err := os.MkdirAll(filepath.Dir(filepath.Join(root, name)), 0o777); err != nil {
			t.Fatal(err)
		}
		WriteFile(t, root, name, content)
	}
	got := filepath.ToSlash(fmt.Sprint(scriptsUnder(root, ".", "")))
	if want := "[model.py lib/rates.py lib/deep/k.py]"; got != want {
		t.Errorf("found %s, want %s", got, want)
	}
}
