//go:build unix

package tests

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/synthlik/synthlik/internal/numerics/stats"
	. "github.com/synthlik/synthlik/internal/testkit"
)

// automatic leaves a small problem's every choice to tuning.
var automatic = []string{"likelihood=null", "sampler={ess: 100}", "parameters.0.start=null", "parameters.1.start=null"}

func TestDrawsDependOnTheSeedAlone(t *testing.T) {
	for name, settings := range map[string][]string{"given": nil, "tuned": automatic, "blocks": {"sampler.blocks=10"}} {
		t.Run(name, func(t *testing.T) {
			if name == "tuned" {
				SkipIfShort(t)
			}
			p := newMA2(t)
			p.run("1", append(settings, "--workers", "1")...).expect(0)
			for _, workers := range []string{"2", "8"} {
				p.run(workers, append(settings, "--workers", workers)...).expect(0)
				p.sameDraws("1", workers)
			}
			// The written config holds every choice, so it repeats the run.
			p.ok("run", "1/config.yaml", "--out", "again")
			p.sameDraws("1", "again")
			p.ok("run", "1/config.yaml", "--out", "other", "--seed", "2")
			if p.read("other/draws.csv") == p.read("1/draws.csv") {
				t.Error("another seed gave the same draws")
			}
		})
	}
}

func TestRunDirectory(t *testing.T) {
	p := newMA2(t)
	Mentions(t, p.run("run").expect(0), "theta1", "ess_bulk", "400 draws from 2 chains")
	draws, s := p.read("run/draws.csv"), p.summary("run")
	if !strings.HasPrefix(draws, ".chain,.iteration,theta1,theta2,loglik\n1,1,") || strings.Count(draws, "\n") != 401 {
		t.Errorf("draws.csv begins %.80q", draws)
	}
	if s.Format != 1 || !s.Finished || s.Simulations < 100*s.Estimates || s.Estimates < 100 || len(s.Parameters) != 2 || !(s.Acceptance > 0) {
		t.Errorf("summary.json holds %+v", s)
	}
	Mentions(t, p.read("run/config.yaml"), "bandwidth: silverman", "epsilon: 0", "seed: 1")
	p.run("run").expect(2, "already holds a run", "--resume")
	p.run(".").expect(2, "config.yaml", "overwrite")
	if p.read("run/draws.csv") != draws || p.read("config.yaml") != smallMA2 {
		t.Error("a refused run changed a file")
	}
}

// With several workers, the search for interference is not counted, so that the draws do not depend on it.
func TestSimulationsAreCountedAndCapped(t *testing.T) {
	SkipIfShort(t)
	for workers, mostUncounted := range map[string]int64{"1": 0, "2": 40} {
		t.Run(workers+" workers", func(t *testing.T) {
			p := newFake(t, "script", "")
			p.write("model.sh", "tee -a requests | { "+awkScript("a, b")+"; }")
			p.run("run", "simulator.command=[sh, model.sh]", "likelihood={block_size: 500}", "sampler={max_simulations: 30000}",
				"--workers", workers).expect(0, "missed its target")
			var made int64
			for line := range strings.Lines(p.read("requests")) {
				made += Must(strconv.ParseInt(strings.Fields(line)[2], 10, 64))
			}
			counted := p.summary("run").Simulations
			if made < counted || made > counted+mostUncounted || made > 30000 || made < 15000 {
				t.Errorf("%d simulations were made and %d counted", made, counted)
			}
		})
	}
}

func TestMaxTimeEndsARun(t *testing.T) {
	SkipIfShort(t)
	newMA2(t).run("run", "sampler.iterations=1e12", "sampler.max_time=2s").expect(0, "missed its target")
}

func TestSimulateFeedsLoglik(t *testing.T) {
	SkipIfShort(t)
	p := newMA2(t)
	p.write("sims.csv", p.ok("simulate", "config.yaml", "--theta", "theta2=0.2,theta1=0.6", "-n", "20000"))
	p.write("s.csv", p.ok("simulate", "config.yaml", "--theta", "0.6,0.2", "--seed", "5"))
	Mentions(t, p.read("s.csv"), "x1,x2,x3,x4,x5,x6\n")
	loglik := []string{"loglik", "config.yaml", "--set", "observed={summaries: s.csv}", "--set", "likelihood.simulations=20000"}
	fromFile, repeated := numbersIn(p.ok(append(loglik, "--simulated", "sims.csv")...)), numbersIn(p.ok(append(loglik, "--theta", "0.6,0.2", "--repeat", "20")...))
	if sorted := stats.Sorted(repeated); len(sorted) != 20 || !Within(fromFile[0], stats.Median(sorted), 5*stats.SD(sorted)) {
		t.Errorf("%v from the file, and %v from the simulator", fromFile, repeated)
	}
	p.start(append(loglik, "--simulated", "sims.csv", "--set", "likelihood.dependence={whitening: pca, shrinkage: {name: warton, gamma: 0}}")...).expect(2, "--pilot")
}

func TestDensity(t *testing.T) {
	p := newProject(t, "sample.csv", "a,b\n-1.0,9\n1.0,11\n", "at.csv", "0\n10\n")
	out := p.ok("density", "sample.csv", "--at", "at.csv", "--marginal", "{name: kde, bandwidth: 1}")
	Mentions(t, out, "column,x,logpdf,cdf\na,0,", "\nb,10,")
	if got := numbersIn(out); len(got) != 12 || !Within(got[1], stats.LogPhi(1), 1e-12) || !Within(got[11], 0.5, 1e-12) {
		t.Errorf("got %s", out)
	}
}

func TestTuneMeetsItsTarget(t *testing.T) {
	SkipIfShort(t)
	p := newProject(t)
	p.ok("init", ".", "--example", "ma2")
	for _, likelihood := range []string{"null", "{simulations: 600, dependence: {whitening: pca, shrinkage: {name: warton, gamma: auto}}}"} {
		Mentions(t, p.ok("tune", "config.yaml", "--set", "likelihood="+likelihood, "--set", "simulator.delta=1"), "gamma", "SD", "cost", "config-tuned.yaml")
		tuned := p.read("config-tuned.yaml")
		if regexp.MustCompile(`(gamma|simulations|name|proposal): auto`).MatchString(strings.ReplaceAll(tuned, "max_simulations", "")) {
			t.Errorf("a choice is left open in:\n%s", tuned)
		}
		var theta []string
		for _, found := range regexp.MustCompile(`start: (\S+)}`).FindAllStringSubmatch(tuned, -1) {
			theta = append(theta, found[1])
		}
		// An SD from 60 estimates has a standard error of 10%, and this one of 5%.
		sd := stats.RobustSD(numbersIn(p.ok("loglik", "config-tuned.yaml", "--theta", strings.Join(theta, ","), "--repeat", "300")))
		if !Within(math.Log(sd), math.Log(1.2), 3*math.Hypot(0.1, 0.05)) {
			t.Errorf("with %s the SD is %g", likelihood, sd)
		}
	}
	p.start("tune", "config-tuned.yaml", "--out", "config.yaml").expect(2, "not written by tune")
}

func TestCheckRecommendsByCost(t *testing.T) {
	SkipIfShort(t)
	Mentions(t, newMA2(t).ok("check", "config.yaml"), "6 summaries", "x6", "Cost per simulation", "Expected run time", "metropolis, with a budget")
	t.Run("slow", func(t *testing.T) {
		out := newFake(t, "plugin", "sleep").ok("check", "config.yaml", "--set", "likelihood.simulations=2000", "--workers", "2")
		Mentions(t, out, "{name: emulator, max_simulations: 10000}", "metropolis would need")
	})
	t.Run("slow, under the emulator", func(t *testing.T) {
		p := newFake(t, "plugin", "sleep")
		out := p.ok("check", "config.yaml", "--set", "likelihood=null", "--set", "sampler=emulator", "--workers", "1")
		// 32 simulations of 20 ms take long enough to time, and so may 8 on a busy machine.
		if tried := numbersIn(strings.Fields(out)[3])[0]; !(tried <= 32) {
			t.Errorf("%g slow simulations were tried at once", tried)
		}
		Mentions(t, out, "for 20,000 simulations", "{name: emulator, max_simulations: 20000}")
	})
}

// A constant summary and a binary one leave no normal to estimate, and the emulator needs none.
func TestCheckWithCounts(t *testing.T) {
	const model = `while read verb seed n mu; do
for i in $(seq $n); do echo $(((seed / 7 + i) % 2)) 3; done
done`
	p := newFake(t, "script", "")
	p.write("model.sh", model)
	p.write("s.csv", "1,3\n")
	counts := []string{"check", "config.yaml", "--set", "simulator.command=[sh, model.sh]"}
	p.start(counts...).expect(2, "constant", "the default likelihood can")

	out := p.ok(append(counts, "--set", "likelihood=null", "--set", "sampler={name: emulator, max_simulations: 700}")...)
	Mentions(t, out, "from the prior", "for 700 simulations")
}

func TestCheckWarnsOfAnObservationOutOfReach(t *testing.T) {
	p := newFake(t, "script", "")
	sound := p.start("check", "config.yaml")
	sound.expect(0)
	if strings.Contains(sound.stderr.String(), "cannot reach") {
		t.Errorf("a sound model was warned of:\n%s", &sound.stderr)
	}
	p.write("s.csv", "5000,1.5\n")
	p.start("check", "config.yaml").expect(0, "cannot reach the observed value of summary s1", "s1 is 5000")
}

func TestCheckOfATableNeedsNoSimulator(t *testing.T) {
	p := newProject(t, "s.csv", "0.5\n", "table.csv", "mu,x\n0,1\n1,3\n2,NaN\n3,2\n", "config.yaml", `
observed: {summaries: s.csv}
parameters: [{name: mu, prior: "uniform(-5, 5)"}]
sampler: {name: emulator, table: table.csv}
`)
	Mentions(t, p.ok("check", "config.yaml"), "3 valid simulations of them in the table", "25%", "for 4 simulations, all from the table")
}

func TestCompare(t *testing.T) {
	SkipIfShort(t)
	var a, b strings.Builder
	for i := range 2000 {
		z := stats.Probit((float64(i) + 0.5) / 2000)
		fmt.Fprintln(&a, z+1)
		fmt.Fprintln(&b, z)
	}
	p := newProject(t, "a.csv", "x\n"+a.String(), "b.csv", "x\n"+b.String())
	// Two normals one SD apart, each widened by the smoothing.
	want := 2*stats.NormalCDF(0.5/math.Hypot(1, 0.2)) - 1
	if got := numbersIn(p.ok("compare", "draws", "a.csv", "b.csv")); !Within(got[0], want, 0.002) {
		t.Errorf("the total variation is %v", got)
	}
	p.ok("init", ".", "--example", "svm")
	p.write("heavy.csv", p.ok("simulate", "config.yaml", "--theta", "0.7,0", "-n", "300"))
	for _, args := range [][]string{{"--replicates", "3"}, {"heavy.csv", "--marginal", "kde", "--marginal", "auto"}} {
		out := p.ok(append([]string{"compare", "marginals"}, args...)...)
		if auto, kde := strings.Index(out, "\nauto "), strings.Index(out, "\nkde "); auto < 0 || auto > kde {
			t.Errorf("auto does not rank above kde in:\n%s", out)
		}
	}
}

// The prior is itself calibrated, so this shows only that a sound method raises no false alarm.
// TestCalibrateFindsOverconfidence shows that the ranks come from the likelihood.
func TestCalibrate(t *testing.T) {
	SkipIfShort(t)
	p := newMA2(t)
	p.write("config.yaml", `simulator: {name: ma2, length: 12}
parameters: [{name: theta1, prior: "uniform(0, 1)"}, {name: theta2, value: 0.2}]
likelihood: {name: gaussian, simulations: 150}
sampler: {chains: 2, warmup: 100}
`)
	Mentions(t, p.ok("calibrate", "config.yaml", "--out", "out", "--replicates", "60", "--workers", "1"), "PASS", "in 95%")
	Mentions(t, p.read("out/calibration.html"), "<svg", "PASS")
	if ranks := numbersIn(p.read("out/ranks.csv")); len(ranks) != 60 {
		t.Errorf("%d of the 60 data sets have a rank", len(ranks))
	}
}

// Ten copies of one observation, taken as independent, make the posterior √10 times too narrow.
func TestCalibrateFindsOverconfidence(t *testing.T) {
	SkipIfShort(t)
	p := newFake(t, "plugin", "copies")
	c := p.start("calibrate", "config.yaml", "--replicates", "30", "--workers", "1", "--set", "observed=null", "--set", "sampler={chains: 1, warmup: 100, iterations: 300}",
		"--set", "likelihood={name: gaussian, simulations: 50, block_size: 50, shrinkage: {name: warton, gamma: 0}}")
	Mentions(t, c.expect(1, "calibration failed"), "FAIL", "too narrow")
}

func TestEveryHelpHasAnExample(t *testing.T) {
	SkipIfShort(t)
	p := newProject(t)
	commands := regexp.MustCompile(`(?m)^  ([a-z]+)  +[A-Z]`).FindAllStringSubmatch(p.ok("--help"), -1)
	if len(commands) < 16 {
		t.Errorf("only these commands were found in the help: %q", commands)
	}
	for _, command := range append(commands, []string{"", "compare draws"}, []string{"", "compare marginals"}, []string{"", "completion zsh"}) {
		Mentions(t, p.ok(append(strings.Fields(command[1]), "--help")...), "Examples:\n  ")
	}
	Mentions(t, p.ok("__complete", "init", "x", "--lang", ""), "python")
	Mentions(t, p.ok("completion", "bash"), "bash completion")
	Mentions(t, p.ok("list", "transforms"), "johnson", "family = su")
	Mentions(t, p.ok("version"), "kernels")
}

func TestGeneratedDocsAreCurrent(t *testing.T) {
	p := newProject(t)
	for file, args := range map[string][]string{"components.md": {"list", "--markdown"}, "config.schema.json": {"schema"}} {
		committed := string(Must(os.ReadFile(filepath.Join(repository, "docs", file))))
		generated := p.ok(args...)
		Mentions(t, generated, "ma2", "tkde", "metropolis")
		if !strings.HasSuffix(committed, generated) {
			t.Errorf("docs/%s is out of date; run scripts/generate.sh", file)
		}
	}
}

func TestSchemaAgreesWithTheCommand(t *testing.T) {
	SkipIfShort(t)
	need(t, "Python with jsonschema and PyYAML", "python3", "-c", "import jsonschema, yaml")
	p := newMA2(t)
	p.run("run", automatic...).expect(0)
	p.write("schema.json", p.ok("schema"))
	const validate = "import json, jsonschema, sys, yaml\nfor f in sys.argv[1:]: jsonschema.validate(yaml.safe_load(open(f)), json.load(open('schema.json')))"
	args := []string{"-c", validate, "config.yaml", "run/config.yaml"}
	for example := range examples {
		args = append(args, filepath.Join(repository, "examples", example, "config.yaml"))
	}
	p.launch("python3", args...).expect(0)
	for _, change := range [][2]string{{"iterations: 200", "iterations: 2.7"}, {"tkde", "tkdee"}, {"delta: 0.5", "delta: 0"}, {"chains", "chain"}} {
		p.write("bad.yaml", strings.Replace(smallMA2, change[0], change[1], 1))
		p.launch("python3", "-c", validate, "bad.yaml").expect(1, "ValidationError")
	}
}
