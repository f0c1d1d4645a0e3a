// Package problemtest opens a small problem for the tests of the packages that work on one.
package problemtest

import (
	"context"
	"sync"
	"testing"

	"github.com/synthlik/synthlik/core"
	_ "github.com/synthlik/synthlik/internal/builtin" // the config has the default likelihood and sampler
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/testkit"
)

// Tests pin seeds and keys that follow from these files.
const (
	observedFile = "x,y\n1,2\n"
	configFile   = `
observed: {summaries: observed.csv}
parameters:
  - {name: a, prior: "uniform(0, 1)", start: 0.5}
  - {name: b, value: 2}
seed: 7
`
)

// A Simulator gives two uniform summaries, and remembers what it was asked for.
type Simulator struct {
	Description core.Description
	// Change, if not nil, is given each block once it is filled.
	Change func(theta []float64, dst *core.Batch) error

	mu    sync.Mutex
	Calls []Call
}

// A Call is one block that a Simulator was asked for.
type Call struct {
	Seed uint64
	Rows int
}

// NewSimulator returns a simulator whose summaries are named x and y.
func NewSimulator() *Simulator {
	return &Simulator{Description: core.Description{Summaries: []string{"x", "y"}}}
}

// Start implements [core.Simulator].
func (s *Simulator) Start(context.Context, core.Setup) (core.Description, error) {
	return s.Description, nil
}

// Simulate implements [core.Simulator].
func (s *Simulator) Simulate(_ context.Context, theta []float64, seed uint64, dst *core.Batch) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.Calls = append(s.Calls, Call{Seed: seed, Rows: dst.Rows})
	rng := seedtree.Random(seed)
	for i := range dst.Rows {
		if err := dst.SetRow(i, []float64{rng.Float64(), rng.Float64()}); err != nil {
			return err
		}
	}
	if s.Change == nil {
		return nil
	}
	return s.Change(theta, dst)
}

// Config has a free parameter a, a fixed one b, and the observed summaries x = 1 and y = 2.
func Config(tb testing.TB, simulator core.Simulator, settings ...string) *config.Config {
	dir := tb.TempDir()
	testkit.WriteFile(tb, dir, "observed.csv", observedFile)
	c := testkit.Must(config.Load(testkit.WriteFile(tb, dir, "config.yaml", configFile), settings...))
	c.Simulator.Value = simulator
	return c
}

// Open opens that config with one worker, so that blocks are simulated in order.
func Open(tb testing.TB, simulator core.Simulator, settings ...string) *problem.Problem {
	p := testkit.Must(problem.Open(tb.Context(), Config(tb, simulator, settings...), problem.Options{Workers: 1}))
	tb.Cleanup(p.Close)
	return p
}
