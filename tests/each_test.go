//go:build unix

package tests

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/running/cluster"
	"github.com/synthlik/synthlik/internal/running/problem"
	. "github.com/synthlik/synthlik/internal/testkit"
	"github.com/synthlik/synthlik/sdk"
)

// Each model here has three summaries: μ itself, a uniform draw, and how many θ had
// reached it together. That count has a fraction which differs from row to row, or it would look like a value
// that workers had read from one another's files. A few values of μ make it misbehave.
const (
	slowMu    = 10 // takes 0.2 s
	hangingMu = 20 // never ends
	failingMu = 30
	silentMu  = 40 // a shell script prints no row

	muColumn, drawColumn, togetherColumn = 0, 1, 2
)

func init() {
	if len(os.Args) > 1 && os.Args[1] == "echo-plugin" {
		sdk.Serve(&echoPlugin{})
		os.Exit(0)
	}
}

type echoPlugin struct {
	call     context.Context // the blocks of one round trip share it
	together float64
}

func (*echoPlugin) Start(context.Context, core.Setup) (core.Description, error) {
	return core.Description{}, nil
}

func (e *echoPlugin) Simulate(ctx context.Context, theta []float64, seed uint64, dst *core.Batch) error {
	if ctx != e.call {
		e.call, e.together = ctx, 0
	}
	e.together++
	switch theta[0] {
	case slowMu:
		time.Sleep(200 * time.Millisecond)
	case hangingMu:
		time.Sleep(time.Hour)
	case failingMu:
		return errors.New("out of cheese")
	}
	draw := rand.New(rand.NewPCG(seed, 1)).Float64()
	return dst.SetRow(0, []float64{theta[0], draw, e.together + draw})
}

const echoPython = `import sys, time
import numpy as np
import synthlik
from synthlik._model import Model

def counting(self, request, simulate=Model.simulate):
    global together
    together = len(request.blocks)
    return simulate(self, request)
Model.simulate = counting

def rows(mus, rng, together):
    if 30 in mus or (50 in mus and len(mus) > 1):
        raise ValueError("out of cheese")
    time.sleep(0.2 * (10 in mus) + 3600 * (20 in mus))
    draws = rng.random(len(mus))
    return np.column_stack([mus, draws, together + draws])

def batched(thetas, rng):
    assert (thetas[:, 0] == 7).all()
    with open("calls", "a") as calls:
        print(len(thetas), file=calls)
    return rows(thetas[:, 1], rng, len(thetas))

if sys.argv[1] == "batched":
    synthlik.serve(batched, batched=True, parameters=["fixed", "mu"])
elif sys.argv[1] == "vectorised":
    synthlik.serve(lambda theta, rng, n: rows(np.full(n, theta[0]), rng, together), vectorised=True)
else:
    synthlik.serve(lambda theta, rng: rows(theta[:1], rng, together)[0])
`

const echoR = `source("synthlik.R")
synthlik_serve(function(theta) {
  if (theta[1] == 30) stop("out of cheese")
  if (theta[1] %in% c(10, 20)) Sys.sleep(if (theta[1] == 10) 0.2 else 3600)
  c(theta[1], runif(1), 1)
})
`

// Given arguments it is a command, and otherwise a script, which counts the requests that it finds waiting.
const echoShell = `answer() {
  case $2 in 10) sleep 0.2;; 20) sleep 3600;; 30) echo "out of cheese" >&2; exit 1;; 40) return;; esac
  echo "$2 $1 $together.$1"
}
together=1
if [ $# -gt 0 ]; then answer "$1" "$2"; exit; fi
while read -r _ seed _ mu _; do
  if read -t 0; then together=$((together + 1)); else together=1; fi
  answer "$seed" "$mu"
done
`

// An echoSite is a project with one of those models.
type echoSite struct {
	site
	t         *testing.T
	clustered bool
}

var echoKinds = []string{
	"go", "python", "vectorised", "batched", "r", "shell", "command", "cluster-go", "cluster-shell", "cluster-batched",
}

func eachEcho(t *testing.T, kinds []string, test func(s echoSite, kind string)) {
	SkipIfShort(t)
	for _, name := range kinds {
		t.Run(name, func(t *testing.T) {
			kind, clustered := strings.CutPrefix(name, "cluster-")
			p := newProject(t, "s.csv", "0.5,0.5,1\n", "model.py", echoPython, "model.R", echoR, "model.sh", echoShell)
			p.write("config.yaml", "simulator: "+echoSimulator(t, p, kind)+`
observed: {summaries: s.csv}
parameters: [{name: mu, prior: "uniform(0, 100)", start: 0.5}, {name: fixed, value: 7}]
`)
			test(echoSite{site: newSite(p), t: t, clustered: clustered}, kind)
		})
	}
}

// echoSimulator returns a config's simulator, and puts the helper that it needs in the project.
func echoSimulator(t *testing.T, p *project, kind string) string {
	switch kind {
	case "go":
		return fmt.Sprintf("{name: plugin, command: [%q, echo-plugin]}", self)
	case "r":
		needLanguage(t, "r")
		p.write("synthlik.R", string(Must(os.ReadFile(filepath.Join(repository, "sdk/r/synthlik.R")))))
		return "{name: script, command: [Rscript, model.R]}"
	case "shell":
		need(t, "bash", "bash", "--version")
		return "{name: script, command: [bash, model.sh]}"
	case "command":
		return `{name: command, command: [sh, model.sh, "{seed}", "{mu}", "{fixed}"]}`
	}
	needLanguage(t, "python")
	if err := os.CopyFS(p.path("synthlik"), os.DirFS(filepath.Join(repository, "sdk/python/synthlik"))); err != nil {
		t.Fatal(err)
	}
	return "{name: plugin, command: [python3, model.py, " + kind + "]}"
}

// open starts the model with so many workers, which on a cluster are the slots of another process.
func (s echoSite) open(workers int, settings ...string) *problem.Problem {
	options := problem.Options{Workers: workers}
	if s.clustered {
		options.Relay = func(ctx context.Context, p *problem.Problem) (core.Dispatcher, error) {
			s.write("token", token)
			// The third summary depends on how the blocks travel, so the run's own simulator would not match it.
			o := cluster.Options{Name: "each", Listen: s.address(), TokenFile: s.path("token"), TrustWorkers: true}
			return cluster.Host(ctx, o, p)
		}
	}
	p := Must(problem.Open(s.t.Context(), Must(config.Load(s.path("config.yaml"), settings...)), options))
	s.t.Cleanup(p.Close)
	if s.clustered {
		arguments := []string{"--name", "each", "--workers", fmt.Sprint(workers)}
		for _, setting := range settings {
			arguments = append(arguments, "--set", setting)
		}
		s.worker(arguments...)
	}
	return p
}

// local returns the same project with no cluster.
func (s echoSite) local() echoSite { return echoSite{site: s.site, t: s.t} }

// harmless returns n different values of μ, all below 1.
func harmless(n int) *core.Batch {
	thetas := core.NewBatch(n, 1)
	for i := range n {
		thetas.Data[i] = float64(i) / float64(n)
	}
	return thetas
}

var errEnough = errors.New("enough")

// collect returns the simulations that Each reports, by row. It ends the call once enough, if not nil, says so.
func (s echoSite) collect(p *problem.Problem, thetas *core.Batch, made func(int) bool, enough func(i int) bool,
) (map[int][]float64, error) {
	ctx, cancel := context.WithTimeout(s.t.Context(), hang)
	defer cancel()
	rows := map[int][]float64{}
	err := p.Scheduler.Each(ctx, thetas, 100, 42, made, func(i int, summaries []float64) error {
		if rows[i] != nil || summaries[muColumn] != thetas.Data[i] && !math.IsNaN(summaries[muColumn]) {
			s.t.Errorf("row %d, at %g, came as %v after %v", i, thetas.Data[i], summaries, rows[i])
		}
		rows[i] = slices.Clone(summaries)
		if enough != nil && enough(i) {
			return errEnough
		}
		return nil
	})
	return rows, err
}

func (s echoSite) all(p *problem.Problem, thetas *core.Batch) map[int][]float64 {
	rows, err := s.collect(p, thetas, nil, nil)
	if err != nil || len(rows) != thetas.Rows {
		s.t.Fatalf("%d of %d rows came: %v", len(rows), thetas.Rows, err)
	}
	return rows
}

func TestEachGivesTheSameRowsWhateverTheWorkers(t *testing.T) {
	eachEcho(t, echoKinds, func(s echoSite, kind string) {
		thetas := harmless(4000)
		if kind == "command" {
			thetas = harmless(100)
		}
		want := s.all(s.local().open(1), thetas)
		draws := map[float64]bool{}
		for _, row := range want {
			draws[row[drawColumn]] = true
		}
		if len(draws) != thetas.Rows {
			s.t.Errorf("%d rows have only %d different draws", thetas.Rows, len(draws))
		}

		// As after a kill, some rows are stored already: a whole stretch, and others here and there.
		made := func(i int) bool { return i < thetas.Rows/4 || i%7 == 0 }
		got, err := s.collect(s.open(3), thetas, made, nil)
		if err != nil {
			s.t.Fatal(err)
		}
		together := 0.0
		for i := range thetas.Rows {
			switch {
			case made(i) != (got[i] == nil):
				s.t.Fatalf("row %d came as %v", i, got[i])
			case made(i):
			case got[i][drawColumn] != want[i][drawColumn]:
				s.t.Fatalf("row %d is %v, want %v", i, got[i], want[i])
			default:
				together = max(together, got[i][togetherColumn])
			}
		}
		if canTell := kind != "r" && kind != "command"; canTell && !(together >= 10) {
			s.t.Errorf("at most %g values of θ reached the model together", together)
		}
	})
}

// The quick rows make the trips long, so the slow ones that follow share a trip with a row that never ends.
func TestEachReportsRowsBeforeTheCallEnds(t *testing.T) {
	eachEcho(t, echoKinds, func(s echoSite, kind string) {
		const quick, slow = 48, 16
		thetas := harmless(1000)
		for i := range slow {
			thetas.Data[quick+i] = slowMu
		}
		thetas.Data[quick+slow] = hangingMu
		p := s.open(1, "likelihood.block_size=16")
		rows, err := s.collect(p, thetas, nil, func(i int) bool { return thetas.Data[i] == slowMu })
		if !errors.Is(err, errEnough) {
			s.t.Errorf("after %d rows: %v", len(rows), err)
		}
	})
}

// One worker is held for good by the first row, and the other must not wait for it.
func TestEachKeepsTheOtherWorkersBusy(t *testing.T) {
	eachEcho(t, []string{"go", "shell", "command", "cluster-go"}, func(s echoSite, _ string) {
		thetas := harmless(300)
		thetas.Data[0] = hangingMu
		left := thetas.Rows - 1
		_, err := s.collect(s.open(2), thetas, nil, func(int) bool {
			left--
			return left == 0
		})
		if !errors.Is(err, errEnough) {
			s.t.Errorf("with %d rows to come: %v", left, err)
		}
	})
}

func TestEachRejectsOnlyTheRowsThatFail(t *testing.T) {
	eachEcho(t, []string{"go", "batched", "shell", "command", "cluster-batched"}, func(s echoSite, _ string) {
		thetas := harmless(200)
		thetas.Data[70], thetas.Data[150] = failingMu, failingMu
		want := s.all(s.local().open(1, "simulator.on_failure=reject"), thetas)
		for i, row := range s.all(s.open(2, "simulator.on_failure=reject"), thetas) {
			if fails := thetas.Data[i] == failingMu; math.IsNaN(row[drawColumn]) != fails {
				s.t.Errorf("row %d is %v", i, row)
			} else if !fails && row[drawColumn] != want[i][drawColumn] {
				s.t.Errorf("row %d is %v, want %v", i, row, want[i])
			}
		}
	})
}

// failAt returns the error from 200 rows, of which one is at μ.
func (s echoSite) failAt(mu float64, settings ...string) string {
	thetas := harmless(200)
	thetas.Data[70] = mu
	_, err := s.collect(s.open(1, settings...), thetas, nil, nil)
	if err == nil {
		s.t.Fatal("there was no error")
	}
	return err.Error()
}

func TestEachFailureCanBeReproduced(t *testing.T) {
	eachEcho(t, []string{"go", "batched", "r", "command", "cluster-go", "cluster-batched"}, func(s echoSite, _ string) {
		message := s.failAt(failingMu)
		Mentions(s.t, message, "at mu=30 with seed", "out of cheese", "-n 1")
		_, command, _ := strings.Cut(message, "To reproduce it: synthlik")
		s.launch("sh", "-c", binary+command).expect(1, "out of cheese")
	})
}

// The rows after a missing one come a place early, and collect checks that none is reported.
func TestEachFindsTheRowThatAScriptLeftOut(t *testing.T) {
	eachEcho(t, []string{"shell"}, func(s echoSite, _ string) {
		Mentions(s.t, s.failAt(silentMu), "at mu=40 with seed", "too few rows")
	})
}

func TestBatchThatFailsOnlyTogetherIsSaved(t *testing.T) {
	eachEcho(t, []string{"batched"}, func(s echoSite, _ string) {
		message := s.failAt(50)
		Mentions(s.t, message, "16 rows of θ", "no row failed alone", "out of cheese")
		found := regexp.MustCompile(`saved in (.*)\. In Python: (.*)`).FindStringSubmatch(message)
		if found == nil {
			s.t.Fatal(message)
		}
		defer os.Remove(found[1])
		model, _, _ := strings.Cut(echoPython, "if sys.argv")
		s.launch("python3", "-c", model+"simulate = batched\n"+found[2]).expect(1, "out of cheese")
	})
}

func TestBatchedModelIsCalledOnceForEachRow(t *testing.T) {
	eachEcho(t, []string{"batched"}, func(s echoSite, _ string) {
		p := s.open(2, "simulator.on_failure=reject")
		s.remove("calls")
		s.all(p, harmless(6400))
		if calls := s.read("calls"); calls != strings.Repeat("200\n", 32) {
			s.t.Errorf("the calls had these rows: %v", strings.Fields(calls))
		}
	})
}

const batchedNormal = `import synthlik
def simulate(thetas, rng): return rng.normal(thetas[:, :1], thetas[:, 1:], (len(thetas), 30))
synthlik.serve(simulate, lambda x: x[:, :2], batched=True)
`

func TestBatchedModelServesMetropolis(t *testing.T) {
	SkipIfShort(t)
	p := newTemplate(t, "python")
	short := []string{
		"sampler={name: metropolis, chains: 1, warmup: 0, iterations: 20, proposal: [[0.1, 0], [0, 0.1]]}",
		"parameters.0.start=3", "parameters.1.start=2", "likelihood={name: gaussian, simulations: 20, block_size: 10}",
	}
	p.write("model.py", "import synthlik\nsynthlik.serve(lambda theta, rng: rng.normal(*theta, 30), lambda x: x[:2])")
	p.run("single", short...).expect(0)
	p.write("model.py", batchedNormal)
	p.run("batched", short...).expect(0)
	p.sameDraws("single", "batched")
	p.ok("check", "config.yaml")

	p.write("model.py", strings.Replace(batchedNormal, "30))", "30))[1:]", 1))
	p.start("check", "config.yaml").expect(1, "batched simulator returned too few rows")
	p.write("model.py", strings.Replace(batchedNormal, "batched=True", "batched=True, vectorised=True", 1))
	p.start("check", "config.yaml").expect(1, "choose vectorised=True")
}

// A batched model's rows depend on how they are cut, so it is the hardest case for giving the same bytes.
func TestEmulatorRunsABatchedModelOnACluster(t *testing.T) {
	eachEcho(t, []string{"batched"}, func(s echoSite, _ string) {
		s.write("model.py", "import synthlik\nsynthlik.serve(lambda thetas, rng: rng.normal(thetas[:, 0], 5), batched=True)")
		s.write("s.csv", "50\n")
		const sampler = "sampler={name: emulator, max_simulations: 500, draws: 1000}"
		run := s.host("run", sampler)
		s.worker()
		run.expect(0)
		s.matchesLocal("run", sampler)
		// The posterior is N(50, 5²). At least 50 of the simulations lie in it, and they place its mean.
		if mu := s.summary("run").Parameters[0]; !Within(float64(mu.Mean), 50, 4*5/math.Sqrt(50)) || !(mu.SD < 10) {
			s.t.Errorf("μ is %g ± %g", mu.Mean, mu.SD)
		}
	})
}
