// Package simulate makes a run's simulations. It knows nothing of likelihoods.
//
// A [Runner] is a started simulator, and fills the blocks that it is given. A [Scheduler]
// cuts what a run asks for into blocks, gives each its seed, and counts them.
package simulate

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"sync/atomic"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/input/observed"
	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/par"
	"github.com/synthlik/synthlik/internal/numerics/vec"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/running/naming"
)

// MaxValues is the most numbers, n × d, that a batch of simulations may hold.
const MaxValues = 100_000_000

// A Runner is a config's simulator, with the workers that run it. It is for one goroutine at a time.
type Runner struct {
	Simulator core.Simulator // takes every parameter, fixed ones too, in its own order
	Workers   int            // how many simulations may run at once
	Width     int            // how many summaries a simulation has, with the excluded ones
	Naming    *naming.Naming // of those summaries
	Batched   bool           // a block may have a θ for each of its rows
	// Relay, if it is set, is given the blocks in place of the simulator, and is closed with it.
	Relay   core.Dispatcher
	Meter   *Meter  // it may be replaced before the first simulation
	Watcher Watcher // may be nil

	config *config.Config
	prior  *prior.Joint
	pool   *par.Pool
	log    *slog.Logger
	order  []int // where each of the simulator's parameters is among the config's
	singly bool  // the simulator wants a seed for each simulation
	local  localWork
}

// localWork is what the pool's workers share while they fill blocks. It is reused, so that a step allocates nothing.
type localWork struct {
	task    func(worker, i int)
	ctx     context.Context
	blocks  []core.Block
	failure atomic.Pointer[error] // the first
	invalid atomic.Bool           // some row holds NaN or Inf
}

// NewRunner returns a runner of the config's simulator. Start it, and close it even if that fails.
func NewRunner(c *config.Config, joint *prior.Joint, workers int, pool *par.Pool, log *slog.Logger) *Runner {
	r := &Runner{Simulator: c.Simulator.Value, Workers: workers, Meter: &Meter{}, config: c, prior: joint, pool: pool, log: log}
	r.Naming = &naming.Naming{}
	r.local.task = r.fillBlock
	return r
}

// Start starts the simulator with the raw observed data, which may be nil.
// If it does not name its summaries, Width is 0 until [Runner.LearnSummaries].
func (r *Runner) Start(ctx context.Context, data *core.Data) (core.Description, error) {
	if program, ok := r.Simulator.(external); ok {
		r.Naming = program.Naming()
		r.Naming.Expected = observed.Labels(r.config)
	}
	description, err := r.Simulator.Start(ctx, core.Setup{
		Dir:        r.config.Directory,
		Workers:    r.Workers,
		Parameters: r.prior.All,
		Options:    map[string]any{},
		Data:       data,
		Log:        r.log,
	})
	if err != nil {
		return core.Description{}, err
	}
	if r.order, err = matchParameters(description.Parameters, r.prior); err != nil {
		return core.Description{}, err
	}
	if data != nil && len(description.Observed) == 0 {
		return core.Description{}, notice.New("cannot-summarise", "the simulator does not summarise raw data").
			At("observed.data").Advise("give its summaries in %s", notice.Setting("observed.summaries")).Refusal()
	}
	r.Width = len(description.Summaries)
	r.singly = description.Singly
	r.Batched = description.Batched
	return description, nil
}

// matchParameters returns where each parameter that a simulator declares is among the config's.
func matchParameters(declared []string, joint *prior.Joint) (order []int, err error) {
	configured := joint.All
	if len(declared) == 0 {
		declared = configured
	}
	if err := names.Check(declared); err != nil {
		return nil, core.Invalid("simulator", "its parameters: %w", err)
	}
	for i, name := range configured {
		if !slices.Contains(declared, name) {
			key := fmt.Sprintf("parameters[%d].name", joint.Elements[i].Entry)
			return nil, notice.New("unknown-parameter", "the simulator has no parameter %q", name).
				At(key).Advise("%s", core.Suggest(name, declared)).Refusal()
		}
	}
	for _, name := range declared {
		i := slices.Index(configured, name)
		if i < 0 {
			return nil, notice.New("parameter-missing", "the simulator also needs %s", name).
				At("parameters").Advise("add it with a prior, or fix it with `value`").Refusal()
		}
		order = append(order, i)
	}
	return order, nil
}

// appendArguments appends the free parameters theta, and the fixed ones, as the simulator takes them.
func (r *Runner) appendArguments(dst, theta []float64) []float64 {
	all := r.prior.Complete(theta)
	for _, i := range r.order {
		dst = append(dst, all[i])
	}
	return dst
}

// CheckSize refuses more simulations than may be held at once.
func (r *Runner) CheckSize(n int) error {
	if float64(n)*float64(r.Width) > MaxValues {
		return notice.New("too-many-values", "%d simulations of %d summaries pass the limit of %d values", n, r.Width, MaxValues).
			Advise("use at most %d", MaxValues/r.Width).Refusal()
	}
	return nil
}

// filler is what the blocks are given to.
func (r *Runner) filler() core.Simulator { return cmp.Or[core.Simulator](r.Relay, r.Simulator) }

// run fills the blocks, and reports whether every value is finite.
func (r *Runner) run(ctx context.Context, blocks []core.Block) (finite bool, err error) {
	r.Meter.begin(r, blocks)
	defer r.Meter.end()
	if dispatcher, elsewhere := r.filler().(core.Dispatcher); elsewhere {
		finite, err = r.dispatch(ctx, dispatcher, blocks)
	} else {
		finite, err = r.runHere(ctx, blocks)
	}
	if ctx.Err() != nil {
		return false, context.Cause(ctx)
	}
	if err != nil {
		return false, r.explain(err)
	}
	return finite, nil
}

func (r *Runner) dispatch(ctx context.Context, to core.Dispatcher, blocks []core.Block) (finite bool, err error) {
	r.pool.Rest()
	if err := to.Dispatch(ctx, blocks); err != nil {
		return false, err
	}
	invalid := slices.ContainsFunc(blocks, func(b core.Block) bool { return !vec.Finite(b.Dst.Data) })
	return !invalid, nil
}

func (r *Runner) runHere(ctx context.Context, blocks []core.Block) (finite bool, err error) {
	work := &r.local
	work.ctx, work.blocks = ctx, blocks
	work.invalid.Store(false)
	r.pool.For(len(blocks), work.task)
	if failure := work.failure.Swap(nil); failure != nil {
		return false, *failure
	}
	return !work.invalid.Load(), nil
}

func (r *Runner) fillBlock(_, i int) {
	work := &r.local
	if work.failure.Load() != nil || work.ctx.Err() != nil {
		return
	}
	block := &work.blocks[i]
	if failure := Safely(work.ctx, r.Simulator, block); failure != nil {
		work.failure.CompareAndSwap(nil, new(failure))
	} else if !vec.Finite(block.Dst.Data) {
		work.invalid.Store(true)
	}
}

// Close stops the relay and the simulator.
func (r *Runner) Close() {
	for _, simulator := range []core.Simulator{r.Relay, r.Simulator} {
		closer, ok := simulator.(io.Closer)
		if !ok {
			continue
		}
		if err := closer.Close(); err != nil {
			logging.Warn(r.log, notice.New("unclean-close", "The simulator did not close cleanly: %v", err))
		}
	}
}
