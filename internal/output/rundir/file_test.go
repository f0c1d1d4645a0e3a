package rundir

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/synthlik/synthlik/internal/testkit"
)

// `synthlik report` reads the checkpoint of a run that is under way, and virus scanners read any new file.
func TestAFileIsReplacedWhileItIsRead(t *testing.T) {
	path := filepath.Join(t.TempDir(), CheckpointFile)
	check(t, WriteFile(path, []byte("old")))
	reader := testkit.Must(os.Open(path))
	defer reader.Close()
	time.AfterFunc(50*time.Millisecond, func() { reader.Close() })
	check(t, WriteFile(path, []byte("new")))
	if content := testkit.Must(os.ReadFile(path)); string(content) != "new" {
		t.Errorf("the file holds %q", content)
	}
}
