package probe

import (
	"context"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/replay"
	"github.com/synthlik/synthlik/internal/running/simulate"
)

// inUse returns a copy of a block, with the summaries in use.
func inUse(p *problem.Problem, block replay.Record) replay.Record {
	block.Gave.Data = slices.Clone(block.Gave.Data)
	p.Observation.Select(&block.Gave)
	return block
}

// validRows is inUse for only the valid simulations, which is how a witness is stored.
func validRows(p *problem.Problem, block replay.Record) replay.Record {
	block = inUse(p, block)
	simulate.DropInvalid(&block.Gave)
	return block
}

func (pr *prober) keepWitness(valid replay.Record) {
	if pr.verdict.Reproducible && valid.Gave.Rows > 0 {
		pr.verdict.Witness = valid.Gave.Data
	}
}

// Changed makes a run's witness again, and reports whether the simulator now gives something else.
// It is false if the run has none. It is not counted, so that a resumed run counts as an unbroken one does.
func Changed(ctx context.Context, p *problem.Problem, k *rundir.Checkpoint) (bool, error) {
	return changed(ctx, p, k, p.Runner.Make)
}

func changed(ctx context.Context, p *problem.Problem, k *rundir.Checkpoint, maker replay.Maker) (bool, error) {
	if k.Witness == nil {
		return false, nil
	}
	made, err := maker.Alone(ctx, sizeFor(k.Training != nil).record(k.WitnessAt, k.WitnessSeed))
	if err != nil {
		return false, err
	}
	return !new(replay.Rule).Same(validRows(p, made), replay.Record{Gave: core.Batch{Data: k.Witness}}), nil
}
