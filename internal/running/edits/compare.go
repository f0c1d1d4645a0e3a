package edits

import (
	"context"
	"path/filepath"
	"slices"
	"time"

	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/fitmodel"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/replay"
	"github.com/synthlik/synthlik/internal/running/review"
)

// A comparison makes about this many simulations, or more if its blocks are so
// large that they would be at too few values of θ. It begins none after so long.
const (
	mostSimulations = 1000
	leastPoints     = 100
	mostTime        = 30 * time.Second
)

// compare makes the run's blocks again, and returns how many simulations agreed. That is 0 if nothing can be told.
func (c *Check) compare(ctx context.Context, p *problem.Problem) (agreed int, differs bool, err error) {
	deadline := time.Now().Add(mostTime)
	blocks, err := c.blocks(p)
	if err != nil {
		return 0, false, err
	}
	if len(blocks) > 0 || c.offered == nil {
		return replayAll(ctx, p, sample(p, blocks), deadline)
	}
	agreed, differs, err = replayAll(ctx, p, c.fromOldModel(ctx, p), deadline)
	if c.inImports {
		agreed = 0 // since both models imported the new code
	}
	return agreed, differs, err
}

// sample takes enough blocks in a random order, so that however few there is time for are a fair sample too.
func sample(p *problem.Problem, blocks []replay.Record) []replay.Record {
	p.Random(seedtree.Probe).Shuffle(len(blocks), func(i, j int) { blocks[i], blocks[j] = blocks[j], blocks[i] })
	simulations, points := 0, 0
	for i, block := range blocks {
		if simulations >= mostSimulations && points >= leastPoints {
			return blocks[:i]
		}
		simulations += block.Rows
		points += len(block.Theta) / len(p.Prior.Names())
	}
	return blocks
}

func replayAll(ctx context.Context, p *problem.Problem, blocks []replay.Record, deadline time.Time) (agreed int, differs bool, err error) {
	wasBatched := func(block replay.Record) bool { return len(block.Theta) > len(p.Prior.Names()) }
	if !p.Runner.Batched && slices.ContainsFunc(blocks, wasBatched) {
		return 0, true, nil
	}
	replayer := replay.NewReplayer(p.Config, p.Scheduler.MakeUncounted)
	for together := range slices.Chunk(blocks, p.Runner.Workers) {
		made, err := replayer.Make(ctx, together...)
		if err != nil {
			return 0, false, err
		}
		for i, theirs := range together {
			if !replayer.Rule.Same(made[i], theirs) { // it is then made alone, in case the workers interfere
				if outcome, err := replayer.Replay(ctx, theirs); outcome != replay.Same {
					return 0, outcome == replay.Differs, err
				}
			}
			replayer.Rule.Learn(made[i])
			agreed += len(theirs.Gave.Data) / made[i].Gave.Cols
		}
		if time.Now().After(deadline) {
			break
		}
	}
	return agreed, false, nil
}

func (c *Check) blocks(p *problem.Problem) ([]replay.Record, error) {
	if kept := keptBlocks(c.dir); len(kept) > 0 || c.checkpoint.Training == nil || p.Runner.Batched {
		return kept, nil
	}
	return storedBlocks(c.dir, c.checkpoint)
}

// fromOldModel serves a run that has kept no blocks, but holds the model that fit saved. That
// simulates from the posterior, or from the prior if there is none, until it fails or has had half the time.
func (c *Check) fromOldModel(ctx context.Context, p *problem.Problem) (blocks []replay.Record) {
	began := time.Now()
	old, err := c.open(ctx, fitmodel.Serve(c.config, c.own), problem.Options{Workers: p.Runner.Workers})
	if err != nil {
		return nil
	}
	defer old.Close()
	for thetas := range slices.Chunk(c.points(p), p.Runner.Workers) {
		var together []replay.Record
		for i, theta := range thetas {
			together = append(together, replay.Record{Theta: theta, Seed: p.Seed(seedtree.Probe, uint64(len(blocks)+i)), Rows: 1})
		}
		made, err := old.Scheduler.MakeUncounted(ctx, together...)
		if blocks = append(blocks, made...); err != nil || time.Since(began) > mostTime/2 {
			break
		}
	}
	if len(blocks) > 0 { // it must follow its own seed
		replayer := replay.Replayer{Make: old.Scheduler.MakeUncounted}
		if outcome, _ := replayer.Replay(ctx, blocks[0]); outcome != replay.Same {
			return nil
		}
	}
	return blocks
}

func (c *Check) points(p *problem.Problem) (thetas [][]float64) {
	dim := len(p.Prior.Names())
	if draws, err := rundir.ReadDraws(filepath.Join(c.dir, rundir.DrawsFile), rundir.MaxDraws); err == nil && draws.Count > 0 {
		return review.SpreadDraws(draws, dim, mostSimulations)
	}
	rng := p.Random(seedtree.Probe)
	for range mostSimulations {
		if theta := make([]float64, dim); p.Prior.Draw(theta, rng) == nil {
			thetas = append(thetas, theta)
		}
	}
	return thetas
}
