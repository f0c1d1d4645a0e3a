//go:build unix

package tests

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/synthlik/synthlik/internal/output/rundir"
	. "github.com/synthlik/synthlik/internal/testkit"
)

// simulateAt returns the rows that `simulate` prints at a location of 7 and a scale of 2, with no observed data.
func (p *project) simulateAt(more ...string) string {
	p.tb.Helper()
	args := []string{"simulate", "config.yaml", "--set", "observed=null", "--theta", "7,2", "--workers", "1"}
	_, rows, _ := strings.Cut(p.ok(append(args, more...)...), "\n")
	return rows
}

func TestPythonModelsMayStartProcesses(t *testing.T) {
	SkipIfShort(t)
	pool := func(method string) string {
		return `def twice(theta):
    return 2 * theta["location"]
def simulate(theta, rng):
    with multiprocessing.get_context("` + method + `").Pool(1) as pool:
        return pool.map(twice, [theta])
synthlik.serve(simulate)`
	}
	for name, c := range map[string][2]string{
		"fork":       {"20", "import grpc\n" + pool("fork")},
		"spawn":      {"1", pool("spawn")},
		"forkserver": {"1", pool("forkserver")},
		"os.fork": {"20", `def simulate(theta, rng):
    child = os.fork()
    if child == 0:
        sys.exit(14)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
synthlik.serve(simulate)`},
	} {
		t.Run(name, func(t *testing.T) {
			rows := strings.Fields(newModel(t, "python", c[1]).simulateAt("-n", c[0], "--set", "simulator.timeout=30s"))
			if !slices.Equal(slices.Compact(rows), []string{"14"}) {
				t.Errorf("got %q", rows)
			}
		})
	}
}

func TestAProgramThatAPluginRunsFindsItsInputEmpty(t *testing.T) {
	SkipIfShort(t)
	p := newModel(t, "python", `synthlik.serve(lambda theta, rng: [7 + os.system("cat")])`)
	if got := p.simulateAt("-n", "1", "--set", "simulator.timeout=20s"); got != "7\n" {
		t.Errorf("got %q", got)
	}
}

func TestALoneNAIsAnInvalidSimulation(t *testing.T) {
	SkipIfShort(t)
	p := newModel(t, "r", `synthlik_serve(function(theta) if (runif(1) < 0.5) NA else c(a = 1, b = 2))`)
	rows := strings.Fields(p.simulateAt("-n", "30"))
	slices.Sort(rows)
	if got := slices.Compact(rows); !slices.Equal(got, []string{"1,2", "NaN,NaN"}) {
		t.Errorf("got %q", got)
	}
}

func TestPythonModelsMayUseSignals(t *testing.T) {
	SkipIfShort(t)
	p := newModel(t, "python", `np.seterr(divide="raise")
def simulate(theta, rng):
    rang = []
    signal.signal(signal.SIGALRM, lambda *_: rang.append(1))
    signal.setitimer(signal.ITIMER_REAL, 0.01)
    while not rang:
        pass
    return [len(rang), np.geterr()["divide"] == "raise"]
synthlik.serve(simulate)`)
	if got := p.simulateAt(); got != "1,1\n" {
		t.Errorf("got %q", got)
	}
}

func TestPythonsGlobalGeneratorsAreSeeded(t *testing.T) {
	SkipIfShort(t)
	p := newModel(t, "python", `synthlik.serve(lambda theta, rng: [np.random.random(), random.random(), rng.random()])`)
	first := p.simulateAt("-n", "20")
	if again := p.simulateAt("-n", "20", "--workers", "2"); again != first {
		t.Errorf("one seed gave\n%s and\n%s", first, again)
	}
	values := numbersIn(first)
	slices.Sort(values)
	if distinct := len(slices.Compact(values)); distinct != 60 {
		t.Errorf("only %d of the 60 values differ", distinct)
	}
}

func TestAwkwardTemporaryFolders(t *testing.T) {
	SkipIfShort(t)
	for _, language := range []string{"python", "r"} {
		t.Run(language, func(t *testing.T) {
			p := newModel(t, language, "")
			// The command runs in another folder than the simulator does. Its path is short, as a socket's must be.
			elsewhere := Must(os.MkdirTemp("", "t"))
			defer os.RemoveAll(elsewhere)
			config := p.path("config.yaml")
			p.dir = elsewhere
			for _, folder := range []string{"tmp", p.path("a%20b")} {
				if err := os.Mkdir(p.path(filepath.Base(folder)), 0o777); err != nil {
					t.Fatal(err)
				}
				p.env = []string{"TMPDIR=" + folder}
				Mentions(t, p.ok("simulate", config, "--theta", "7,2"), "mean,sd")
			}
		})
	}
}

func TestLoadKeepsParametersCalledDrawAndChain(t *testing.T) {
	SkipIfShort(t)
	need(t, "ArviZ", "python3", "-c", "import arviz, grpc")
	p := newProject(t, "draws.csv", ".chain,.iteration,draw,chain,draw_,loglik\n1,1,10,20,30,-1\n1,2,11,21,31,-2\n")
	p.env = []string{"PYTHONPATH=" + filepath.Join(repository, "sdk/python"), "PYTHONDONTWRITEBYTECODE=1"}
	const load = `import synthlik
for name, draws in synthlik.load(".").posterior.items(): print(name, *draws.values[0])`
	got := p.launch("python3", "-c", load).expect(0, "is called 'chain_'")
	if got != "draw__ 10.0 11.0\nchain_ 20.0 21.0\ndraw_ 30.0 31.0\n" {
		t.Errorf("got %q", got)
	}
}

func TestRWarningsAndOutputAreKept(t *testing.T) {
	SkipIfShort(t)
	p := newModel(t, "r", `cat(5, 6, "\n")
synthlik_serve(function(theta) {
  if (theta[1] != 4) warning("the solver gave up")
  system("echo 11 22; printf 33")
  rnorm(2, theta)
})`)
	p.write("s.csv", "4,1.5\n")
	noisy := p.run("noisy", fromSummaries, shortChain, "likelihood.simulations=6", "--workers", "2")
	noisy.expect(0, "warning: The simulator warns: the solver gave up, in simulate(theta)")
	Mentions(t, p.read("noisy/run.log"), "the solver gave up", "11 22", "33")
	p.write("model.R", "source('synthlik.R')\nsynthlik_serve(function(theta) rnorm(2, theta))\n")
	p.run("quiet", fromSummaries, shortChain, "likelihood.simulations=6").expect(0)
	p.sameDraws("quiet", "noisy")

	p.write("model.R", "source('synthlik.R')\noptions(warn = 2)\nsynthlik_serve(function(theta) log(-1:0))\n")
	p.check(fromSummaries).expect(1, "converted from warning")
}

// Projects that the first release's `init` made have their own copies of its helpers, which are in testdata/released.
func TestReleasedProjectsKeepRunning(t *testing.T) {
	SkipIfShort(t)
	const releasedDigest = "6a738a429248b5fb60052f13744be4ebf82c928c186f49011011ea6cf5d3575e"
	settings := []string{shortChain, "likelihood={name: gaussian, simulations: 20}", "parameters.0.start=3", "parameters.1.start=2"}
	for _, language := range []string{"python", "r", "shell"} {
		t.Run(language, func(t *testing.T) {
			p := newTemplate(t, language)
			p.run("current", settings...).expect(0)

			old := &project{tb: t, dir: p.path("old")}
			if err := os.CopyFS(old.dir, os.DirFS(filepath.Join("testdata/released", language))); err != nil {
				t.Fatal(err)
			}
			old.write("observed.csv", p.read("observed.csv"))
			old.run("run", append(settings, "sampler.iterations=15")...).expect(0)
			if digest := Must(rundir.ReadCheckpoint(old.path("run"))).Data; digest != releasedDigest {
				t.Errorf("the data's digest is %s, so the release's runs would not resume", digest)
			}
			old.write("s.csv", "4,1.5\n")
			Mentions(t, old.check(fromSummaries, "sampler={name: emulator, max_simulations: 500}").expect(0), "valid simulations")

			// Its run also goes on under the present helpers.
			p.run("old/run", append(settings, "--resume")...).expect(0)
			p.sameDraws("current", "old/run")
		})
	}
}
