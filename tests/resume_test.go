//go:build unix

package tests

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"syscall"
	"testing"
	"time"

	. "github.com/synthlik/synthlik/internal/testkit"
)

// Each run is killed 20 times. A third of the kills come within a checkpoint's interval
// of the start, when tuning is under way, and the rest at any time after an interruption has
// saved some progress, so that the moments spread over the whole run however fast the machine is.
func TestKilledRunsResumeExactly(t *testing.T) {
	SkipIfShort(t)
	for name, settings := range map[string][]string{
		"tuned":     append([]string{"likelihood={dependence: {whitening: pca, shrinkage: {name: warton, gamma: 0.5}}}", "sampler={blocks: 5, ess: 2000}"}, automatic[2:]...),
		"robust":    {"likelihood={name: robust, simulations: 200}", "sampler={warmup: 3000, iterations: 9000}"},
		"surrogate": append([]string{"likelihood=null", "sampler={name: surrogate, max_simulations: 40000}"}, automatic[2:]...),
	} {
		t.Run(name, func(t *testing.T) {
			p, rng := newMA2(t), rand.New(rand.NewPCG(1, 1))
			settings = append(settings, "--workers", "1", "--resume")
			began := time.Now()
			p.run("whole", settings...).expect(0)
			span := float64(time.Since(began))
			struck := 0 // kills that found the run still going
			for kill := range 20 {
				if kill%3 == 2 {
					c := p.run("broken", settings...)
					time.Sleep(time.Duration(span / 6))
					_ = c.Process.Signal(syscall.SIGTERM)
					<-c.done
				}
				c := p.run("broken", settings...)
				time.Sleep(time.Duration(rng.Float64() * span / 7))
				c.kill()
				if !c.ProcessState.Exited() {
					struck++
				}
			}
			if struck == 0 {
				t.Error("every run ended before it was killed")
			}
			p.run("broken", settings...).expect(0)
			p.sameDraws("whole", "broken")
			if whole, broken := p.summary("whole"), p.summary("broken"); whole.Counts != broken.Counts {
				t.Errorf("the counts are %+v, and %+v when unbroken", broken.Counts, whole.Counts)
			}
			if name == "robust" && p.read("whole/latent.csv") != p.read("broken/latent.csv") {
				t.Error("the adjustments differ")
			}
		})
	}
}

// The first run leaves a checkpoint, and the second is killed with draws on disk beyond it.
func TestKilledExtensionResumesExactly(t *testing.T) {
	p := newMA2(t)
	p.run("broken").expect(0)
	saved := p.size("broken/draws.csv")
	c := p.run("broken", "sampler.iterations=1e9", "--resume", "--workers", "1")
	eventually(t, "more draws", func() bool { return p.size("broken/draws.csv") > saved })
	c.kill()
	length := fmt.Sprint("sampler.iterations=", strings.Count(p.read("broken/draws.csv"), "\n")/2+100)
	p.run("broken", length, "--resume").expect(0)
	p.run("whole", length).expect(0)
	p.sameDraws("whole", "broken")
}

func TestKillAfterATimedCheckpoint(t *testing.T) {
	SkipIfShort(t)
	p := newMA2(t)
	c := p.run("broken", "sampler.iterations=1e9", "--workers", "1")
	eventually(t, "a checkpoint with draws", func() bool {
		return p.size("broken/draws.csv") > 0 && strings.Contains(p.read("broken/checkpoint.json"), `"tail": "2,`)
	})
	p.run("broken", "--resume").expect(2, "in use by another")
	Mentions(t, p.ok("report", "broken"), "unfinished")
	c.kill()
	length := fmt.Sprint("sampler.iterations=", strings.Count(p.read("broken/draws.csv"), "\n")/2+100)
	p.run("broken", length, "--resume").expect(0)
	p.run("whole", length).expect(0)
	p.sameDraws("whole", "broken")
}

func TestSignalsKeepEverything(t *testing.T) {
	for signal, status := range map[syscall.Signal]int{syscall.SIGINT: 130, syscall.SIGTERM: 143} {
		t.Run(signal.String(), func(t *testing.T) {
			p := newMA2(t)
			c := p.run("run", "sampler.iterations=1e9", "--workers", "1")
			eventually(t, "draws", func() bool { return p.size("run/draws.csv") > 1000 })
			_ = c.Process.Signal(signal)
			c.expect(status, "--out run", "--resume")
			if s := p.summary("run"); s.Finished || s.Draws != strings.Count(p.read("run/draws.csv"), "\n")-1 {
				t.Errorf("summary.json has %d draws", s.Draws)
			}
		})
	}
}

func TestExtensionAndRepair(t *testing.T) {
	SkipIfShort(t)
	p := newMA2(t)
	p.run("whole", "sampler.iterations=400").expect(0)
	for name, damage := range map[string]func(string) string{
		"intact":   func(draws string) string { return draws },
		"cut":      func(draws string) string { return draws[:len(draws)-9] },
		"overhang": func(draws string) string { return draws + "1,201,0.53" },
	} {
		p.run(name).expect(0)
		p.write(name+"/draws.csv", damage(p.read(name+"/draws.csv")))
		p.ok("run", name+"/config.yaml", "--out", name, "--resume", "--set", "sampler.iterations=300")
		p.run(name, "--resume", "sampler.iterations=400").expect(0)
		p.sameDraws("whole", name)
	}
	p.write("cut/draws.csv", p.read("cut/draws.csv")[:500])
	p.run("cut", "--resume").expect(2, "draws.csv", "cut or edited")
}

func TestExtendedSurrogateRepeatsNoEstimate(t *testing.T) {
	SkipIfShort(t)
	p := newFake(t, "script", "")
	p.write("model.sh", "tee -a requests | { "+awkScript("a, b")+"; }")
	model := []string{"simulator.command=[sh, model.sh]", "likelihood={name: gaussian, simulations: 50, block_size: 50}", "--resume"}
	p.run("run", append(model, "sampler={name: surrogate, max_simulations: 1000}")...).expect(0, "budget was too small")
	out := p.run("run", append(model, "sampler={name: surrogate, max_simulations: 10000}")...).expect(0)
	Mentions(t, out, "posterior of a surrogate", "total variation", "fresh estimates")
	seen := map[string]bool{}
	for line := range strings.Lines(p.read("requests")) {
		if strings.Fields(line)[2] != "50" {
			continue // a check of the simulator, which each run repeats
		}
		if seen[line] {
			t.Errorf("repeated: %s", line)
		}
		seen[line] = true
	}
	if len(seen) < 150 {
		t.Errorf("only %d estimates reached the simulator", len(seen))
	}
	if s := p.summary("run"); s.Draws != 20000 || s.Simulations > 10000 || s.Estimates < 150 || strings.Contains(out, "ess_bulk") {
		t.Errorf("%d draws from %d simulations:\n%s", s.Draws, s.Simulations, out)
	}
}

func TestChangesAreRefusedByName(t *testing.T) {
	p := newMA2(t)
	p.run("run").expect(0)
	draws := p.read("run/draws.csv")
	for setting, name := range map[string]string{
		"simulator.delta=1": "simulator.delta is 1, not 0.5", "parameters.1.prior=uniform(-1, 2)": "parameters[1].prior",
		"likelihood.simulations=99": "likelihood.simulations", "seed=2": "seed is 2, not 1", "exclude=[1]": "exclude[0] is 1",
	} {
		p.run("run", "--resume", setting).expect(2, name)
	}
	p.write("y.csv", "0.3;1.1;0.9;-0.4;-1.5;-0.6\r\n") // the same numbers, saved another way
	p.run("run", "--resume").expect(0)
	p.write("y.csv", "0.3;1.1;0.9;-0.4;-1.5;-0.7\r\n")
	if p.run("run", "--resume").expect(2, "observed data", "y.csv"); p.read("run/draws.csv") != draws {
		t.Error("the draws changed")
	}
	t.Run("script", func(t *testing.T) {
		p := newFake(t, "script", "")
		p.write("model.sh", awkScript("a, b"))
		p.run("run", "simulator.command=[sh, model.sh]").expect(0)
		p.write("model.sh", awkScript("a, 2 * b"))
		p.run("run", "simulator.command=[sh, model.sh]", "--resume").expect(2, "simulator has changed")
	})
}

func TestFullDisk(t *testing.T) {
	SkipIfShort(t)
	p := newMA2(t)
	p.launch("sh", "-c", "ulimit -f 200; exec "+binary+" run config.yaml --out run --set sampler.iterations=5000").expect(1, "disk or quota is full", "--resume")
	p.run("run", "sampler.iterations=5000", "--resume").expect(0)
	p.run("whole", "sampler.iterations=5000").expect(0)
	p.sameDraws("whole", "run")
}

func TestNewerFormatsAreRefused(t *testing.T) {
	p := newMA2(t)
	for _, file := range []string{"checkpoint.json", "summary.json"} {
		p.run(file).expect(0)
		p.write(file+"/"+file, strings.Replace(p.read(file+"/"+file), `"format": 1`, `"format": 3`, 1))
		p.run(file, "--resume").expect(2, "format 3", "upgrade")
		p.start("report", file).expect(2, "format 3", "upgrade")
	}
}
