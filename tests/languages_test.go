//go:build unix

package tests

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik/internal/output/rundir"
	. "github.com/synthlik/synthlik/internal/testkit"
)

func needLanguage(t *testing.T, language string) {
	switch language {
	case "python":
		need(t, "Python with grpcio, protobuf and NumPy", "python3", "-c", "import grpc, google.protobuf, numpy")
	case "r":
		need(t, "R", "Rscript", "--version")
	}
}

func newTemplate(t *testing.T, language string) *project {
	needLanguage(t, language)
	p := newProject(t)
	p.ok("init", ".", "--lang", language)
	return p
}

func TestTemplatesReachThePosterior(t *testing.T) {
	SkipIfShort(t)
	for _, language := range []string{"python", "r", "go", "shell"} {
		t.Run(language, func(t *testing.T) {
			p := newTemplate(t, language)
			sample := numbersIn(p.read("observed.csv"))
			mean, sd := stat.MeanStdDev(sample, nil)
			// Helpers get the table already read, however it was saved.
			p.write("observed.csv", "\ufeffMy sample\r\n\r\nheight\r\n"+strings.NewReplacer(".", ",", "\n", "\r\n").Replace(p.read("observed.csv")))
			Mentions(t, p.ok("check", "config.yaml"), "mean", "sd")
			p.run("run", "sampler.max_simulations=600", "sampler.draws=1000").expect(0)
			location := p.summary("run").Parameters[0]

			// The location is a t variable with n − 2 degrees of freedom and scale about s/√n.
			n := float64(len(sample))
			width := sd * math.Sqrt((n-1)/(n-4)/n)
			// The emulator's error is that of a regression with a few terms, on the half of its simulations that
			// are near the posterior: √(terms/near) SDs in a mean, and 1/√2 of that, relatively, in an SD.
			const terms, near = 4.0, 300
			meanError := math.Sqrt(terms / near)
			if !Within(float64(location.Mean), mean, 4*meanError*width) {
				t.Errorf("the location has mean %g, want %g", location.Mean, mean)
			}
			if !Within(float64(location.SD)/width, 1, 4*meanError/math.Sqrt2) {
				t.Errorf("the location has SD %g, want %g", location.SD, width)
			}
		})
	}
}

func TestPythonModels(t *testing.T) {
	SkipIfShort(t)
	p := newTemplate(t, "python")
	short := []string{"sampler={chains: 1, warmup: 0, iterations: 20, proposal: [[0.1, 0], [0, 0.1]]}", "parameters.0.start=3", "parameters.1.start=2", "likelihood={name: gaussian, simulations: 20}"}
	model := func(body, arguments string) {
		p.write("model.py", "print('a banner', end='', flush=True)\nimport os, synthlik\nimport numpy as np\n"+body+"\nsynthlik.serve(simulate, summarise, "+arguments+")\n")
	}
	const single = "def summarise(x): return x[:2]\ndef simulate(theta, rng, N=30):\n    "
	const stacked = "def summarise(x): return x[:, :2]\ndef simulate(theta, rng, n):\n    "

	model(single+"print(1, 2); os.write(1, b'x' * 70000)\n    return rng.normal(theta[1], theta[0], N + 0 * len(range(N)))", "parameters=['scale', 'location']")
	p.run("single", append(short, "simulator.options={N: 30}")...).expect(0)
	p.run("bad", "simulator.options={n: 30}").expect(2, "simulator.options.n")
	model(stacked+"return rng.normal(theta[0], theta[1], (n, 30))", "vectorised=True")
	p.run("stacked", short...).expect(0)
	p.sameDraws("single", "stacked")

	for body, phrases := range map[string][]string{
		single + "return 1 / 0":                           {"Traceback", `model.py", line 6, in simulate`, "ZeroDivisionError"},
		single + "return rng.random(rng.integers(1, 3))":  {"summaries where"},
		single + "os._exit(4)":                            {"crashed", "exit status 4"},
		stacked + "return rng.random((n - 1, 30))":        {"too few rows"},
		stacked + "return rng.random((n + 1, 30))":        {"too many rows"},
		"import not_installed\n" + single + "return None": {"died at start-up", "not_installed"},
	} {
		model(body, map[bool]string{true: "vectorised=True"}[strings.HasPrefix(body, stacked)])
		c := p.start("check", "config.yaml")
		if c.expect(1, phrases...); strings.Contains(c.stderr.String(), "_model.py") {
			t.Errorf("the SDK's own frames are shown:\n%s", &c.stderr)
		}
	}
	p.launch("python3", "-c", "import synthlik; synthlik.serve(print)").expect(1, "synthlik check")
}

func TestRModels(t *testing.T) {
	SkipIfShort(t)
	p := newTemplate(t, "r")
	p.write("model.R", `source("synthlik.R")
synthlik_serve(function(theta) { cat(1, 2, "\n"); if (theta["location"] > 50) stop("too far out"); c(rnorm(29), NA) }, function(x) x[29:30], c("location", "scale"))`)
	Mentions(t, p.ok("simulate", "config.yaml", "--theta", "1,1"), ",NaN\n")
	p.start("simulate", "config.yaml", "--theta", "60,1").expect(1, "too far out", "location=60")
}

// Both packages load a run, and their diagnostics are ours.
func TestRunsLoadElsewhere(t *testing.T) {
	SkipIfShort(t)
	const python = `import arviz, synthlik
data = synthlik.load("run")
for name in ("theta1", "theta2"):
    x = data.posterior[name].values
    print(x.mean(), arviz.ess(x, method="bulk"), arviz.ess(x, method="tail"), arviz.rhat(x), float(arviz.mcse(x)))`
	const r = `draws <- posterior::as_draws_df(read.csv("run/draws.csv", check.names = FALSE))
s <- posterior::summarise_draws(draws, "mean", "ess_bulk", "ess_tail", "rhat", "mcse_mean")
cat(sprintf("%.12g", t(sapply(s[1:2, -1], as.numeric))))`
	for name, c := range map[string]struct{ probe, load []string }{
		"ArviZ":                 {[]string{"python3", "-c", "import arviz, grpc"}, []string{"python3", "-c", python}},
		"R's posterior package": {[]string{"Rscript", "-e", "library(posterior)"}, []string{"Rscript", "-e", r}},
	} {
		t.Run(name, func(t *testing.T) {
			need(t, name, c.probe...)
			p := newMA2(t)
			p.env = []string{"PYTHONPATH=" + filepath.Join(repository, "sdk/python"), "PYTHONDONTWRITEBYTECODE=1"}
			p.run("run", "sampler.chains=3", "sampler.iterations=1500").expect(0)
			theirs := numbersIn(p.launch(c.load[0], c.load[1:]...).expect(0))
			parameters := p.summary("run").Parameters
			if len(parameters) != 2 || len(theirs) != 10 {
				t.Fatalf("we have %d parameters, and they give %v", len(parameters), theirs)
			}
			for j, ours := range parameters {
				for k, value := range []rundir.Number{ours.Mean, ours.BulkESS, ours.TailESS, ours.Rhat, ours.MCSE} {
					if !(math.Abs(float64(value)/theirs[5*j+k]-1) < 1e-8) {
						t.Errorf("%s, statistic %d: ours is %g and theirs %g", ours.Name, k, value, theirs[5*j+k])
					}
				}
			}
		})
	}
}
