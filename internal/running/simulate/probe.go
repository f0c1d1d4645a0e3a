package simulate

import (
	"context"
	"math"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/numerics/vec"
	"github.com/synthlik/synthlik/internal/running/store"
)

// The size of the quick checks. They are kept small, since a simulation may take minutes.
const (
	probePoints  = 8 // values of θ to try, in search of one with valid simulations that vary
	probeSeeds   = 4 // blocks at each, under different seeds
	probeRepeats = 2 // of those blocks, how many are made a second time
	probeRows    = 4 // simulations in a block
)

// A Verdict is what the quick checks of a simulator found.
type Verdict struct {
	Reproducible bool
	Theta        []float64 // where it was checked
	Seed         uint64
	Witness      []float64 // the valid simulations from that seed, or nil if none was found
}

// Unreproducible is the warning for a simulator whose seed does not decide its output.
const Unreproducible = "The simulator is not reproducible: one seed gave different results. " +
	"Runs will not repeat or resume exactly. That does not bias the posterior, unless workers share a file, " +
	"or one simulation changes a variable that the next one reads. Take all randomness from the seed or generator that it is given."

var errIgnoresSeed = core.Invalid("simulator", "it ignores its seed: different seeds gave the same summaries. "+
	"Remove any seed that it fixes itself, and use the one that it is given. "+
	"If it has no randomness, every summary is constant; add observation noise")

// probePoint returns the k-th of a fixed series of points: the start if there is one, then draws from the prior.
func probePoint(c *config.Config, joint *prior.Joint, k int) ([]float64, error) {
	start, whole := joint.Start(c.Parameters)
	if whole && k == 0 {
		return start, nil
	}
	theta := make([]float64, len(start))
	err := joint.Draw(theta, seedtree.Random(c.Seed, seedtree.Probe, uint64(k)))
	return theta, err
}

func probeSeed(c *config.Config, path ...uint64) uint64 {
	return seedtree.Derive(seedtree.Derive(c.Seed, seedtree.Probe), path...)
}

// Verify checks that the simulator's output varies with its seed, and only with its seed.
func (s *Scheduler) Verify(ctx context.Context) (Verdict, error) {
	verdict := Verdict{Reproducible: true}
	var unvarying []*core.Batch // a block from each θ at which the seeds agreed
	for try := range probePoints {
		theta, err := probePoint(s.config, s.runner.prior, try)
		if err != nil {
			return Verdict{}, err
		}
		blocks, repeats, err := s.probe(ctx, theta, try)
		if err != nil {
			return Verdict{}, err
		}
		verdict.Theta = theta
		for k, repeat := range repeats {
			if !same(repeat.Data, blocks[k].Data) {
				verdict.Reproducible = false
			}
		}
		if !verdict.Reproducible && shareStream(blocks) {
			return Verdict{}, errIgnoresSeed
		}
		varies := !allSame(slices.Concat(blocks, repeats))

		witness := blocks[0]
		s.observation.Select(witness)
		DropInvalid(witness)
		if witness.Rows == 0 {
			continue
		}
		if varies {
			verdict.Seed = probeSeed(s.config, uint64(try), 0)
			verdict.Witness = witness.Data
			return verdict, nil
		}
		unvarying = append(unvarying, witness) // but this may be a θ at which nothing happens
	}
	switch {
	case unvarying == nil:
		return verdict, nil
	case mayBeChance(unvarying):
		return s.verifyRare(ctx)
	default:
		return Verdict{}, errIgnoresSeed
	}
}

// probe simulates some blocks under different seeds, and the first few of them again.
func (s *Scheduler) probe(ctx context.Context, theta []float64, try int) (blocks, repeats []*core.Batch, err error) {
	all := make([]*core.Batch, probeSeeds+probeRepeats)
	for k := range all {
		all[k] = core.NewBatch(probeRows, s.runner.Width)
		s.queueBlock(theta, probeSeed(s.config, uint64(try), uint64(k%probeSeeds)), all[k])
	}
	_, err = s.Run(ctx)
	return all[:probeSeeds], all[probeSeeds:], err
}

// Witness makes a verdict's witness again. It is not counted, so that a resumed run counts as an unbroken one does.
func (s *Scheduler) Witness(ctx context.Context, theta []float64, seed uint64) ([]float64, error) {
	before := s.ledger.Counts
	block, err := s.Block(ctx, theta, probeRows, seed)
	if err != nil {
		return nil, err
	}
	s.ledger.Counts = before
	DropInvalid(block)
	return block.Data, nil
}

// same compares exactly, and takes NaN to equal NaN.
func same(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return x == y || math.IsNaN(x) && math.IsNaN(y) })
}

func allSame(blocks []*core.Batch) bool {
	return !slices.ContainsFunc(blocks, func(b *core.Batch) bool { return !same(b.Data, blocks[0].Data) })
}

// shareStream finds processes that each seeded themselves alike when they started:
// two blocks hold the same three successive rows, too finely valued to match by chance.
func shareStream(blocks []*core.Batch) bool {
	seenIn := map[store.Key]int{}
	for k, b := range blocks {
		for i := range b.Rows - 2 {
			rows := b.Slice(i, i+3)
			if !distinctive(&rows) {
				continue
			}
			key := store.KeyOf(rows.Data)
			if other, found := seenIn[key]; found && other != k {
				return true
			}
			seenIn[key] = k
		}
	}
	return false
}

// distinctive reports whether three rows are valid, change from each to the next, and have more than three decimals.
func distinctive(rows *core.Batch) bool {
	if !vec.Finite(rows.Data) || same(rows.Row(0), rows.Row(1)) || same(rows.Row(1), rows.Row(2)) {
		return false
	}
	return slices.ContainsFunc(rows.Data, func(x float64) bool { return math.Abs(x*1000-math.Round(x*1000)) > 1e-6 })
}
