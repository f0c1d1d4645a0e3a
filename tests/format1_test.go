package tests

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	. "github.com/synthlik/synthlik/internal/testkit"
)

// Released versions wrote the runs in testdata/format1. Each then resumed a copy of its own, by
//
//	synthlik run RUN.yaml --out RUN --resume --set EXTENSION
//
// and testdata/format1-continued holds the first 60 iterations of the result. Never regenerate either.
var format1Runs = []struct {
	name      string
	extension string
	reported  string   // a phrase in the report of the run as it is stored
	tables    []string // the files that are continued
}{
	{name: "metropolis", extension: "sampler.iterations=60", reported: "16 draws from 2 chains", tables: []string{"draws.csv"}},
	{name: "robust", extension: "sampler.iterations=60", reported: "8 draws from 1 chain", tables: []string{"draws.csv", "latent.csv"}},
	{name: "surrogate", extension: "sampler.max_simulations=9000", reported: "54 likelihood estimates", tables: []string{"draws.csv"}},
	{name: "jumps", extension: "sampler.iterations=60", reported: "16 draws from 2 chains", tables: []string{"draws.csv"}},
	{name: "discounting", extension: "sampler.iterations=60", reported: "8 draws from 1 chain", tables: []string{"draws.csv", "latent.csv"}},
}

// The AVX-512, AVX2 and pure-Go kernels give continuations that differ by up to 5e-7, which is where a
// transform's fit stops. Another seed changes the first or second decimal place.
const roundingTolerance = 1e-4

func TestFormat1RunsKeepOpening(t *testing.T) {
	for _, run := range format1Runs {
		t.Run(run.name, func(t *testing.T) {
			if run.name == "surrogate" {
				SkipIfShort(t)
			}
			p := newProject(t)
			if err := os.CopyFS(p.dir, os.DirFS("testdata/format1")); err != nil {
				t.Fatal(err)
			}
			p.remove(run.name + "/report.html")
			p.ok("report", run.name)
			Mentions(t, p.read(run.name+"/report.html"), run.reported)

			p.ok("run", run.name+".yaml", "--out", run.name, "--resume", "--set", run.extension)
			if !p.summary(run.name).Finished {
				t.Error("the run did not finish")
			}
			for _, table := range run.tables {
				path := filepath.Join(run.name, table)
				checkContinuation(t, path, p.read(path))
			}
		})
	}
}

// checkContinuation checks that a table keeps its stored bytes, and goes on as it did under the version that wrote it.
func checkContinuation(t *testing.T, path, table string) {
	t.Helper()
	stored := string(Must(os.ReadFile(filepath.Join("testdata/format1", path))))
	if !strings.HasPrefix(table, stored) {
		t.Errorf("%s has lost or changed its stored rows", path)
	}
	continued := string(Must(os.ReadFile(filepath.Join("testdata/format1-continued", path))))
	got, want := strings.Fields(table), strings.Fields(continued)
	if len(got) < len(want) {
		t.Fatalf("%s has %d lines, want at least %d", path, len(got), len(want))
	}
	alike := func(a, b float64) bool { return Within(a, b, roundingTolerance) }
	for i := range want {
		if !slices.EqualFunc(numbersIn(got[i]), numbersIn(want[i]), alike) {
			t.Fatalf("line %d of %s is %s, and the version that began it wrote %s", i+1, path, got[i], want[i])
		}
	}
}
