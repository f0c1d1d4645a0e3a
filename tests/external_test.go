//go:build unix

package tests

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	. "github.com/synthlik/synthlik/internal/testkit"
)

// eachKind runs a test for every kind of external simulator, with each fault.
func eachKind(t *testing.T, faults string, test func(t *testing.T, p *project, kind, fault string)) {
	for _, kind := range []string{"plugin", "script", "command"} {
		for fault := range strings.FieldsSeq(faults) {
			t.Run(kind+"/"+fault, func(t *testing.T) { test(t, newFake(t, kind, fault), kind, fault) })
		}
	}
}

// Observations of 0.5 and 1.5 from N(μ, 1), under a flat prior, give μ the posterior N(1, 1/2).
func TestScriptReachesThePosterior(t *testing.T) {
	p := newFake(t, "script", "")
	p.run("run", "likelihood={name: unbiased, simulations: 20, block_size: 20}", "sampler.iterations=3000", "--workers", "1").expect(0)
	mu := p.summary("run").Parameters[0]
	mean, sd, ess := float64(mu.Mean), float64(mu.SD), float64(mu.BulkESS)
	want := math.Sqrt(0.5)
	if !(ess > 100) || !Within(mean, 1, 4*want/math.Sqrt(ess)) || !Within(sd, want, 4*want/math.Sqrt(2*ess)) {
		t.Errorf("μ is %g ± %g, from %.0f effective draws", mean, sd, ess)
	}
}

func TestPassingFaultsLeaveTheDrawsUnchanged(t *testing.T) {
	SkipIfShort(t)
	eachKind(t, "crash-once error-once hang-once freeze-once chatty", func(t *testing.T, p *project, kind, fault string) {
		p.run("faulty", "simulator.timeout=2s", "--workers", "3").expect(0)
		p.run("clean", "simulator="+fake(kind, ""), "--workers", "1").expect(0)
		if p.sameDraws("clean", "faulty"); fault != "chatty" {
			Mentions(t, p.read("faulty/run.log"), "retrying")
		} else {
			Mentions(t, p.read("faulty/run.log"), "Welcome to Model 3000", "simulating at")
		}
	})
}

func TestLastingFaultsCanBeReproduced(t *testing.T) {
	SkipIfShort(t)
	eachKind(t, "crash error hang", func(t *testing.T, p *project, _, fault string) {
		symptom := map[bool]string{true: "timed out", false: "out of cheese"}[fault == "hang"]
		c := p.run("run", map[bool]string{true: "simulator.timeout=1s", false: "seed=1"}[fault == "hang"])
		c.expect(1, "at mu=", "with seed", symptom, "To reproduce it: synthlik simulate")
		_, command, _ := strings.Cut(c.stderr.String(), "To reproduce it: synthlik")
		p.launch("sh", "-c", binary+command).expect(1, symptom)
		Mentions(t, p.read("run/summary.json"), `"finished": false`)
	})
}

func TestFailuresMayCountAsInvalid(t *testing.T) {
	SkipIfShort(t)
	eachKind(t, "crash error", func(t *testing.T, p *project, _, _ string) {
		p.run("run", "simulator.on_failure=reject", "sampler.iterations=15").expect(0, "out of cheese")
		invalid, upper := p.summary("run").Invalid, p.upperQuantile("run")
		if invalid == 0 || !(upper <= 1) {
			t.Errorf("%d simulations were invalid, and the 97.5%% point is %g", invalid, upper)
		}
	})
}

func TestInvalidRowsAreReported(t *testing.T) {
	SkipIfShort(t)
	eachKind(t, "nan", func(t *testing.T, p *project, _, _ string) {
		Mentions(t, p.run("run", "likelihood.simulations=16").expect(0, "invalid"), "were invalid")
		if share := p.summary("run").InvalidShare; !Within(float64(share), 0.25, 4*0.02) { // of about 480 rows
			t.Errorf("the invalid share is %g", share)
		}
	})
}

func TestSeedIsChecked(t *testing.T) {
	SkipIfShort(t)
	eachKind(t, "fixed unseeded", func(_ *testing.T, p *project, _, fault string) {
		if fault == "fixed" {
			p.run("run").expect(2, "ignores its seed")
			p.start("check", "config.yaml").expect(2, "ignores its seed")
		} else {
			p.run("run").expect(0, "warning: The simulator is not reproducible")
		}
	})
	t.Run("at start", func(t *testing.T) {
		newFake(t, "script", "fixed-at-start").run("run", "--workers", "4").expect(2, "ignores its seed")
	})
}

func TestEachFaultHasItsOwnMessage(t *testing.T) {
	SkipIfShort(t)
	eachKind(t, "dies ragged", func(_ *testing.T, p *project, kind, fault string) {
		if fault == "ragged" {
			p.run("run").expect(1, "3 summaries where 2 were expected")
		} else if p.run("run").expect(1, "exit status 3", "no licence server"); kind != "command" {
			p.run("again").expect(1, "died at start-up")
		}
	})
	for _, c := range [][3]string{
		{"plugin", "version", "protocol version 7"}, {"script", "few", "too few rows"}, {"script", "many", "too many rows"},
		{"script", "unflushed", "flush its standard output"},
	} {
		t.Run(c[1], func(t *testing.T) { newFake(t, c[0], c[1]).run("run", "--workers", "1").expect(1, c[2]) })
	}
	t.Run("programs", func(t *testing.T) {
		p := newFake(t, "script", "")
		p.write("long.sh", "head -c 20000000 /dev/zero | tr '\\0' 1")
		p.run("run", "simulator.command=[sh, long.sh]").expect(1, "limit of 16 MiB")
		p.run("run", "simulator.command=[long.sh]").expect(2, "./long.sh")
		p.run("run", "simulator.command=[./s.csv]").expect(2, "cannot start")
		p.run("run", `simulator={name: command, command: [echo, "{nu}", "{seed}"]}`).expect(2, "{nu}", `"mu"`)
		p.run("run", "simulator={name: plugin, command: [no-such-program]}").expect(2, "no-such-program", "PATH")
	})
}

func TestSlowScriptIsOnlyWarnedOf(t *testing.T) {
	SkipIfShort(t)
	p := newFake(t, "script", "long-once")
	p.run("run").expect(0, "warning:", "silent")
	p.run("clean", "simulator="+fake("script", "")).expect(0)
	if p.sameDraws("clean", "run"); strings.Contains(p.read("run/summary.json"), "silent") {
		t.Error("a pause counts against the posterior")
	}
}

func alive(id string) bool {
	state, _ := exec.Command("ps", "-o", "stat=", "-p", id).Output()
	return len(state) > 0 && state[0] != 'Z'
}

func TestNothingOutlivesTheHost(t *testing.T) {
	SkipIfShort(t)
	for ending, fault := range map[string]string{"success": "family", "error": "family-crash", "interrupt": "family-hang", "kill": "family-hang"} {
		t.Run(ending, func(t *testing.T) {
			need(t, "ps", "ps", "-p", fmt.Sprint(os.Getpid()))
			eachKind(t, fault, func(t *testing.T, p *project, _, _ string) {
				temporary := Must(os.MkdirTemp("", "t"))
				defer os.RemoveAll(temporary)
				p.env = []string{"TMPDIR=" + temporary}
				host := p.run("run", "sampler.iterations=10", "sampler.proposal=[[9]]", "--workers", "2")
				switch ending {
				case "success":
					host.expect(0)
				case "error":
					host.expect(1)
				default:
					eventually(t, "the simulator to hang", func() bool { return p.size("hanging") == 0 })
					if ending == "kill" {
						host.kill()
					} else if host.Process.Signal(syscall.SIGINT) == nil {
						host.expect(130, "--resume")
					}
				}
				family := Must(filepath.Glob(p.path("pid-*")))
				if len(family) < 2 {
					t.Fatal("the simulator did not start")
				}
				for _, path := range family {
					eventually(t, "the end of "+path, func() bool { return !alive(strings.TrimPrefix(filepath.Base(path), "pid-")) })
				}
				eventually(t, "the sockets to go", func() bool { return len(Must(os.ReadDir(temporary))) == 0 })
			})
		})
	}
}

func TestPluginEnvironment(t *testing.T) {
	SkipIfShort(t)
	p := newFake(t, "plugin", "")
	p.env = []string{"SYNTHLIK_TOKEN=hush", "OMP_NUM_THREADS="}
	p.run("run", "simulator.options={N: 5, R0: 1.5, a.b: {Deep: true}}", "--workers", "64").expect(0)
	Mentions(t, p.read("run/run.log"), "options map[N:5 R0:1.5 a.b:map[Deep:true]] sockets drwx------ threads 1 token\n")
}

func TestGoPluginMatchesTheBuiltIn(t *testing.T) {
	SkipIfShort(t)
	p := newMA2(t)
	p.launch("go", "build", "-C", repository, "-o", p.path("bin/synthlik-sim-outside"), "./examples/go-plugin").expect(0)
	p.run("inside").expect(0)
	p.env = []string{"SYNTHLIK_PLUGIN_PATH=" + p.path("bin")}
	p.run("outside", "simulator.name=outside").expect(0)
	p.sameDraws("inside", "outside")
	p.run("bad", "simulator.name=outside", "simulator.detla=1").expect(2, "simulator.options.detla", `"delta"`)
	// A reply of 8.6 MB is past both the shared memory and gRPC's default limit.
	rows := p.ok("simulate", "config.yaml", "--set", "simulator.name=outside", "--theta", "0.6,0.2", "--block-seed", "1", "-n", "180000")
	if strings.Count(rows, "\n") != 180001 {
		t.Error("a large block did not arrive")
	}
}

func TestGoSDKIsLight(t *testing.T) {
	dependencies := newProject(t).launch("go", "list", "-C", repository, "-deps", "./sdk").expect(0)
	Mentions(t, dependencies, "go-plugin")
	for _, heavy := range []string{"viper", "gonum", "nats", "excelize"} {
		if strings.Contains(dependencies, heavy) {
			t.Errorf("the SDK imports %s", heavy)
		}
	}
}
