package simulate

import (
	"context"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/running/replay"
)

// A Keeper keeps some of the blocks that a scheduler makes. It is offered the first at each θ, and each of [Scheduler.Each].
type Keeper interface {
	// Wants is called once for each block on offer.
	Wants() bool
	// Keep is given a block that was wanted, once it is made, with all its summaries. It must copy what it keeps.
	Keep(replay.Record)
}

func recordOf(theta []float64, b *core.Block) replay.Record {
	return replay.Record{Theta: theta, Seed: b.Seed, Rows: b.Dst.Rows, Gave: b.Dst}
}

// Make is a [replay.Maker] that gives every summary. Each record is one block under exactly
// its seed, at the free parameters. For a batched simulator it may have a θ for each row.
func (r *Runner) Make(ctx context.Context, records ...replay.Record) ([]replay.Record, error) {
	free := len(r.prior.Names())
	blocks := make([]core.Block, len(records))
	made := make([]replay.Record, len(records))
	for k, record := range records {
		thetas := core.Batch{Rows: 1, Cols: free, Data: record.Theta}
		if len(record.Theta) > free {
			thetas.Rows = record.Rows
		}
		blocks[k] = r.blockAt(&thetas, record.Rows, record.Seed)
		made[k] = recordOf(record.Theta, &blocks[k])
	}
	if _, err := r.run(ctx, blocks); err != nil {
		return nil, err
	}
	return made, nil
}

// MakeUncounted is [Runner.Make] with the summaries in use. It is for a check that the draws must not depend on.
func (s *Scheduler) MakeUncounted(ctx context.Context, records ...replay.Record) ([]replay.Record, error) {
	made, err := s.runner.Make(ctx, records...)
	for k := range made {
		s.observation.Select(&made[k].Gave)
	}
	return made, err
}

// Make is [Scheduler.MakeUncounted], but counts the simulations.
func (s *Scheduler) Make(ctx context.Context, records ...replay.Record) ([]replay.Record, error) {
	made, err := s.MakeUncounted(ctx, records...)
	for _, record := range made {
		s.ledger.Counts.Simulations += int64(record.Rows)
	}
	return made, err
}
