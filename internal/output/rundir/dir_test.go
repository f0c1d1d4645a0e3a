package rundir

import (
	"fmt"
	"path/filepath"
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
