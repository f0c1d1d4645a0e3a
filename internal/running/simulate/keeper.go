package simulate

import (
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
