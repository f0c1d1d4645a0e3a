//go:build unix

package tests

import (
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	. "github.com/synthlik/synthlik/internal/testkit"
)

// newModels is a project whose run jumps, and takes a fraction of a second.
func newModels(t *testing.T) *project {
	return newProject(t, "y.csv", "0.3\n2.1\n1.9\n", "other.csv", "0.3\n2.1\n1.8\n", "config.yaml", `simulator: {name: ma2, length: 3}
observed: {data: y.csv}
parameters:
  - {name: theta1, prior: "uniform(0, 1)", start: 0.5}
  - {name: theta2, value: 0}
likelihood: {name: unbiased, simulations: 50}
sampler: {chains: 2, warmup: 100, iterations: 1000, proposal: [[0.2]], modes: [{at: [0.6]}]}
`)
}

func TestCompareModels(t *testing.T) {
	p := newModels(t)
	Mentions(t, p.run("plus").expect(0), "The log evidence of the summaries is")
	Mentions(t, p.read("plus/report.html"), "The log evidence of the summaries is")
	p.run("minus", "parameters.theta1.prior=uniform(-1, 0)", "parameters.theta1.start=-0.5", "sampler.modes=[{at: [-0.4]}]").expect(0)

	out := p.ok("compare", "models", "minus", "plus")
	Mentions(t, out, "of the summaries, not the whole data")
	logFactor := *p.summary("minus").LogEvidence - *p.summary("plus").LogEvidence
	cells := strings.Fields(strings.Split(out, "\n")[1])
	number := func(k int) float64 { return Must(strconv.ParseFloat(cells[k], 64)) }
	if !(logFactor <= -0.5) || !Within(number(3), logFactor, 0.006) || !Within(number(6), 1/(1+math.Exp(-logFactor)), 0.0006) {
		t.Errorf("the log Bayes factor is %g, and the command prints\n%s", logFactor, out)
	}

	p.run("other", "observed.data=other.csv").expect(0)
	p.start("compare", "models", "plus", "other").expect(2, "x3 is 1.9 in plus, and 1.8 in other")
	p.run("fewer", "exclude=[x2]").expect(0)
	p.start("compare", "models", "fewer", "plus").expect(2, "plus uses summary x2, and fewer does not")
	p.start("compare", "models", "plus").expect(2, "at least 2")
	p.start("compare", "models", "plus", ".").expect(2, "not a run directory")
}

func TestEvidenceSurvivesAResume(t *testing.T) {
	p := newModels(t)
	p.run("whole").expect(0)
	p.run("parts", "sampler.iterations=400").expect(0)
	p.run("parts", "--resume").expect(0)
	if whole, parts := *p.summary("whole").LogEvidence, *p.summary("parts").LogEvidence; whole != parts {
		t.Errorf("the log evidence is %v, and %v after a resume", whole, parts)
	}
}

func TestAStoredRunGainsItsEvidence(t *testing.T) {
	p := newProject(t)
	if err := os.CopyFS(p.dir, os.DirFS("testdata/format1")); err != nil {
		t.Fatal(err)
	}
	compare := []string{"compare", "models", "metropolis", "metropolis"}
	p.start(compare...).expect(2, "earlier version", "sampler.evidence=true")

	resume := []string{"run", "metropolis.yaml", "--out", "metropolis", "--resume", "--set", "sampler.iterations=200"}
	p.ok(resume...)
	Mentions(t, p.read("metropolis/summary.json"), `"log_evidence": null`, `"log_evidence_se": null`)
	p.start(compare...).expect(2, "plain random walk", "sampler.evidence=true")

	draws := p.read("metropolis/draws.csv")
	p.ok(append(resume, "--set", "sampler.evidence=true")...)
	Mentions(t, p.start(compare...).expect(0, "shrinks the summaries' correlations"), "0.500")
	if p.read("metropolis/draws.csv") != draws {
		t.Error("the draws have changed")
	}
}

func TestPythonLoadsTheEvidence(t *testing.T) {
	SkipIfShort(t)
	need(t, "ArviZ", "python3", "-c", "import arviz, grpc")
	p := newProject(t, "draws.csv", ".chain,.iteration,mu,loglik\n1,1,10,-1\n1,2,11,-2\n",
		"summary.json", `{"log_evidence": -3.5, "log_evidence_se": null}`)
	p.env = []string{"PYTHONPATH=" + filepath.Join(repository, "sdk/python"), "PYTHONDONTWRITEBYTECODE=1"}
	const load = `import synthlik
attrs = synthlik.load(".").posterior.attrs
print(attrs["log_evidence"], attrs["log_evidence_se"])`
	if got := p.launch("python3", "-c", load).expect(0); got != "-3.5 nan\n" {
		t.Errorf("got %q", got)
	}
}
