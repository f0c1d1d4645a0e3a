package simulate

import (
	"context"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
)

// Each makes one simulation at each row of thetas, and counts it. The simulations are numbered
// from first, and a simulation's seed is at the path of its number under the given seed.
//
// Row i of thetas is skipped if made(i) is true; made may be nil, and is not called after the first
// call of done. done receives each row's index in thetas and all its summaries, the excluded ones too,
// in any order. Its calls never overlap, and it must not keep the slice. An error from it ends the call.
func (s *Scheduler) Each(ctx context.Context, thetas *core.Batch, first int, seed uint64,
	made func(i int) bool, done func(i int, summaries []float64) error,
) error {
	var wanted []int
	for i := range thetas.Rows {
		if made == nil || !made(i) {
			wanted = append(wanted, i)
		}
	}
	for len(wanted) > 0 {
		some := wanted[:min(len(wanted), usualBlocks*s.runner.Workers)]
		wanted = wanted[len(some):]
		sims := core.NewBatch(len(some), s.runner.Width)
		for k, i := range some {
			row := sims.Slice(k, k+1)
			s.queueBlock(thetas.Row(i), seedtree.Derive(seed, uint64(first+i)), &row)
		}
		if _, err := s.Run(ctx); err != nil {
			return err
		}
		for k, i := range some {
			if err := done(i, sims.Row(k)); err != nil {
				return err
			}
		}
	}
	return nil
}
