//go:build unix

package tests

import (
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/synthlik/synthlik/internal/testkit"
)

// Each of these is normal or uniform around mu, and is moved by SHIFT where mu is between LOW and LOW + 0.3.
var editable = map[string]struct{ file, simulator, code string }{
	"shell": {"model.sh", "{name: script, command: [sh, model.sh]}", `
if awk -W version 2>&1 </dev/null | grep -q mawk; then set -- -W interactive; fi
exec awk "$@" '{
  srand($2 + 0)
  for (i = 0; i < $3; i++) printf "%.17g\n", $4 + 3 * (rand() + rand() - 1) + SHIFT * ($4 > LOW && $4 < LOW + 0.3)
  fflush()
}'`},
	"r": {"model.R", "{name: script, command: [Rscript, model.R]}", `
source("synthlik.R")
synthlik_serve(function(mu) rnorm(1, mu + SHIFT * (mu > LOW && mu < LOW + 0.3)))`},
	"python": {"model.py", "{name: plugin, command: [python3, model.py]}", `
import synthlik
synthlik.serve(lambda t, rng: rng.normal(t + SHIFT * (LOW < t[0] < LOW + 0.3)))`},
	"python/batched": {"model.py", "{name: plugin, command: [python3, model.py]}", `
import synthlik
synthlik.serve(lambda t, rng: rng.normal(t + SHIFT * ((t > LOW) & (t < LOW + 0.3))), batched=True)`},
}

var samplersToEdit = map[string]string{
	"metropolis": "likelihood: {name: gaussian, simulations: 20}\nsampler: {chains: 1, warmup: 0, iterations: 150, proposal: [[1]]}",
	"emulator":   "sampler: {name: emulator, max_simulations: 200, draws: 1000}",
}

// newEditable returns a project, and a function that writes its model with a shift, after some other text.
func newEditable(t *testing.T, kind, sampler string) (*project, func(shift, before string)) {
	language, _, _ := strings.Cut(kind, "/")
	p, model := newTemplate(t, language), editable[kind]
	p.write("s.csv", "0.5\n")
	p.write("config.yaml", "simulator: "+model.simulator+"\nobserved: {summaries: s.csv}\n"+
		"parameters: [{name: mu, prior: 'uniform(-3, 3)', start: 0.5}]\n"+samplersToEdit[sampler])
	edit := func(shift, before string) {
		p.write(model.file, before+strings.NewReplacer("SHIFT", shift, "LOW", "1.1").Replace(model.code))
	}
	edit("0", "")
	return p, edit
}

// contents returns every file of a run but its log.
func (p *project) contents(run string) map[string]string {
	files := map[string]string{}
	Must(0, fs.WalkDir(os.DirFS(p.path(run)), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && name != "run.log" {
			files[name] = p.read(filepath.Join(run, name))
		}
		return err
	}))
	return files
}

func TestAnEditIsRefusedIfItChangesTheSimulations(t *testing.T) {
	for kind, model := range editable {
		for sampler := range samplersToEdit {
			t.Run(kind+"/"+sampler, func(t *testing.T) {
				if kind != "shell" || sampler != "metropolis" {
					SkipIfShort(t)
				}
				p, edit := newEditable(t, kind, sampler)
				p.run("run").expect(0)
				before := p.contents("run")

				edit("0.01", "")
				p.run("run", "--resume").expect(2, "the simulator has changed")
				p.start("predict", "run", "--seed", "5").expect(2, "changed since the run")
				if !maps.Equal(p.contents("run"), before) {
					t.Error("a refused resume changed a file")
				}

				edit("0", "# a comment")
				p.start("predict", "run", "-n", "1", "--seed", "5").expect(0, model.file, "models agree on")
				p.run("run", "--resume").expect(0, model.file, "models agree on")
				Mentions(t, strings.Join(p.summary("run").Warnings, "\n"), "models agree on")
				if p.read("run/draws.csv") != before["draws.csv"] {
					t.Error("the draws changed")
				}
				if again := p.start("predict", "run", "-n", "1"); again.expect(0) == "" || strings.Contains(again.stderr.String(), "agree") {
					t.Errorf("an edit that was accepted is compared again:\n%s", &again.stderr)
				}
			})
		}
	}
}

func TestAMendedCrashResumes(t *testing.T) {
	SkipIfShort(t)
	for sampler := range samplersToEdit {
		t.Run(sampler, func(t *testing.T) {
			p, edit := newEditable(t, "shell", sampler)
			p.run("whole").expect(0)
			p.write("model.sh", strings.Replace(p.read("model.sh"), "srand", "if ($4 > 1.1 && $4 < 1.4) exit 1; srand", 1))
			p.run("run").expect(1, "To reproduce it")
			edit("0", "")
			p.run("run", "--resume").expect(0, "models agree on")
			p.sameDraws("whole", "run")
		})
	}
}

func TestAnEditToAModelThatIgnoresItsSeedWarns(t *testing.T) {
	p, _ := newEditable(t, "shell", "metropolis")
	p.write("model.sh", strings.Replace(p.read("model.sh"), "srand($2 + 0)", "", 1))
	p.run("run", "--workers", "1").expect(0)
	p.write("model.sh", "# a comment"+p.read("model.sh"))
	p.run("run", "--resume", "--workers", "1").expect(0, "could not be compared")
}

// The first release recorded no digests. The store of its emulator serves all the same.
func TestAnEditIsSeenInARunWithNoDigests(t *testing.T) {
	SkipIfShort(t)
	p, edit := newEditable(t, "shell", "emulator")
	p.write("table.csv", p.ok("simulate", "config.yaml", "--prior", "-n", "20"))
	const table = "sampler.table=table.csv" // its rows are not the simulator's to repeat, and it changes every seed
	p.run("run", table).expect(0)
	p.write("run/checkpoint.json", strings.Replace(p.read("run/checkpoint.json"), `"sources"`, `"unknown"`, 1))
	edit("0.01", "")
	p.run("run", table, "--resume").expect(2, "the simulator has changed")
	edit("0", "")
	p.run("run", table, "--resume").expect(0)
	if warnings := strings.Join(p.summary("run").Warnings, "\n"); strings.Contains(warnings, "has changed") {
		t.Errorf("an unchanged model is warned of: %s", warnings)
	}
}
