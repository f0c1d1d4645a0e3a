package simulate

import (
	"context"
	"slices"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

const (
	glanceBlocks = 4 // at least; there is one for each worker, which takes no longer and starts them all
	glanceRows   = 2 // with one, a simulator that ignores the size of a block would pass
)

// A Glance is a few simulations at one θ. They are all that `check` needs of a slow simulator that behaves well.
type Glance struct {
	Theta  []float64
	Sample *core.Batch   // with the summaries in use, and the invalid rows too
	Cost   time.Duration // of a simulation on one worker
	Sound  bool          // the first seeds gave different results, and a valid one repeated
}

// Glance makes some blocks under different seeds, and then the first again.
func (s *Scheduler) Glance(ctx context.Context) (Glance, error) {
	theta, err := probePoint(s.config, s.runner.prior, 0)
	if err != nil {
		return Glance{}, err
	}
	workers := s.runner.Workers
	blocks := max(glanceBlocks, workers)
	s.announce("Trying the simulator", ((blocks+workers-1)/workers+1)*glanceRows)

	seed := func(k int) uint64 { return seedtree.Derive(s.config.Seed, seedtree.Command, uint64(k)) }
	sample := core.NewBatch(blocks*glanceRows, s.runner.Width)
	for k := range blocks {
		block := sample.Slice(k*glanceRows, (k+1)*glanceRows)
		s.queueBlock(theta, seed(k), &block)
	}
	if _, err := s.Run(ctx); err != nil {
		return Glance{}, err
	}
	s.observation.Select(sample)
	costWithStarts := s.runner.Meter.lastCost()

	again, err := s.Block(ctx, theta, glanceRows, seed(0))
	if err != nil {
		return Glance{}, err
	}
	results := slices.Collect(slices.Chunk(sample.Data, glanceRows*sample.Cols))
	repeats := vec.Finite(again.Data) && slices.Equal(again.Data, results[0])
	return Glance{
		Theta:  theta,
		Sample: sample,
		Cost:   min(costWithStarts, s.runner.Meter.lastCost()),
		Sound:  repeats && allDiffer(results[:glanceBlocks]),
	}, nil
}

func allDiffer(results [][]float64) bool {
	for k, result := range results {
		if slices.ContainsFunc(results[:k], func(earlier []float64) bool { return slices.Equal(earlier, result) }) {
			return false
		}
	}
	return true
}
