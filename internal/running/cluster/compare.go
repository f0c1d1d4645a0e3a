package cluster

import (
	"context"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/replay"
	"github.com/synthlik/synthlik/internal/running/simulate"
)

// newReplayer returns one that holds another machine's blocks against this machine's simulator.
// Each of its processes loads the model when it is first needed, so some may be stale and others not.
func newReplayer(p *problem.Problem) *replay.Replayer {
	replayer := replay.NewReplayer(p.Config, makeHere(p.Runner))
	replayer.Copies = p.Runner.Workers
	return replayer
}

// makeHere goes past the relay. Its records are as in a task, with every parameter and every summary.
func makeHere(runner *simulate.Runner) replay.Maker {
	return func(ctx context.Context, records ...replay.Record) ([]replay.Record, error) {
		made := slices.Clone(records)
		var group errgroup.Group
		for k, record := range records {
			block := core.Block{Theta: record.Theta, Seed: record.Seed, Dst: *core.NewBatch(record.Rows, runner.Width)}
			made[k] = recordOf(block)
			group.Go(func() error { return simulate.Safely(ctx, runner.Simulator, &block) })
		}
		return made, group.Wait()
	}
}

func recordOf(b core.Block) replay.Record {
	return replay.Record{Theta: b.Theta, Seed: b.Seed, Rows: b.Dst.Rows, Gave: b.Dst}
}
