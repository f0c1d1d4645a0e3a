//go:build unix

package tests

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	. "github.com/synthlik/synthlik/internal/testkit"
)

// rowsThroughFiles is the fake model for the faults "files-HABIT-HABIT...". Each simulation writes its first summary
// to out.bin, or to the file that OUT names, and logs itself. It has any of these habits too:
//
//	reads      it takes the summary back from the file
//	theta      the file holds μ instead, which it takes back
//	tidy       it removes the file
//	own        the file is named after the process
//	silent     it writes no such file
//	unseeded   it ignores its seed
//	late       the file is its own for the first 40 simulations, and it pauses again after each
func rowsThroughFiles(habits string, seed uint64, n int, mu float64) (rows [][]float64, err error) {
	has := func(habit string) bool { return strings.Contains(habits, habit) }
	tally(seed, n, mu)
	if has("unseeded") {
		seed = rand.Uint64()
	}
	path := cmp.Or(os.Getenv("OUT"), "out.bin")
	if calls, _ := os.ReadFile("calls"); has("own") || has("late") && strings.Count(string(calls), "\n") <= 40 {
		path += fmt.Sprint(os.Getpid())
	}
	rng := rand.New(rand.NewPCG(seed, 1))
	for range n {
		row := []float64{mu + rng.NormFloat64(), mu + rng.NormFloat64()}
		switch {
		case has("silent"):
		case has("theta"):
			var read float64
			read, err = writeAndRead(path, mu)
			row[0] += read - mu
		case has("reads"):
			row[0], err = writeAndRead(path, row[0])
			row[1] = row[0] * row[0]
		default:
			err = os.WriteFile(path, fmt.Append(nil, row[0]), 0o666)
		}
		if has("late") {
			pause()
		}
		if err == nil && has("tidy") {
			err = os.Remove(path)
		}
		if err != nil {
			return nil, err
		}
		rows = append(rows, row)
	}
	return rows, nil
}

// writeAndRead pauses in between, for long enough that a simulation which began with this one gets there too.
func writeAndRead(path string, x float64) (float64, error) {
	if err := os.WriteFile(path, fmt.Append(nil, x), 0o666); err != nil {
		return 0, err
	}
	pause()
	text, err := os.ReadFile(path)
	if err != nil {
		return 0, err
	}
	return strconv.ParseFloat(string(text), 64)
}

func pause() { time.Sleep(Must(time.ParseDuration(cmp.Or(os.Getenv("PAUSE"), "0s")))) }

const longPause = "PAUSE=100ms"

// checkWith runs `check` with two workers and some settings.
func (p *project) checkWith(settings ...string) *process {
	args := []string{"check", "config.yaml", "--workers", "2"}
	for _, setting := range settings {
		args = append(args, "--set", setting)
	}
	return p.start(args...)
}

var underEmulator = []string{"likelihood=null", "sampler={name: emulator, max_simulations: 200}"}

func (c *process) neverSays(phrase string) {
	c.tb.Helper()
	if strings.Contains(c.stderr.String(), phrase) {
		c.tb.Errorf("%v says %q:\n%s", c.Args, phrase, &c.stderr)
	}
}

func TestWorkersThatInterfereAreStopped(t *testing.T) {
	SkipIfShort(t)
	eachKind(t, "files-reads files-theta files-reads-unseeded files-reads-tidy", func(t *testing.T, p *project, _, fault string) {
		p.env = []string{longPause}
		phrases := []string{"workers interfere", "private_folder: true", "file out.bin"}
		if strings.Contains(fault, "tidy") {
			phrases[2] = "remove files"
		}
		check := p.checkWith()
		check.expect(2, phrases...)
		check.neverSays("does not bias")

		p.remove("calls")
		p.run("run", append([]string{"--workers", "2"}, underEmulator...)...).expect(2, phrases...)
		if made := len(p.calls()); made > 200 || p.size("run") >= 0 {
			t.Errorf("it made %d simulations, or left a run", made)
		}
	})
	for _, sampler := range []string{"metropolis", "surrogate"} {
		t.Run(sampler, func(t *testing.T) {
			p := newFake(t, "command", "files-reads")
			p.env = []string{longPause}
			p.run("run", "--workers", "3", "sampler="+sampler).expect(2, "workers interfere", "out.bin")
		})
	}
	t.Run("through a file elsewhere", func(t *testing.T) {
		p := newFake(t, "script", "files-reads")
		p.env = []string{longPause, "OUT=" + filepath.Join(t.TempDir(), "out.bin")}
		p.checkWith().expect(2, "workers interfere", "probably read and write the same file")
		p.checkWith("simulator.private_folder=true").expect(2, "workers interfere", "relative paths")
	})
	t.Run("on a resume with more workers", func(t *testing.T) {
		p := newTraining(t, "script", "files-reads")
		p.run("run", "--workers", "1").expect(0)
		p.env = append(p.env, longPause)
		p.run("run", "--resume", "--workers", "2", "sampler.max_simulations=400").expect(2, "workers interfere")
	})
}

// A run with a limit spends little on the search, and cannot see the file.
func TestAClashOutsideTheFolderStopsARunWithALimit(t *testing.T) {
	SkipIfShort(t)
	elsewhere := func(t *testing.T, kind, fault, pause string) *project {
		p := newTraining(t, kind, fault)
		p.env = append(p.env, pause, "OUT="+filepath.Join(t.TempDir(), "out.bin"))
		return p
	}
	// With these, a simulation that finds the file empty is invalid, and does not end the run itself.
	settings := []string{"--workers", "2", "simulator.on_failure=reject"}
	for _, kind := range []string{"plugin", "script", "command"} {
		t.Run(kind, func(t *testing.T) {
			p := elsewhere(t, kind, "files-reads-late", "PAUSE=30ms")
			p.run("run", append(settings, "sampler.max_simulations=400")...).expect(2, "workers interfere", "/tmp/out.bin", "start a new run")
			if made := len(p.calls()); made > 400 {
				t.Errorf("it made %d simulations", made)
			}
		})
	}
	t.Run("from the start", func(t *testing.T) {
		elsewhere(t, "command", "files-reads", "PAUSE=300ms").run("run", settings...).expect(2, "workers interfere")
	})
	t.Run("over the parameters", func(t *testing.T) {
		p := elsewhere(t, "script", "files-theta", longPause)
		p.run("run", append(settings, "sampler.max_simulations=5000")...).expect(2, "workers interfere")
		if p.size("run") >= 0 {
			t.Error("it began the run")
		}
		p.checkWith().expect(2, "workers interfere")
		p.checkWith("sampler=metropolis").expect(2, "workers interfere")
	})
	t.Run("with no seed", func(t *testing.T) {
		p := elsewhere(t, "script", "files-reads-late-unseeded", "PAUSE=30ms")
		p.run("run", settings...).expect(0)
		Mentions(t, p.read("run/summary.json"), "keep giving the same summaries")
	})
}

func TestHarmlessFilesAreAllowed(t *testing.T) {
	SkipIfShort(t)
	eachKind(t, "files-silent files-silent-unseeded files-reads-own", func(_ *testing.T, p *project, _, _ string) {
		for _, settings := range [][]string{nil, underEmulator} {
			check := p.checkWith(settings...)
			check.expect(0)
			check.neverSays("private_folder")
		}
	})
	eachKind(t, "files-writes files-writes-unseeded", func(_ *testing.T, p *project, _, _ string) {
		p.checkWith().expect(0, "warning: Every simulation writes the file out.bin", "private_folder: true")
	})
}

func TestSearchForInterferenceKeepsTheLimitAndTheDraws(t *testing.T) {
	SkipIfShort(t)
	for _, fault := range []string{"files-writes", "files-reads-own", "files-reads-own-tidy"} {
		t.Run(fault, func(t *testing.T) {
			const limit = 2000 // whose reserve has room for a search
			p := newTraining(t, "script", fault)
			for _, workers := range []string{"1", "2", "5"} {
				p.remove("calls")
				p.run(workers, "--workers", workers, fmt.Sprint("sampler.max_simulations=", limit)).expect(0)
				if made, told := len(p.calls()), p.summary(workers).Simulations; made > limit || int64(made) != told {
					t.Errorf("with %s workers it made %d simulations, and tells of %d", workers, made, told)
				}
			}
			p.sameDraws("2", "5")
			if fault == "files-writes" {
				Mentions(t, p.read("2/summary.json"), "out.bin")
			} else {
				p.sameDraws("1", "2")
			}
		})
	}
}

// withTemporary gives the project a TMPDIR, and returns a test of whether that is empty.
func (p *project) withTemporary() (empty func() bool) {
	temporary := Must(os.MkdirTemp("", "t")) // short, since sockets go in it
	p.tb.Cleanup(func() { os.RemoveAll(temporary) })
	p.env = append(p.env, "TMPDIR="+temporary)
	return func() bool { return len(Must(os.ReadDir(temporary))) == 0 }
}

func TestPrivateFoldersKeepWorkersApart(t *testing.T) {
	SkipIfShort(t)
	short := []string{"sampler.iterations=12", "sampler.proposal=[[0.1]]", "likelihood.simulations=5"}
	eachKind(t, "files-reads", func(t *testing.T, p *project, _, _ string) {
		p.run("alone", append(short, "--workers", "1")...).expect(0)
		stale := p.read("out.bin")
		p.env = []string{"PAUSE=10ms"}
		empty := p.withTemporary()
		private := p.run("private", append(short, "--workers", "3", "simulator.private_folder=true")...)
		private.expect(0)
		private.neverSays("out.bin")
		p.sameDraws("alone", "private")
		if p.read("out.bin") != stale || !empty() {
			t.Error("the old out.bin was written to, or the folders were left")
		}
	})
	t.Run("on a cluster", func(t *testing.T) {
		s := newSite(newFake(t, "command", "files-reads"))
		s.run("alone", append(short, "--workers", "1")...).expect(0)
		s.env = append(s.env, longPause)
		worker := s.worker()
		s.host("shared", short...).expect(2, "workers interfere", "out.bin")
		worker.kill()

		s.env = append(s.env, "PAUSE=10ms")
		empty := s.withTemporary()
		worker = s.worker("--set", "simulator.private_folder=true")
		s.host("private", append(short, "simulator.private_folder=true")...).expect(0)
		worker.expect(0)
		s.sameDraws("alone", "private")
		if !empty() {
			t.Error("the folders were left")
		}
	})
	t.Run("after a kill", func(t *testing.T) {
		p := newFake(t, "script", "sleep")
		empty := p.withTemporary()
		run := p.run("run", "simulator.private_folder=true", "sampler.iterations=100000")
		eventually(t, "the run to begin", func() bool { return p.size("run/checkpoint.json") > 0 && !empty() })
		run.kill()
		eventually(t, "the folders to go", empty)
	})
}

func TestPrivateFolderHasTheInputsInReach(t *testing.T) {
	const model = `#!/bin/sh
set -e
cd "$(dirname "$0")"
cat data/deep.txt ../beside.txt link.txt > results/out.txt
cat results/out.txt
wc -c < large.bin
[ -z "$SPOIL" ] || echo >> large.bin
`
	p := newProject(t, "beside.txt", "2\n")
	for _, folder := range []string{"model/data", "model/results"} {
		Must(0, os.MkdirAll(p.path(folder), 0o777))
	}
	p.write("model/sim", model)
	p.write("model/data/deep.txt", "1\n")
	p.write("model/large.bin", "")
	Must(0, os.Truncate(p.path("model/large.bin"), 100<<20))
	Must(0, os.Symlink("data/deep.txt", p.path("model/link.txt")))
	p.write("model/config.yaml", `simulator: {name: command, command: [./sim, "{mu}", "{seed}"], private_folder: true}
parameters: [{name: mu, prior: "uniform(0, 1)"}]`)

	simulate := []string{"simulate", "model/config.yaml", "--theta", "0.5"}
	Mentions(t, p.ok(simulate...), "\n1,2,1,104857600\n")
	if p.size("model/results/out.txt") >= 0 || p.size("beside.txt") != 2 {
		t.Error("the project's own folders were changed")
	}
	p.env = []string{"SPOIL=1"}
	p.start(simulate...).expect(2, "large.bin has been written to", "delete it")
}

func TestEveryCommandStopsWorkersThatInterfere(t *testing.T) {
	SkipIfShort(t)
	p := newFake(t, "script", "files-reads")
	p.run("run", "sampler.iterations=12", "sampler.proposal=[[0.1]]", "likelihood.simulations=5", "--workers", "1").expect(0)
	for _, file := range []string{"out.bin", filepath.Join(t.TempDir(), "out.bin")} {
		p.env = []string{longPause, "OUT=" + file}
		for _, command := range []string{
			"simulate config.yaml --prior -n 100",
			"simulate config.yaml --theta 0.5 -n 100",
			"loglik config.yaml --theta 0.5 --repeat 10",
			"predict run",
			"tune config.yaml",
			"calibrate config.yaml",
		} {
			if printed := p.start(strings.Fields(command+" --workers 2")...).expect(2, "workers interfere"); printed != "" {
				t.Errorf("%s printed %q", command, printed)
			}
		}
	}
	p.env = []string{longPause}
	p.start("simulate", "config.yaml", "--prior", "-n", "2", "--workers", "2").expect(2, "workers interfere", "out.bin")
}
