//go:build unix

package tests

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/synthlik/synthlik/internal/testkit"
)

// TestPythonFit runs each file of sdk/python/tests with pytest, against this build of the command.
func TestPythonFit(t *testing.T) {
	SkipIfShort(t)
	need(t, "Python with the packages in .ci/requirements.txt",
		"python3", "-c", "import arviz, cloudpickle, grpc, google.protobuf, pandas, pytest, scipy")
	sdk := filepath.Join(repository, "sdk/python")
	dependOnPython(t, sdk)
	files := Must(filepath.Glob(filepath.Join(sdk, "tests/test_*.py")))
	if len(files) == 0 {
		t.Fatal("there are no Python tests")
	}
	for _, file := range files {
		t.Run(strings.TrimSuffix(filepath.Base(file), ".py"), func(t *testing.T) {
			p := newProject(t)
			p.env = []string{"SYNTHLIK_BINARY=" + binary, "PYTHONDONTWRITEBYTECODE=1"}
			pytest := p.launch("python3", "-m", "pytest", "-q", "--basetemp", p.path("tmp"), file)
			<-pytest.done // a whole file may take longer than expect allows one command
			Mentions(t, pytest.expect(0), " passed")
		})
	}
}

// dependOnPython opens the files that pytest will read, so that a change to one ends Go's cached pass.
func dependOnPython(t *testing.T, sdk string) {
	Must(os.ReadFile(filepath.Join(repository, "docs/python.md")))
	err := fs.WalkDir(os.DirFS(sdk), ".", func(path string, _ fs.DirEntry, err error) error {
		if err == nil && strings.HasSuffix(path, ".py") {
			_, err = os.ReadFile(filepath.Join(sdk, path))
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}
