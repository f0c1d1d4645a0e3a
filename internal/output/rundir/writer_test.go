package rundir

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/synthlik/synthlik/internal/testkit"
)

const (
	header   = ".chain,.iteration,a,loglik\n"
	firstRow = "1,1,0.30000000000000004,-1\n"
	lastRow  = "1,2,1e-300,-2\n"
)

var columns = []string{"a", "loglik"}

func TestWriterMarksWhatItHasWritten(t *testing.T) {
	path := filepath.Join(t.TempDir(), DrawsFile)
	w := testkit.Must(NewWriter(path, columns, Mark{}))
	defer w.Close()
	check(t, w.Write(1, 1, []float64{9}, 9))
	check(t, w.Discard())
	check(t, w.Write(1, 1, []float64{0.30000000000000004}, -1))
	check(t, w.Write(1, 2, []float64{1e-300}, -2))
	mark := testkit.Must(w.Sync())
	want := header + firstRow + lastRow
	if got := string(testkit.Must(os.ReadFile(path))); got != want || mark != (Mark{Size: int64(len(want)), Tail: lastRow}) {
		t.Errorf("wrote %q, with the mark %+v", got, mark)
	}
}

func TestWriterReturnsToItsMark(t *testing.T) {
	whole := header + firstRow + lastRow
	mark := Mark{Size: int64(len(whole)), Tail: lastRow}
	for name, content := range map[string]string{
		"as it was":          whole,
		"rows past the mark": whole + "1,3,5,-3\n1,4,",
		"its last line cut":  header + firstRow + "1,2,1e",
		"its last line lost": header + firstRow,
		"zeros for its end":  header + firstRow + "1,2\x00\x00\x00\x00",
	} {
		path := testkit.WriteFile(t, t.TempDir(), DrawsFile, content)
		w := testkit.Must(NewWriter(path, columns, mark))
		check(t, w.Write(1, 3, []float64{7}, -4))
		w.Close()
		if got := string(testkit.Must(os.ReadFile(path))); got != whole+"1,3,7,-4\n" {
			t.Errorf("with %s, it became %q", name, got)
		}
	}
	for _, content := range []string{header, header + firstRow + "1,2,2e-300,-2\n"} {
		path := testkit.WriteFile(t, t.TempDir(), DrawsFile, content)
		_, err := NewWriter(path, columns, mark)
		testkit.Mentions(t, fmt.Sprint(err), "cut or edited")
		if got := string(testkit.Must(os.ReadFile(path))); got != content {
			t.Errorf("a refusal changed %q to %q", content, got)
		}
	}
}
