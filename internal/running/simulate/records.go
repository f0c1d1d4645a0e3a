package simulate

import (
	"context"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/running/replay"
)

// Make is a [replay.Maker] whose simulations are counted. Each record is one block under exactly
// its seed, and gives the summaries in use. For a batched simulator it may have a θ for each row.
func (s *Scheduler) Make(ctx context.Context, records ...replay.Record) ([]replay.Record, error) {
	made, err := s.MakeUncounted(ctx, records...)
	for _, record := range made {
		s.ledger.Counts.Simulations += int64(record.Rows)
	}
	return made, err
}

// MakeUncounted is [Scheduler.Make] for a check that the draws must not depend on.
func (s *Scheduler) MakeUncounted(ctx context.Context, records ...replay.Record) ([]replay.Record, error) {
	free := len(s.runner.prior.Names())
	blocks := make([]core.Block, len(records))
	for k, record := range records {
		thetas := core.Batch{Rows: 1, Cols: free, Data: record.Theta}
		if len(record.Theta) > free {
			thetas.Rows = record.Rows
		}
		blocks[k] = s.blockAt(&thetas, record.Rows, record.Seed)
	}
	if _, err := s.runner.run(ctx, blocks); err != nil {
		return nil, err
	}
	made := make([]replay.Record, len(records))
	for k, record := range records {
		s.observation.Select(&blocks[k].Dst)
		made[k] = replay.Record{Theta: record.Theta, Seed: record.Seed, Rows: record.Rows, Gave: blocks[k].Dst}
	}
	return made, nil
}
