package rundir

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"

	"github.com/synthlik/synthlik/internal/testkit"
)

func TestClaim(t *testing.T) {
	path := filepath.Join(t.TempDir(), "run")
	refusal := func(resume bool) string {
		_, err := Claim(path, resume)
		return fmt.Sprint(err)
	}
	d := testkit.Must(Claim(path, false))
	testkit.Mentions(t, refusal(true), "in use by another")
	d.Release()

	testkit.WriteFile(t, path, DrawsFile, "someone's")
	testkit.Mentions(t, refusal(true), "which a run would overwrite")
	testkit.WriteFile(t, path, CheckpointFile, "{}")
	testkit.Mentions(t, refusal(false), "add --resume")
	testkit.Must(Claim(path, true)).Release()
}

func TestAbandonLeavesOtherFiles(t *testing.T) {
	path := t.TempDir()
	testkit.WriteFile(t, path, "notes.txt", "")
	d := testkit.Must(Claim(path, false))
	check(t, WriteFile(d.File(CheckpointFile), nil))
	d.Abandon()
	if d.Has(CheckpointFile) || !d.Has("notes.txt") {
		t.Errorf("it left %v", testkit.Must(filepath.Glob(d.File("*"))))
	}
}

func TestAbandonRemovesOnlyWhatItMade(t *testing.T) {
	path := t.TempDir()
	theirs := []string{LogFile, lockFile, CheckpointFile + ".tmp"}
	for _, name := range theirs {
		testkit.WriteFile(t, path, name, "mine")
	}
	d := testkit.Must(Claim(path, false))
	check(t, WriteFile(d.File(CheckpointFile), nil))
	d.Abandon()
	for _, name := range theirs {
		if content, err := os.ReadFile(d.File(name)); string(content) != "mine" {
			t.Errorf("%s holds %q (%v)", name, content, err)
		}
	}

	empty := t.TempDir()
	testkit.Must(Claim(filepath.Join(empty, "runs", "first"), false)).Abandon()
	if left := testkit.Must(os.ReadDir(empty)); len(left) > 0 {
		t.Errorf("it left %v", left)
	}
}

func TestFileSystemMayHaveNoLocks(t *testing.T) {
	for errno, none := range map[syscall.Errno]bool{524: true, syscall.ENOLCK: true, syscall.ENOSYS: true, syscall.EIO: false} {
		d := &Dir{}
		if err := d.heedLock(false, errno); d.Unlocked != none || (err == nil) != none {
			t.Errorf("errno %d gives %v, with Unlocked %v", errno, err, d.Unlocked)
		}
	}
}

func TestFolderIsSyncedAfterTheRename(t *testing.T) {
	d := &Dir{Path: t.TempDir()}
	var events []string
	syncFile = func(file *os.File) error {
		events = append(events, fmt.Sprintf("folder %v, in place %v", file.Name() == d.Path, d.Has(SummaryFile)))
		return file.Sync()
	}
	defer func() { syncFile = (*os.File).Sync }()
	check(t, WriteFile(d.File(SummaryFile), nil))
	if want := []string{"folder false, in place false", "folder true, in place true"}; !slices.Equal(events, want) {
		t.Errorf("the syncs were %q", events)
	}
}

func TestOtherFormatsAreRefused(t *testing.T) {
	for content, message := range map[string]string{
		`{"format": 3}`: "upgrade synthlik",
		`{}`:            "no format number",
		`{"format": 1`:  "cannot read",
	} {
		_, err := ReadJSON(testkit.WriteFile(t, t.TempDir(), SummaryFile, content), new(Summary))
		testkit.Mentions(t, fmt.Sprint(err), message)
	}
}

func TestNewFoldersDifferAndAreTidied(t *testing.T) {
	top := t.TempDir()
	first, tidyFirst, err := NewFolder(filepath.Join(top, "runs"))
	check(t, err)
	second, tidySecond, err := NewFolder(filepath.Join(top, "runs"))
	check(t, err)
	tidySecond()
	if first == second || !exists(first) {
		t.Errorf("%s did not outlast %s", first, second)
	}
	if tidyFirst(); len(testkit.Must(os.ReadDir(top))) > 0 {
		t.Error("the folders were left")
	}
}
