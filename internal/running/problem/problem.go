// Package problem starts what a config describes, and holds the parts together. The work is done in the parts.
package problem

import (
	"context"
	"log/slog"
	"math/rand/v2"
	"runtime"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/observed"
	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/numerics/par"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/running/budget"
	"github.com/synthlik/synthlik/internal/running/simulate"
	"github.com/synthlik/synthlik/internal/running/store"
)

// Options say how a problem runs, and never change its results.
type Options struct {
	Display
	Workers int          // 0 is one per core
	Log     *slog.Logger // may be nil
	// Meter, if not nil, follows the simulations.
	Meter *simulate.Meter
	// Probe, if not nil, is the θ at which to learn the number of summaries.
	Probe []float64
	// Width, if not 0, is the number of summaries, which then takes no simulation to learn.
	Width int
	// TrustObserved takes that number from the observed data, if it can be told from them and no names need matching.
	TrustObserved bool
	// Summaries names the summaries if the simulator does not, provided that it gives that many.
	Summaries []string
	// NoSimulations leaves the simulator unstarted, unless it must summarise raw data. Summaries then describes it.
	NoSimulations bool
	// Relay, if not nil, returns the simulator to use in place of the config's, once that has started.
	Relay func(context.Context, *Problem) (core.Dispatcher, error)

	laterFile bool // the problem only summarises a file of a list, after the first
}

// A Problem is a prior, an observation and a running simulator. It is for one goroutine at a time.
type Problem struct {
	Display
	Config      *config.Config
	Prior       *prior.Joint
	Observation *observed.Observation
	Runner      *simulate.Runner
	Scheduler   *simulate.Scheduler
	Ledger      *budget.Ledger
	Store       store.Store // in memory, unless a run replaces it with its own
	Log         *slog.Logger

	pool *par.Pool
}

// Open starts the simulator and reads the observed data, if the config has any. Close the result.
func Open(ctx context.Context, c *config.Config, o Options) (*Problem, error) {
	if c.Simulator.Value == nil && !o.NoSimulations {
		return nil, core.Invalid("simulator", "is required; %s", core.Suggest("", core.Simulators.Names()))
	}
	if c.Simulator.Value == nil && c.Observed.Data != "" {
		return nil, core.Invalid("observed.data", "raw data needs a simulator to summarise it, and the config has none; "+
			"add `simulator`, or give the summaries in observed.summaries")
	}
	if o.Workers == 0 {
		o.Workers = runtime.GOMAXPROCS(0)
	}
	if o.Log == nil {
		o.Log = slog.New(slog.DiscardHandler)
	}
	joint, err := c.Prior()
	if err != nil {
		return nil, err
	}
	threads := o.Workers
	if _, elsewhere := c.Simulator.Value.(core.Dispatcher); elsewhere {
		threads = min(threads, runtime.GOMAXPROCS(0)) // they only compute, so more than one a core is no use
	}
	p := &Problem{Display: o.Display, Config: c, Prior: joint, Ledger: budget.NewLedger(), Store: store.Memory{}, Log: o.Log}
	p.pool = par.New(threads)
	copies := o.Workers
	if o.Relay != nil {
		// The simulator here is only what the workers are checked against. A second
		// process would be started later, and might load a model that has been edited since.
		copies = 1
	}
	p.Runner = simulate.NewRunner(c, joint, copies, p.pool, o.Log)
	if o.Meter != nil {
		p.Runner.Meter = o.Meter
	}
	if err := p.start(ctx, o); err != nil {
		p.Close()
		return nil, err
	}
	return p, nil
}

func (p *Problem) start(ctx context.Context, o Options) error {
	raw, err := observed.ReadRaw(p.Config, p.Log)
	if err != nil {
		return err
	}
	description, err := p.describe(ctx, &raw, o)
	if err != nil {
		return err
	}
	if p.Observation, err = observed.Match(p.Config, raw, description, p.Runner.Width, p.Log); err != nil {
		return err
	}
	if !o.NoSimulations {
		p.settleOrder(o)
	}
	p.Scheduler = simulate.NewScheduler(p.Config, p.Runner, p.Observation, p.Ledger)
	if err := p.addOtherFiles(ctx, o); err != nil {
		return err
	}
	if o.Relay != nil && !o.NoSimulations {
		p.Runner.Relay, err = o.Relay(ctx, p)
	}
	return err
}

// Another returns a problem with another config, no observed values, no display and nothing spent.
// It shares this one's prior and simulator, so close this one alone.
func (p *Problem) Another(c *config.Config) *Problem {
	observation := *p.Observation
	observation.Values = nil

	another := *p
	another.Display = nil
	another.Config = c
	another.Observation = &observation
	another.Ledger = budget.NewLedger()
	another.Store = store.Memory{}
	another.Scheduler = simulate.NewScheduler(c, p.Runner, another.Observation, another.Ledger)
	return &another
}

// Seed returns the seed at a path under the run's.
func (p *Problem) Seed(path ...uint64) uint64 { return seedtree.Derive(p.Config.Seed, path...) }

// Random returns a generator for the seed at a path under the run's.
func (p *Problem) Random(path ...uint64) *rand.Rand { return seedtree.Random(p.Config.Seed, path...) }

// Context returns a context through which likelihoods and samplers reach the workers.
func (p *Problem) Context(ctx context.Context) context.Context {
	if par.From(ctx) == p.pool {
		return ctx
	}
	return par.With(ctx, p.pool)
}

// Close stops the simulator and the workers.
func (p *Problem) Close() {
	p.Runner.Close()
	p.pool.Close()
}
