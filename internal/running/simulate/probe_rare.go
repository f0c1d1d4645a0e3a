package simulate

import (
	"context"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/running/store"
)

// mayBeChance judges a simulator whose seeds agreed at each of several θ, from a block at each. A yes or no, or a
// rare count, often does that by chance. Its few values then also recur from one θ to the next.
func mayBeChance(blocks []*core.Batch) bool {
	distinct := map[store.Key]bool{}
	for _, block := range blocks {
		distinct[store.KeyOf(block.Data)] = true
	}
	return len(distinct) < len(blocks) || len(blocks) <= 2 // two blocks are too few to show a recurrence
}

// verifyRare looks for the variation of a simulator that seldom varies, in ever larger blocks at further θ.
// If it finds none, the simulator ignores its seed.
func (s *Scheduler) verifyRare(ctx context.Context) (Verdict, error) {
	// These make about 4,000 simulations in all, which find an event that has one chance in 500.
	const firstRows, lastRows, pointsPerSize = 16, 256, 4
	try := probePoints
	for rows := firstRows; rows <= lastRows; rows *= 2 {
		for range pointsPerSize {
			theta, err := probePoint(s.config, s.runner.prior, try)
			if err != nil {
				return Verdict{}, err
			}
			seeds := [2]uint64{probeSeed(s.config, uint64(try), 0), probeSeed(s.config, uint64(try), 1)}
			try++
			pair, err := s.pair(ctx, theta, rows, seeds)
			if err != nil {
				return Verdict{}, err
			}
			if !same(pair[0].Data, pair[1].Data) {
				return s.verdictOnRare(ctx, theta, seeds, pair)
			}
			if changesOften(pair[0]) { // and yet both seeds gave the same rows
				return Verdict{}, errIgnoresSeed
			}
		}
	}
	return Verdict{}, errNeverVaries
}

var errNeverVaries = core.Invalid("simulator", "some 4,000 simulations gave the same summaries under different seeds. "+
	"Either it ignores its seed, or its outcome is too rare to be simulated. Use the seed that it is given, and "+
	"add observation noise if it has no randomness. For a rare event, summarise many trials in each simulation")

// pair simulates a block under each of two seeds.
func (s *Scheduler) pair(ctx context.Context, theta []float64, rows int, seeds [2]uint64) (pair [2]*core.Batch, err error) {
	for k, seed := range seeds {
		pair[k] = core.NewBatch(rows, s.runner.Width)
		s.queueBlock(theta, seed, pair[k])
	}
	_, err = s.Run(ctx)
	return pair, err
}

// verdictOnRare makes a pair that differed again, to see whether it repeats.
func (s *Scheduler) verdictOnRare(ctx context.Context, theta []float64, seeds [2]uint64, pair [2]*core.Batch) (Verdict, error) {
	again, err := s.pair(ctx, theta, pair[0].Rows, seeds)
	if err != nil {
		return Verdict{}, err
	}
	witness, err := s.Block(ctx, theta, probeRows, seeds[0])
	if err != nil {
		return Verdict{}, err
	}
	DropInvalid(witness)
	verdict := Verdict{Theta: theta, Seed: seeds[0]}
	verdict.Reproducible = same(again[0].Data, pair[0].Data) && same(again[1].Data, pair[1].Data)
	if witness.Rows > 0 {
		verdict.Witness = witness.Data
	}
	return verdict, nil
}

// changesOften reports whether a block's rows change so often that another seed could not repeat them by chance.
func changesOften(block *core.Batch) bool {
	const often = 20
	changes := 0
	for i := 1; i < block.Rows; i++ {
		if !same(block.Row(i), block.Row(i-1)) {
			changes++
		}
	}
	return changes >= often
}
