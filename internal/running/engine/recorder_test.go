package engine

import (
	"fmt"
	"os"
	"testing"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/output/rundir"
	. "github.com/synthlik/synthlik/internal/testkit"
)

func recorderAt(t *testing.T, dir string, mark rundir.Mark) *fileRecorder {
	f := Must(openRecorder(&rundir.Dir{Path: dir}, &rundir.Checkpoint{Draws: mark}, []string{"a"}, nil))
	f.beforeDiscard = func() error { return nil }
	t.Cleanup(f.close)
	return f
}

// keepDraws keeps the iterations from first to last of one chain, with their numbers as their values.
func keepDraws(t *testing.T, r *fileRecorder, first, last int) {
	for i := first; i <= last; i++ {
		if err := r.Keep(1, i, &core.Point{Theta: []float64{float64(i)}, LogLik: -1}); err != nil {
			t.Fatal(err)
		}
	}
}

func expectHistory(t *testing.T, r *fileRecorder, want string) {
	t.Helper()
	if got := fmt.Sprint(Must(r.History()).Draws(rundir.MaxDraws).Values); got != want {
		t.Errorf("the history is %s, want %s", got, want)
	}
}

// spoil overwrites the start of draws.csv, so that reading it fails.
func spoil(t *testing.T, f *fileRecorder) {
	if err := os.WriteFile(f.path, []byte("spoilt\n"), 0o666); err != nil {
		t.Fatal(err)
	}
}

func TestNewRunNeverReadsItsDrawsBack(t *testing.T) {
	f := recorderAt(t, t.TempDir(), rundir.Mark{})
	spoil(t, f)
	keepDraws(t, f, 1, 2)
	expectHistory(t, f, "[[[1 2]]]")
	keepDraws(t, f, 3, 2*unaskedDraws)
	if count := Must(f.History()).Len(); count != 2*unaskedDraws {
		t.Errorf("the history has %d draws", count)
	}
}

func TestResumedRunReadsItsDrawsOnce(t *testing.T) {
	dir := t.TempDir()
	first := recorderAt(t, dir, rundir.Mark{})
	keepDraws(t, first, 1, 2)
	mark := Must(first.draws.Sync())
	keepDraws(t, first, 3, 9) // and then it is killed
	first.close()

	resumed := recorderAt(t, dir, mark)
	keepDraws(t, resumed, 3, 3)
	expectHistory(t, resumed, "[[[1 2 3]]]")
	spoil(t, resumed)
	keepDraws(t, resumed, 4, 4)
	expectHistory(t, resumed, "[[[1 2 3 4]]]")
}

func TestHistoryThatIsNotAskedForIsDropped(t *testing.T) {
	f := recorderAt(t, t.TempDir(), rundir.Mark{})
	keepDraws(t, f, 1, unaskedDraws+1)
	if f.kept != nil {
		t.Errorf("%d draws are held", f.kept.Len())
	}
	if count := Must(f.History()).Len(); count != unaskedDraws+1 {
		t.Errorf("asked for late, the history has %d draws", count)
	}
}

func TestDiscardForgetsTheHistory(t *testing.T) {
	r := recorderAt(t, t.TempDir(), rundir.Mark{})
	keepDraws(t, r, 1, 3)
	if err := r.Discard(); err != nil {
		t.Fatal(err)
	}
	keepDraws(t, r, 1, 1)
	expectHistory(t, r, "[[[1]]]")
}
