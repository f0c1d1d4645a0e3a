package simulate

import (
	"context"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/observed"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/numerics/vec"
	"github.com/synthlik/synthlik/internal/running/budget"
	"github.com/synthlik/synthlik/internal/running/replay"
	"github.com/synthlik/synthlik/internal/running/store"
)

// Unless the config sets block_size, n simulations are cut into about this many
// blocks: enough to keep 32 workers even, and few enough that each has some length.
const usualBlocks = 64

// A Scheduler makes one run's simulations, and counts them in its ledger. Every θ that
// it takes holds the free parameters alone. It is for one goroutine at a time.
type Scheduler struct {
	Keeper Keeper // may be nil

	config      *config.Config
	runner      *Runner
	observation *observed.Observation
	ledger      *budget.Ledger

	blocks    []core.Block       // that are queued
	arguments []float64          // the storage of their parameters
	wanted    []replay.Record    // those of them that the keeper has asked for
	counted   map[store.Key]bool // the stored simulations that are in the ledger
}

// NewScheduler returns a scheduler for a runner that has started.
func NewScheduler(c *config.Config, r *Runner, o *observed.Observation, ledger *budget.Ledger) *Scheduler {
	return &Scheduler{config: c, runner: r, observation: o, ledger: ledger, counted: map[store.Key]bool{}}
}

// Queue sizes dst for n simulations at theta, which the next [Scheduler.Run] makes. They
// have all the simulator's summaries. Each of the seeds drives an equal share, its seed group.
//
// Block k of a group has the seed at path k under the group's. The cut depends on the config
// alone, so that no result depends on the workers. Stored runs rely on both.
func (s *Scheduler) Queue(theta []float64, seeds []uint64, n int, dst *core.Batch) {
	width := s.runner.Width
	*dst = core.Batch{Rows: n, Cols: width, Data: vec.Resize(dst.Data, n*width)}
	arguments, queued := s.holdArguments(theta), len(s.blocks)
	for g, seed := range seeds {
		first := g * n / len(seeds)
		rows := (g+1)*n/len(seeds) - first
		blocks := s.blocksIn(rows, len(seeds))
		for k := range blocks {
			s.blocks = append(s.blocks, core.Block{
				Theta: arguments,
				Seed:  seedtree.Derive(seed, uint64(k)),
				Dst:   dst.Slice(first+k*rows/blocks, first+(k+1)*rows/blocks),
			})
		}
	}
	if s.Keeper != nil && n > 0 && s.Keeper.Wants() {
		s.wanted = append(s.wanted, recordOf(theta, &s.blocks[queued]))
	}
}

// blocksIn returns how many blocks to cut from one of several seed groups.
func (s *Scheduler) blocksIn(rows, groups int) int {
	blockSize := s.config.Size.BlockSize
	switch {
	case blockSize.Given:
		return (rows + blockSize.Value - 1) / blockSize.Value
	case s.runner.singly:
		return rows
	default:
		return min(rows, max(1, usualBlocks/groups))
	}
}

// holdArguments returns theta as the simulator takes it, valid until the queued blocks have run.
func (s *Scheduler) holdArguments(theta []float64) []float64 {
	first := len(s.arguments)
	s.arguments = s.runner.appendArguments(s.arguments, theta)
	end := len(s.arguments)
	return s.arguments[first:end:end]
}

// Run makes the queued simulations together, and reports whether every value is finite.
func (s *Scheduler) Run(ctx context.Context) (finite bool, err error) {
	blocks, wanted := s.blocks, s.wanted
	s.blocks, s.arguments, s.wanted = s.blocks[:0], s.arguments[:0], s.wanted[:0]
	if finite, err = s.runner.run(ctx, blocks); err != nil {
		return false, err
	}
	for i := range blocks {
		s.ledger.Counts.Simulations += int64(blocks[i].Dst.Rows)
	}
	for _, record := range wanted {
		s.Keeper.Keep(record)
	}
	return finite, nil
}

// Simulate returns n simulations at each θ in turn, invalid ones too, with the summaries in use.
// The i-th θ has the seed at path i under the given one.
func (s *Scheduler) Simulate(ctx context.Context, thetas [][]float64, n int, seed uint64) (*core.Batch, error) {
	if err := s.runner.CheckSize(len(thetas) * n); err != nil {
		return nil, err
	}
	all := core.NewBatch(len(thetas)*n, s.runner.Width)
	for i, theta := range thetas {
		part := all.Slice(i*n, (i+1)*n)
		s.Queue(theta, []uint64{seedtree.Derive(seed, uint64(i))}, n, &part)
	}
	if _, err := s.Run(ctx); err != nil {
		return nil, err
	}
	s.observation.Select(all)
	return all, nil
}

// DropInvalid removes the rows that hold NaN or Inf, in place, and returns how many there were.
func DropInvalid(b *core.Batch) int {
	valid := 0
	for i := range b.Rows {
		if row := b.Row(i); vec.Finite(row) {
			copy(b.Row(valid), row)
			valid++
		}
	}
	invalid := b.Rows - valid
	b.Rows, b.Data = valid, b.Data[:valid*b.Cols]
	return invalid
}
