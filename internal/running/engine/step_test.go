package engine

import (
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/synthlik/synthlik/core"
	_ "github.com/synthlik/synthlik/internal/builtin"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/edits"
	"github.com/synthlik/synthlik/internal/running/method"
	"github.com/synthlik/synthlik/internal/running/problem"
)

// Each step case is an example with a start, a small proposal that stays inside the prior, and a likelihood.
var steps = []struct{ name, example, likelihood string }{
	{"ma2/gaussian", "ma2", "{name: gaussian, simulations: 750}"},
	{"ma2/kde", "ma2", "{marginal: kde, simulations: 750}"},
	{"ma2/tkde", "ma2", "{marginal: {name: tkde, transforms: [log-symmetric, hpt]}, simulations: 750}"},
	{"ma2/auto", "ma2", "{simulations: 750}"},
	{"ma2/whitened", "ma2", "{marginal: kde, simulations: 80, dependence: {whitening: pca, shrinkage: {name: warton, gamma: 0}}}"},
	{"mg1/auto", "mg1", "{simulations: 500}"},
	{"svm/auto", "svm", "{simulations: 2000}"},
	{"toad/kde", "toad", "{marginal: kde, simulations: 500}"},
}

var stepSettings = map[string][]string{
	"ma2":  {"parameters.0.start=0.6", "parameters.1.start=0.2", "simulator.delta=0.6", "sampler.proposal=[[1e-6, 0], [0, 1e-6]]"},
	"svm":  {"parameters.0.start=1.2", "parameters.1.start=0.5", "sampler.proposal=[[1e-6, 0], [0, 1e-6]]"},
	"mg1":  {"parameters.0.start=1", "parameters.1.start=5", "parameters.2.start=0.2", "sampler.proposal=[[1e-8, 0, 0], [0, 1e-8, 0], [0, 0, 1e-8]]"},
	"toad": {"parameters.0.start=1.7", "parameters.1.start=35", "parameters.2.start=0.6", "sampler.proposal=[[1e-8, 0, 0], [0, 1e-8, 0], [0, 0, 1e-8]]"},
}

// stepper returns a function that makes one whole MCMC step, with its draw written to disk.
func stepper(tb testing.TB, example, likelihood string, workers int, more ...string) func() {
	must := func(err error) {
		if err != nil {
			tb.Fatal(err)
		}
	}
	settings := append([]string{"sampler={chains: 1, warmup: 0, iterations: 1e9}", "likelihood=" + likelihood}, stepSettings[example]...)
	c, err := config.Load(filepath.Join("../../../examples", example, "config.yaml"), append(settings, more...)...)
	must(err)
	p, err := problem.Open(tb.Context(), c, problem.Options{Workers: workers})
	must(err)
	tb.Cleanup(p.Close)
	tuned, err := new(method.Estimating).Tune(tb.Context(), p, false)
	must(err)
	t, err := method.NewEstimatingTarget(tb.Context(), p, tuned.Config)
	must(err)
	dir, k := &rundir.Dir{Path: tb.TempDir()}, &rundir.Checkpoint{}
	stopKeeping, err := edits.KeepSpread(dir, k, p)
	must(err)
	tb.Cleanup(stopKeeping)
	f, err := openRecorder(dir, k, p.Prior.Names(), nil)
	must(err)
	tb.Cleanup(f.close)
	t.RecordIn(f)
	var sampling core.Sampling
	sampling, err = tuned.Config.Sampler.Value.Start(t, nil)
	must(err)
	ctx := p.Context(context.Background())
	step := func() {
		_, err := sampling.Step(ctx)
		must(err)
	}
	for range 20 {
		step()
	}
	return step
}

func BenchmarkStep(b *testing.B) {
	for _, c := range steps {
		for _, workers := range []int{1, 2} {
			b.Run(fmt.Sprintf("%s/workers=%d", c.name, workers), func(b *testing.B) {
				step := stepper(b, c.example, c.likelihood, workers)
				b.ReportAllocs()
				for b.Loop() {
					step()
				}
			})
		}
	}
}

func TestStepDoesNotAllocate(t *testing.T) {
	if testing.Short() {
		t.Skip("too slow for -short")
	}
	for _, c := range steps {
		t.Run(c.name, func(t *testing.T) {
			if allocations := testing.AllocsPerRun(20, stepper(t, c.example, c.likelihood, 2)); allocations > 0 {
				t.Errorf("%g allocations in a step", allocations)
			}
		})
	}
}

// BenchmarkPlugin sets a step through the Go plugin beside the same step in process.
func BenchmarkPlugin(b *testing.B) {
	dir := b.TempDir()
	if output, err := exec.Command("go", "build", "-o", filepath.Join(dir, "synthlik-sim-outside"), "../../../examples/go-plugin").CombinedOutput(); err != nil {
		b.Fatal(string(output))
	}
	b.Setenv("SYNTHLIK_PLUGIN_PATH", dir)
	for _, c := range steps[1:4] {
		b.Run(c.name, func(b *testing.B) {
			both := [2]func(){stepper(b, c.example, c.likelihood, 2), stepper(b, c.example, c.likelihood, 2, "simulator.name=outside")}
			var took [2]time.Duration
			for b.Loop() {
				for k, step := range both {
					began := time.Now()
					for range 50 {
						step()
					}
					took[k] += time.Since(began)
				}
			}
			b.ReportMetric(float64(took[1])/float64(took[0]), "times-in-process")
			b.ReportMetric(float64(took[1]-took[0])/float64(50*b.N)/1e3, "µs-added/step")
		})
	}
}
