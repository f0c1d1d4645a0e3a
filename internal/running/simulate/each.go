package simulate

import (
	"context"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/running/replay"
)

// How the rows of θ are cut into blocks for a batched simulator, unless the config
// sets block_size. Its results depend on the cut, so stored runs rely on these.
const (
	batchedBlocks  = 32  // enough to keep a large machine busy
	minBatchedRows = 16  // with fewer, a call gains little from being batched
	maxBatchedRows = 512 // with more, it gains little more, and a kill or a failure loses more
)

// Each holds at most about this many summaries, 80 MB. It waits for those before it asks for more.
const maxHeldValues = MaxValues / 10

// A Watcher looks on as [Scheduler.Each] makes simulations.
type Watcher interface {
	// Saw is given each block as soon as it is made, with all its summaries.
	Saw(replay.Record)
	// EndRound is called when none is under way. An error from it ends the call.
	EndRound(ctx context.Context) error
}

// Each makes one simulation at each row of thetas, and counts it. The simulations are numbered from first.
//
// Row i of thetas is skipped if made(i) is true; made may be nil, and is not called after the first
// call of done. done receives each row's index in thetas and all its summaries, the excluded ones too,
// as soon as they are made and in any order. Its calls may come from any goroutine, but never overlap.
// It must not keep the slice. An error from it ends the call.
//
// Each row is a block of its own, unless the simulator is batched. A block's seed is at the path of its
// first simulation's number, under the given seed. The cut depends only on the number of rows and the config,
// and a block that is partly made is made again whole. So neither the workers nor a kill can change a result.
func (s *Scheduler) Each(ctx context.Context, thetas *core.Batch, first int, seed uint64,
	made func(i int) bool, done func(i int, summaries []float64) error,
) error {
	wanted := make([]bool, thetas.Rows)
	for i := range wanted {
		wanted[i] = made == nil || !made(i)
	}
	size := s.rowsInBlock(thetas.Rows)
	var starts []int // the first row of each block that is wanted
	for start := 0; start < thetas.Rows; start += size {
		if slices.Contains(wanted[start:min(start+size, thetas.Rows)], true) {
			starts = append(starts, start)
		}
	}

	watcher := s.runner.Watcher
	for held := range slices.Chunk(starts, max(1, maxHeldValues/s.runner.Width/size)) {
		blocks := make([]core.Block, len(held))
		for k, start := range held {
			rows := thetas.Slice(start, min(start+size, thetas.Rows))
			blocks[k] = s.runner.blockAt(&rows, rows.Rows, seedtree.Derive(seed, uint64(first+start)))
		}
		err := s.runner.stream(ctx, blocks, func(k int) error {
			sims := &blocks[k].Dst
			record := recordOf(thetas.Slice(held[k], held[k]+sims.Rows).Data, &blocks[k])
			if s.Keeper != nil && s.Keeper.Wants() {
				s.Keeper.Keep(record)
			}
			if watcher != nil {
				watcher.Saw(record)
			}
			for row := range sims.Rows {
				i := held[k] + row
				if !wanted[i] {
					continue
				}
				s.ledger.Counts.Simulations++
				if err := done(i, sims.Row(row)); err != nil {
					return err
				}
			}
			return nil
		})
		if err == nil && watcher != nil {
			err = watcher.EndRound(ctx)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// rowsInBlock returns how many of so many rows of θ go in each block but the last.
func (s *Scheduler) rowsInBlock(rows int) int {
	blockSize := s.config.Size.BlockSize
	switch {
	case !s.runner.Batched:
		return 1
	case blockSize.Given:
		return blockSize.Value
	default:
		even := (rows + batchedBlocks - 1) / batchedBlocks
		return min(max(even, minBatchedRows), maxBatchedRows)
	}
}

// blockAt returns a block of n simulations. thetas has a row for each, or one for all.
func (r *Runner) blockAt(thetas *core.Batch, n int, seed uint64) core.Block {
	arguments := make([]float64, 0, thetas.Rows*len(r.order))
	for i := range thetas.Rows {
		arguments = r.appendArguments(arguments, thetas.Row(i))
	}
	return core.Block{Theta: arguments, Seed: seed, Dst: *core.NewBatch(n, r.Width)}
}
