package edits

import (
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/replay"
	. "github.com/synthlik/synthlik/internal/testkit"
)

func openSpread(t *testing.T, dir string) *spread {
	s := Must(newSpread(filepath.Join(dir, rundir.BlocksFile), []int{0, 2}, density))
	t.Cleanup(s.file.Close)
	return s
}

func TestTheSpreadIsBoundedAndReachesTheEnd(t *testing.T) {
	const resumes, each = 4, 250_000
	dir, gave := t.TempDir(), core.NewBatch(1000, 3)
	copy(gave.Data, []float64{1, 2, 3})
	for resume := range resumes {
		s := openSpread(t, dir)
		for i := resume * each; i < (resume+1)*each; i++ {
			if s.Wants() {
				s.Keep(replay.Record{Theta: []float64{float64(i)}, Seed: math.MaxUint64 - uint64(i), Rows: gave.Rows, Gave: *gave})
			}
		}
	}

	kept, lastHalf := keptBlocks(dir), 0
	for _, block := range kept {
		if block.Seed != math.MaxUint64-uint64(block.Theta[0]) || block.Rows != gave.Rows ||
			len(block.Gave.Data) > 2*keptValues || !slices.Equal(block.Gave.Data[:2], []float64{1, 3}) {
			t.Fatalf("a block came back as %+v", block)
		}
		if block.Theta[0] > resumes*each/2 {
			lastHalf++
		}
	}
	// The gaps are rounded down to whole blocks, which adds less than one density.
	if want := density * (1 + math.Log(resumes*each/density)); !Within(float64(len(kept)), want, density) {
		t.Errorf("%d blocks were kept, want about %.0f", len(kept), want)
	}
	if !Within(float64(lastHalf), density*math.Ln2, resumes) {
		t.Errorf("%d are from the last half of the run", lastHalf)
	}
}

func TestKeepingABlockAllocatesNothing(t *testing.T) {
	s, block := openSpread(t, t.TempDir()), replay.Record{Theta: []float64{1}, Rows: 10, Gave: *core.NewBatch(10, 3)}
	if allocations := testing.AllocsPerRun(100, func() { s.Keep(block) }); allocations != 0 {
		t.Errorf("%g allocations", allocations)
	}
}
