package problem

import (
	"context"
	"math"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// A Verdict is what the quick checks of a simulator found.
type Verdict struct {
	Reproducible bool
	Theta        []float64 // where it was checked
	Seed         uint64
	Witness      []float64 // the valid simulations from that seed, or nil if none was found
}

// Unreproducible is the warning for a simulator whose seed does not decide its output.
const Unreproducible = "The simulator is not reproducible: one seed gave different results. The posterior is still valid, " +
	"but runs will not repeat or resume exactly. Take all randomness from the seed or generator that it is given."

const probeSeeds, probeRows = 4, 4

// Verify checks that the simulator's output varies with its seed, and only with its seed.
func (p *Problem) Verify(ctx context.Context) (Verdict, error) {
	v, fixed := Verdict{Reproducible: true}, false
	for try := range 8 {
		theta, err := p.somewhere(try)
		if err != nil {
			return v, err
		}
		// The last two blocks repeat the seeds of the first two.
		blocks := make([]*core.Batch, probeSeeds+2)
		for k := range blocks {
			blocks[k] = core.NewBatch(probeRows, p.Width)
			p.work.blocks = append(p.work.blocks, core.Block{Theta: p.ownOrder(theta), Seed: p.Seed(seedtree.Probe, uint64(try), uint64(k%probeSeeds)), Dst: *blocks[k]})
		}
		if _, err := p.run(ctx); err != nil {
			return v, err
		}
		v.Theta = theta
		v.Reproducible = v.Reproducible && same(blocks[0].Data, blocks[probeSeeds].Data) && same(blocks[1].Data, blocks[probeSeeds+1].Data)
		alike := !slices.ContainsFunc(blocks, func(b *core.Batch) bool { return !same(b.Data, blocks[0].Data) })
		if !v.Reproducible && sharesStream(blocks[:probeSeeds]) {
			return v, errOwnSeed
		}
		p.Select(blocks[0])
		if DropInvalid(blocks[0]); blocks[0].Rows == 0 {
			continue
		}
		if fixed = alike; !fixed { // else it may be a θ at which nothing happens
			v.Seed, v.Witness = p.Seed(seedtree.Probe, uint64(try), 0), blocks[0].Data
			return v, nil
		}
	}
	if fixed {
		return v, errOwnSeed
	}
	return v, nil
}

// Witness makes a verdict's witness again. It is not counted, so that a resumed run counts as an unbroken one does.
func (p *Problem) Witness(ctx context.Context, theta []float64, seed uint64) ([]float64, error) {
	block, before := core.NewBatch(probeRows, p.Width), p.Counts
	err := p.SimulateBlock(ctx, theta, seed, block)
	p.Select(block)
	DropInvalid(block)
	p.Counts = before
	return block.Data, err
}

var errOwnSeed = core.Invalid("simulator", "it ignores its seed: different seeds gave the same summaries. Remove any seed that it fixes itself, "+
	"and use the one that it is given. If it has no randomness, every summary is constant; add observation noise")

func same(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return x == y || math.IsNaN(x) && math.IsNaN(y) })
}

// sharesStream finds processes that each seeded themselves alike when they started:
// two blocks hold the same three rows in a row, too finely valued to match by chance.
func sharesStream(blocks []*core.Batch) bool {
	seen := map[Key]int{}
	for k, b := range blocks {
		for i := range b.Rows - 2 {
			run := b.Slice(i, i+3).Data
			coarse := !slices.ContainsFunc(run, func(x float64) bool { return math.Abs(x*1000-math.Round(x*1000)) > 1e-6 })
			if coarse || !vec.Finite(run) || same(b.Row(i), b.Row(i+1)) || same(b.Row(i+1), b.Row(i+2)) {
				continue
			}
			if first, found := seen[keyOf(run)]; found && first != k {
				return true
			}
			seen[keyOf(run)] = k
		}
	}
	return false
}
