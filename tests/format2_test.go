package tests

import (
	"os"
	"strings"
	"testing"

	. "github.com/synthlik/synthlik/internal/testkit"
)

// The run in testdata/format2 was written there by
//
//	synthlik simulate emulator.yaml --prior -n 50 > table.csv
//	synthlik run emulator.yaml --out emulator
//	synthlik simulations emulator > exported.csv
//
// Never regenerate it. A fit's path depends on the CPU's rounding, so its continuation is not compared draw by draw.
func TestFormat2RunKeepsOpening(t *testing.T) {
	p := newProject(t)
	if err := os.CopyFS(p.dir, os.DirFS("testdata/format2")); err != nil {
		t.Fatal(err)
	}
	exported, draws := p.read("exported.csv"), p.read("emulator/draws.csv")
	Mentions(t, p.ok("report", "emulator"), "1,000 draws", "emulator")
	if p.ok("simulations", "emulator") != exported {
		t.Error("the stored simulations have changed")
	}
	p.ok("run", "emulator.yaml", "--out", "emulator", "--resume")
	if p.read("emulator/draws.csv") != draws {
		t.Error("the saved sampler does not know that it had finished")
	}

	SkipIfShort(t)
	p.ok("run", "emulator.yaml", "--out", "emulator", "--resume", "--set", "sampler.max_simulations=400")
	extended := p.ok("simulations", "emulator")
	if !strings.HasPrefix(extended, exported) || len(lines(extended)) < 390 || !p.summary("emulator").Finished {
		t.Errorf("%d simulations were extended to %d", len(lines(exported)), len(lines(extended)))
	}
}
