// Package problem joins a config's simulator, data and prior, and estimates likelihoods from them.
package problem

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/numerics/par"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// Limits on the size of a problem.
const (
	MaxSummaries = 5000
	MaxValues    = 100_000_000 // n × d
)

// Options say how a problem runs, and never change its results.
type Options struct {
	Workers int // 0 is one per core
	Log     *slog.Logger
	// Probe, if not nil, is the θ at which to learn the number of summaries.
	Probe []float64
	// Relay, if not nil, returns the simulator to use in place of the config's, once that has started.
	Relay func(context.Context, *Problem) (core.Dispatcher, error)
}

// A Problem is a running simulator with its data. It is for one goroutine at a time.
type Problem struct {
	Config *config.Config
	Prior  *prior.Joint
	Observation
	Log     *slog.Logger
	Workers int
	Counts  Counts
	Store   Store
	Began   time.Time // less the time spent before a resume

	// Simulator takes θ in its own order, and gives Width summaries.
	Simulator core.Simulator
	Width     int

	relay   core.Dispatcher
	order   []int // where each of the simulator's parameters is among the config's
	singly  bool
	pool    *par.Pool
	work    work
	counted map[Key]bool // pilot simulations that are in Counts
}

// Counts is the work done so far.
type Counts struct {
	Estimates   int64 `json:"estimates"`
	Simulations int64 `json:"simulations"`
	Invalid     int64 `json:"invalid_simulations"`
	Degenerate  int64 `json:"degenerate_estimates"`
}

// Plus returns c with sign times other added.
func (c Counts) Plus(sign int64, other Counts) Counts {
	return Counts{c.Estimates + sign*other.Estimates, c.Simulations + sign*other.Simulations,
		c.Invalid + sign*other.Invalid, c.Degenerate + sign*other.Degenerate}
}

// Open starts the simulator and reads the observed data, if the config has any. Close the result.
func Open(ctx context.Context, c *config.Config, o Options) (_ *Problem, err error) {
	if c.Simulator.Value == nil {
		return nil, core.Invalid("simulator", "is required; %s", core.Suggest("", core.Simulators.Names()))
	}
	if o.Workers == 0 {
		o.Workers = runtime.GOMAXPROCS(0)
	}
	if o.Log == nil {
		o.Log = slog.New(slog.DiscardHandler)
	}
	p := &Problem{Config: c, Log: o.Log, Workers: o.Workers, Simulator: c.Simulator.Value}
	p.Restart(c, nil)
	if p.Prior, err = prior.New(c.Parameters, c.Constraints); err != nil {
		return nil, err
	}
	threads := o.Workers
	if _, elsewhere := p.Simulator.(core.Dispatcher); elsewhere {
		threads = min(threads, runtime.GOMAXPROCS(0))
	}
	p.pool, p.work.task = par.New(threads), p.simulateBlock
	if err = p.start(ctx, o); err != nil {
		p.Close()
		return nil, err
	}
	return p, nil
}

func (p *Problem) start(ctx context.Context, o Options) error {
	data, err := p.readData(p.Config, p.Log)
	if err != nil {
		return err
	}
	description, err := p.Simulator.Start(ctx, core.Setup{
		Dir: p.Config.Directory, Workers: p.Workers, Parameters: p.Prior.All, Options: map[string]any{}, Data: data, Log: p.Log,
	})
	if err != nil {
		return err
	}
	if err := p.matchParameters(description.Parameters); err != nil {
		return err
	}
	if data != nil && len(description.Observed) == 0 {
		return core.Invalid("observed.data", "the simulator does not summarise raw data; give its summaries in observed.summaries")
	}
	if p.Width, p.singly = len(description.Summaries), description.Singly; p.Width == 0 {
		if err := p.learnWidth(ctx, len(description.Observed), o); err != nil {
			return err
		}
	}
	if err := p.Observe(p.Config, description, p.Width, p.Log); err != nil || o.Relay == nil {
		return err
	}
	p.relay, err = o.Relay(ctx, p)
	return err
}

func (p *Problem) matchParameters(declared []string) error {
	if len(declared) == 0 {
		declared = p.Prior.All
	}
	if err := names.Check(declared); err != nil {
		return core.Invalid("simulator", "its parameters: %w", err)
	}
	for i, name := range p.Prior.All {
		if !slices.Contains(declared, name) {
			return core.Invalid(fmt.Sprintf("parameters[%d].name", i), "the simulator has no parameter %q; %s", name, core.Suggest(name, declared))
		}
	}
	for _, name := range declared {
		i := slices.Index(p.Prior.All, name)
		if i < 0 {
			return core.Invalid("parameters", "the simulator also needs %s; add it with a prior, or fix it with `value`", name)
		}
		p.order = append(p.order, i)
	}
	return nil
}

// learnWidth makes one simulation. A good guess spares a script the restart that follows a wrong one.
func (p *Problem) learnWidth(ctx context.Context, guess int, o Options) error {
	if guess == 0 {
		guess = ObservedWidth(p.Config)
	}
	theta, err := p.somewhere(0)
	if o.Probe != nil {
		theta, err = o.Probe, nil
	}
	if err != nil {
		return err
	}
	p.Width = max(1, guess)
	err = p.SimulateBlock(ctx, theta, p.Seed(seedtree.Probe), core.NewBatch(1, p.Width))
	if width, ok := errors.AsType[*core.WidthError](err); ok {
		if p.Counts.Simulations, p.Width = 1, width.Got; p.Width == 0 {
			return errors.New("the simulator returned no summaries; it must return at least one number")
		}
		return nil
	}
	return err
}

// somewhere returns the k-th of a fixed series of points: the start if there is one, then draws from the prior.
func (p *Problem) somewhere(k int) ([]float64, error) {
	start, whole := p.Prior.Start(p.Config.Parameters)
	if whole && k == 0 {
		return start, nil
	}
	theta := make([]float64, len(start))
	return theta, p.Prior.Draw(theta, p.Random(seedtree.Probe, uint64(k)))
}

// Restart makes this a fresh problem with another config and other observed values, on the same simulator.
func (p *Problem) Restart(c *config.Config, observed []float64) {
	p.Config, p.Observed, p.Counts, p.Store, p.Began, p.counted = c, observed, Counts{}, MemoryStore{}, time.Now(), map[Key]bool{}
}

// Seed returns the seed at a path under the run's.
func (p *Problem) Seed(path ...uint64) uint64 { return seedtree.Derive(p.Config.Seed, path...) }

// Random returns a generator for the seed at a path under the run's.
func (p *Problem) Random(path ...uint64) *rand.Rand {
	return rand.New(new(vec.Stream(p.Seed(path...))))
}

// Context returns a context through which likelihoods reach the workers.
func (p *Problem) Context(ctx context.Context) context.Context {
	if par.From(ctx) == p.pool {
		return ctx
	}
	return par.With(ctx, p.pool)
}

// Affords returns how many more lots of n simulations fit within the given share of a plan's limits.
// The pace so far is only a guide, so while any time is left there is room for one.
func (p *Problem) Affords(plan core.Plan, share float64, n int) int {
	left := float64(math.MaxInt32)
	if plan.MaxSimulations > 0 {
		left = min(left, (share*float64(plan.MaxSimulations)-float64(p.Counts.Simulations))/float64(n))
	}
	if plan.MaxTime > 0 {
		spent := max(time.Since(p.Began).Seconds(), 1e-3)
		left = min(left, math.Ceil((share*plan.MaxTime.Seconds()-spent)/spent*float64(p.Counts.Simulations)/float64(n)))
	}
	return int(max(left, 0))
}

// Close stops the simulator and the workers.
func (p *Problem) Close() {
	for _, simulator := range []core.Simulator{p.relay, p.Simulator} {
		if closer, ok := simulator.(io.Closer); ok {
			if err := closer.Close(); err != nil {
				p.Log.Warn("The simulator did not close cleanly: " + err.Error())
			}
		}
	}
	p.pool.Close()
}
