//go:build unix

package tests

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	. "github.com/synthlik/synthlik/internal/testkit"
)

const vectorParameters = `parameters:
  - {name: n, prior: "poisson(1e6)"}
  - {name: x, size: 3, prior: "normal(0, 1)"}
  - {name: c, value: 9}
`

// Each model returns x, then n, then c. Those that can declare their parameters do so in another order than the config's.
func TestSimulatorsGetVectorsAndWholeNumbers(t *testing.T) {
	SkipIfShort(t)
	const python = "import numpy as np, synthlik\n"
	for name, c := range map[string]struct{ language, simulator, file, source string }{
		"python": {"python", "{name: plugin, command: [python3, model.py]}", "model.py", python +
			`synthlik.serve(lambda t, rng: [*t["x"], t["n"], t[4]], parameters=["x", "n", "c"])`},
		"batched python": {"python", "{name: plugin, command: [python3, model.py]}", "model.py", python +
			`synthlik.serve(lambda t, rng: np.column_stack([t["x"], t["n"], t["c"]]), batched=True)`},
		"r": {"r", "{name: script, command: [Rscript, model.R]}", "model.R", `source("synthlik.R")
synthlik_serve(function(t) {
  stopifnot(identical(t$x, t[["x"]]), identical(t$x, with(as.list(t), x)), !is.object(exp(-t)), t["x[2]"] == t$x[2])
  unname(c(t["x"], t["n"], t[5]))
}, parameters = c("x", "n", "c"))`},
		"command":             {"shell", `{name: command, command: [sh, m.sh, "{x}", "{n}", "{c}", "{seed}"]}`, "m.sh", `echo $1 $2 $3 $(($4)) $5`},
		"command with commas": {"shell", `{name: command, command: [sh, m.sh, "={x}", "{n}", "{c}", "{seed}"]}`, "m.sh", `echo "${1#=},$2,$3"`},
		"command by element": {"shell", `{name: command, command: [sh, m.sh, "{x[1]} {x[2]} {x[3]} {n} {c}", "{seed}"]}`,
			"m.sh", `echo $1`},
		"script": {"shell", "{name: script, command: [sh, m.sh]}", "m.sh",
			`while read verb seed rows n a b c d; do for i in $(seq $rows); do echo $a $b $c $(($n)) $d; done; done`},
	} {
		t.Run(name, func(t *testing.T) {
			p := newTemplate(t, c.language)
			p.write(c.file, c.source+"\n")
			p.write("config.yaml", "simulator: "+c.simulator+"\n"+vectorParameters)
			Mentions(t, p.ok("simulate", "config.yaml", "--theta", "x=[0.5, -1, 2],n=1000000", "--workers", "1"), "\n0.5,-1,2,1000000,9\n")
		})
	}
}

const structured = `simulator: {name: plugin, command: [python3, model.py]}
observed: {summaries: s.csv}
parameters:
  - {name: k, prior: "discrete_uniform(1, 6)"}
  - {name: w, prior: "dirichlet(2, 2)"}
  - {name: tau, prior: "uniform(1, 3)"}
  - {name: x, size: 2, prior: "normal(0, tau)"}
constraints: ["x[1] < x[2]"]
`

const structuredModel = `import numpy as np, synthlik
def simulate(t, rng):
    means = np.column_stack([t["k"], 10 * t["w[1]"], 20 * t["x"]])
    return means + rng.standard_normal(means.shape)
synthlik.serve(simulate, batched=True)
`

func newStructured(t *testing.T) *project {
	SkipIfShort(t)
	p := newTemplate(t, "python")
	p.write("model.py", structuredModel)
	p.write("config.yaml", structured)
	p.write("s.csv", "3.2,4,-30,40\n")
	return p
}

func TestStructuredPriorsResumeAndRepeat(t *testing.T) {
	p := newStructured(t)
	const likelihood = "likelihood={name: gaussian, simulations: 30, block_size: 30}"
	const short, long = "sampler={chains: 2, warmup: 60, iterations: 40}", "sampler={chains: 2, warmup: 60, iterations: 80}"
	p.run("run", likelihood, short, "--workers", "1").expect(0)
	p.run("run", likelihood, long, "--workers", "1", "--resume").expect(0)
	tuned := p.read("run/config.yaml")
	Mentions(t, tuned, "centred: [true, true]")
	p.ok("run", "run/config.yaml", "--out", "again", "--workers", "1")
	p.sameDraws("run", "again")

	draws := p.read("run/draws.csv")
	Mentions(t, draws, ".iteration,k,w[1],w[2],tau,x[1],x[2],loglik\n")
	if whole := regexp.MustCompile(`(?m)^\d+,\d+,[1-6],`).FindAllString(draws, -1); len(whole) != 160 {
		t.Errorf("k is whole in %d of 160 draws", len(whole))
	}
	p.ok("report", "run")
	Mentions(t, p.read("run/report.html"), "w[2]", `<figure id="densities"><svg`)
}

func TestStructuredPriorsFromATable(t *testing.T) {
	p := newStructured(t)
	p.write("table.csv", p.ok("simulate", "config.yaml", "--prior", "-n", "1500", "--workers", "1"))
	Mentions(t, p.read("table.csv"), "k,w[1],w[2],tau,x[1],x[2],")
	const sampler = "sampler={name: emulator, table: table.csv, draws: 1000, max_simulations: "
	p.run("run", sampler+"0}", "--workers", "1").expect(0)
	p.run("run", sampler+"2200}", "--workers", "1", "--resume").expect(0)
	for j, want := range map[int]float64{0: 3.2, 1: 0.4, 2: 0.6, 4: -1.5, 5: 2} {
		got := p.summary("run").Parameters[j]
		// The data give each an SD of at most 1, 0.1 or 0.05, where the priors give 1.7, 0.22 and 1.7.
		sd := []float64{1, 0.1, 0.1, 0, 0.05, 0.05}[j]
		if !Within(float64(got.Mean), want, sd/2) || !Within(float64(got.SD), sd, sd/4) {
			t.Errorf("%s is %g ± %g, and should be about %g ± %g", got.Name, got.Mean, got.SD, want, sd)
		}
	}
}

func TestBadStructuredInput(t *testing.T) {
	p := newProject(t, "config.yaml", structured, "s.csv", "3.2,4,-30,40\n")
	for setting, phrases := range map[string][]string{
		"parameters.x.size=0":                 {"parameters[3].size", "[1, 1000]"},
		"parameters.k.start=2.5":              {"parameters[0].start", "use 2 or 3"},
		"parameters.x.start=[1, 2, 3]":        {"parameters[3].start", "give 2"},
		"parameters.tau.prior=gamma(2, x[1])": {"parameters[2].prior", "tau -> x[1] -> tau"},
		"constraints=[x < 1]":                 {"constraints[0]", "x[1]"},
		"sampler=surrogate":                   {"sampler.name", "k, which is an integer", "emulator"},

		"parameters.x.prior=mvnormal(0, [[1, 2], [2, 1]])": {"parameters[3].prior", "not positive definite"},
	} {
		p.run("run", setting).expect(2, phrases...)
	}
	p.start("simulate", "config.yaml", "--theta", "1.5,0.5,0.5,2,0,1").expect(2, "--theta", "k is an integer")
	p.start("simulate", "config.yaml", "--theta", "1,0.5,0.6,2,0,1").expect(2, "--theta", "do not add up to 1")
	p.start("predict", "config.yaml").expect(2, "config.yaml is a file, and not a run directory")
}

func TestVectorsLoadAsOneVariable(t *testing.T) {
	SkipIfShort(t)
	const python = `import synthlik
posterior = synthlik.load(".").posterior
print(*posterior.data_vars, *posterior["x"].values[0, 1])`
	const r = `draws <- posterior::as_draws_rvars(posterior::as_draws_df(read.csv("draws.csv", check.names = FALSE)))
cat(names(draws)[1:2], sprintf("%.1f", posterior::draws_of(draws$x)[2, ]))`
	for name, c := range map[string]struct{ probe, load []string }{
		"ArviZ":                 {[]string{"python3", "-c", "import arviz, grpc"}, []string{"python3", "-c", python}},
		"R's posterior package": {[]string{"Rscript", "-e", "library(posterior)"}, []string{"Rscript", "-e", r}},
	} {
		t.Run(name, func(t *testing.T) {
			need(t, name, c.probe...)
			p := newProject(t, "draws.csv", ".chain,.iteration,k,x[1],x[2],x[3],loglik\n1,1,1,10,20,30,-1\n1,2,2,11,21,31,-2\n")
			p.env = []string{"PYTHONPATH=" + filepath.Join(repository, "sdk/python"), "PYTHONDONTWRITEBYTECODE=1"}
			if got := strings.TrimSpace(p.launch(c.load[0], c.load[1:]...).expect(0)); got != "k x 11.0 21.0 31.0" {
				t.Errorf("got %q", got)
			}
		})
	}
}

// Were ties not broken, the ranks of a parameter with two values would pile up at the low end.
func TestCalibrateRanksIntegers(t *testing.T) {
	p := newStructured(t)
	p.write("model.py", "import synthlik\nsynthlik.serve(lambda t, rng, n: rng.normal(t[0], 0.6, (n, 1)), vectorised=True)\n")
	p.write("config.yaml", `simulator: {name: plugin, command: [python3, model.py]}
parameters: [{name: on, prior: "bernoulli(0.3)"}]
likelihood: {name: gaussian, simulations: 100, block_size: 100}
sampler: {chains: 4, warmup: 20, iterations: 100, proposal: [[1]], starts: [[0], [1], [0], [1]]}
`)
	Mentions(t, p.ok("calibrate", "config.yaml", "--replicates", "40", "--workers", "1"), "PASS")
}
