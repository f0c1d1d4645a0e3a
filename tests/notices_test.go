//go:build unix

package tests

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/synthlik/synthlik/internal/notice"
	. "github.com/synthlik/synthlik/internal/testkit"
)

// The model warns only while a file asks it to.
const warningModel = `while read -r _ seed n theta; do
  [ -e warn ] && printf '#warning\tThe step was halved.\t#code\thalved-step\tUse a smaller one.\n'
  awk -v seed="$seed" -v n="$n" -v theta="$theta" 'BEGIN { srand(substr(seed, 1, 9)); while (n--) print theta + rand() }'
done
`

const warningConfig = `simulator: {name: script, command: [sh, model.sh]}
observed: {summaries: observed.csv}
parameters: [{name: mu, prior: "normal(0, 1)", start: 0}]
likelihood: {name: gaussian, simulations: 10}
sampler: {name: metropolis, chains: 1, warmup: 0, iterations: 10, proposal: [[0.1]]}
`

func TestARunKeepsItsNotices(t *testing.T) {
	const halved = "The simulator warns: The step was halved. Use a smaller one."
	p := newProject(t)
	p.write("model.sh", warningModel)
	p.write("config.yaml", warningConfig)
	p.write("observed.csv", "0.5\n")
	p.write("warn", "")
	run := []string{"run", "config.yaml", "--out", "run", "--workers", "1", "--resume"}
	first := p.launch(binary, run...)
	first.expect(0)
	if said := first.stderr.String(); strings.Count(said, halved) != 1 {
		t.Errorf("the warning is not shown once in:\n%s", said)
	}

	Must(0, os.Remove(p.path("warn")))
	p.launch(binary, append(run, "--set", "sampler.iterations=20")...).expect(0, halved)
	s := p.summary("run")
	if !s.Warned().Has("halved-step") || s.Warned().Has(notice.Other) || !slices.Equal(s.Warned().Strings(), s.Warnings) {
		t.Errorf("the warnings are %q, and their notices %#v", s.Warnings, s.Notices)
	}
	if !s.Notices.Has("no-jumps") {
		t.Errorf("no notice says why there is no evidence: %#v", s.Notices)
	}
	Mentions(t, p.read("run/report.html"), halved)
}

func TestAReportHasTheWarningsThatAnEarlierFitKept(t *testing.T) {
	p := newMA2(t)
	for i, model := range []map[string]string{
		{"worker.py": "", "model.pkl": "", "warnings.json": `["The model was edited."]`},
		{"worker.R": "", "model.rds": "", "warnings.txt": "The model was edited.\n"},
	} {
		run := fmt.Sprint("run", i)
		p.launch(binary, "run", "config.yaml", "--out", run).expect(0)
		p.makeFolder(run + "/model")
		for name, content := range model {
			p.write(run+"/model/"+name, content)
		}
		p.launch(binary, "report", run).expect(0, "warning: The model was edited.\n")
		Mentions(t, p.read(run+"/report.html"), "The model was edited.")
	}
}
