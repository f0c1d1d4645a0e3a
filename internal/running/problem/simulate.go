package problem

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// Unless the config sets block_size, n simulations are cut into about this many
// blocks: enough to keep 32 workers even, and few enough that each has some length.
const usualBlocks = 64

// work is the blocks to be simulated next, in storage that is reused.
type work struct {
	blocks  []core.Block
	thetas  []float64
	ctx     context.Context
	failure atomic.Pointer[core.BlockError]
	invalid atomic.Bool // some row holds NaN or Inf
	task    func(worker, i int)
}

// ownOrder returns theta as the simulator takes it, valid until the queued blocks have run.
func (p *Problem) ownOrder(theta []float64) []float64 {
	w, all := &p.work, p.Prior.Complete(theta)
	first := len(w.thetas)
	for _, i := range p.order {
		w.thetas = append(w.thetas, all[i])
	}
	return w.thetas[first:len(w.thetas):len(w.thetas)]
}

// queue sizes dst for n simulations and cuts them into blocks. The cut depends on
// the config alone, so that no result depends on the workers.
func (p *Problem) queue(theta []float64, seeds []uint64, n int, dst *core.Batch) {
	*dst = core.Batch{Rows: n, Cols: p.Width, Data: vec.Resize(dst.Data, n*p.Width)}
	theta = p.ownOrder(theta)
	for g, seed := range seeds {
		first := g * n / len(seeds)
		rows := (g+1)*n/len(seeds) - first
		parts := min(rows, max(1, usualBlocks/len(seeds)))
		if size := p.Config.Size.BlockSize; size.Given || p.singly {
			parts = (rows + size.Or(1) - 1) / size.Or(1)
		}
		for k := range parts {
			p.work.blocks = append(p.work.blocks, core.Block{
				Theta: theta, Seed: seedtree.Derive(seed, uint64(k)), Dst: dst.Slice(first+k*rows/parts, first+(k+1)*rows/parts),
			})
		}
	}
}

// run simulates the queued blocks, and reports whether every value is finite.
func (p *Problem) run(ctx context.Context) (finite bool, err error) {
	w := &p.work
	defer func() { w.blocks, w.thetas = w.blocks[:0], w.thetas[:0] }()
	w.invalid.Store(false)
	dispatcher, elsewhere := p.Simulator.(core.Dispatcher)
	if p.relay != nil {
		dispatcher, elsewhere = p.relay, true
	}
	if elsewhere {
		p.pool.Rest()
		err = dispatcher.Dispatch(ctx, w.blocks)
		w.invalid.Store(slices.ContainsFunc(w.blocks, func(b core.Block) bool { return !vec.Finite(b.Dst.Data) }))
	} else {
		w.ctx = ctx
		p.pool.For(len(w.blocks), w.task)
		if failure := w.failure.Swap(nil); failure != nil {
			err = failure
		}
	}
	if ctx.Err() != nil {
		return false, context.Cause(ctx)
	}
	if err != nil {
		return false, p.explain(err)
	}
	for i := range w.blocks {
		p.Counts.Simulations += int64(w.blocks[i].Dst.Rows)
	}
	return !w.invalid.Load(), nil
}

func (p *Problem) simulateBlock(_, i int) {
	w := &p.work
	if w.failure.Load() != nil || w.ctx.Err() != nil {
		return
	}
	if failure := SimulateSafely(w.ctx, p.Simulator, &w.blocks[i]); failure != nil {
		w.failure.CompareAndSwap(nil, failure)
	} else if !vec.Finite(w.blocks[i].Dst.Data) {
		w.invalid.Store(true)
	}
}

// SimulateSafely runs one block, and turns an error or a panic into a failure.
func SimulateSafely(ctx context.Context, simulator core.Simulator, b *core.Block) (failure *core.BlockError) {
	var err error
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("the simulator failed: %v", r)
		}
		if err != nil {
			failure = &core.BlockError{Theta: b.Theta, Seed: b.Seed, Rows: b.Dst.Rows, Err: err}
		}
	}()
	err = simulator.Simulate(ctx, b.Theta, b.Seed, &b.Dst)
	return nil
}

// explain adds to a simulator's failure the command that repeats it.
func (p *Problem) explain(err error) error {
	failure, ok := errors.AsType[*core.BlockError](err)
	if !ok {
		return err
	}
	var pairs []string
	for k, i := range p.order {
		if p.Config.Parameters[i].Value == nil {
			pairs = append(pairs, fmt.Sprintf("%s=%v", p.Prior.All[i], failure.Theta[k]))
		}
	}
	theta := strings.Join(pairs, ",")
	if p.Config.Path == "" {
		return fmt.Errorf("at %s with seed %d, %w", theta, failure.Seed, err)
	}
	words := []string{"synthlik", "simulate", p.Config.Path, "--theta", theta, "--block-seed", fmt.Sprint(failure.Seed), "-n", fmt.Sprint(failure.Rows)}
	for _, setting := range p.Config.Settings {
		words = append(words, "--set", setting)
	}
	return fmt.Errorf("at %s with seed %d, %w\nTo reproduce it: %s", theta, failure.Seed, err, CommandLine(words))
}

var plainWord = regexp.MustCompile(`^[\w./=,:+@%-]+$`)

// CommandLine quotes words for a shell.
func CommandLine(words []string) string {
	words = slices.Clone(words)
	for i, word := range words {
		if !plainWord.MatchString(word) {
			words[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(words, " ")
}

// SimulateBlock fills dst, which has every summary, from exactly the given seed.
func (p *Problem) SimulateBlock(ctx context.Context, theta []float64, seed uint64, dst *core.Batch) error {
	p.work.blocks = append(p.work.blocks, core.Block{Theta: p.ownOrder(theta), Seed: seed, Dst: *dst})
	_, err := p.run(ctx)
	return err
}

// Simulate returns n simulations at each θ, invalid ones too, with the summaries in use.
func (p *Problem) Simulate(ctx context.Context, thetas [][]float64, n int, seed uint64) (*core.Batch, error) {
	if err := p.CheckSize(len(thetas) * n); err != nil {
		return nil, err
	}
	all := core.NewBatch(len(thetas)*n, p.Width)
	for i, theta := range thetas {
		part := all.Slice(i*n, (i+1)*n)
		p.queue(theta, []uint64{seedtree.Derive(seed, uint64(i))}, n, &part)
	}
	_, err := p.run(ctx)
	p.Select(all)
	return all, err
}

// CheckSize refuses more simulations than may be held at once.
func (p *Problem) CheckSize(n int) error {
	if float64(n)*float64(p.Width) > MaxValues {
		return core.Invalid("", "%d simulations of %d summaries pass the limit of %d values; use at most %d", n, p.Width, MaxValues, MaxValues/p.Width)
	}
	return nil
}

// DropInvalid removes the rows that hold NaN or Inf, in place, and returns how many there were.
func DropInvalid(b *core.Batch) int {
	valid, rows := 0, b.Rows
	for i := range rows {
		if row := b.Row(i); vec.Finite(row) {
			copy(b.Row(valid), row)
			valid++
		}
	}
	b.Rows, b.Data = valid, b.Data[:valid*b.Cols]
	return rows - valid
}
