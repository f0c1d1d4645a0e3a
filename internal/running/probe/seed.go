package probe

import (
	"context"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/numerics/vec"
	"github.com/synthlik/synthlik/internal/running/replay"
	"github.com/synthlik/synthlik/internal/running/simulate"
)

// A size says what to simulate at one θ: blocks under different seeds, and then some of those again.
// Budgets depend on how many simulations the full size takes, and stored witnesses on the rows and the paths.
type size struct {
	seeds, rows int
	path        []uint64 // from each of those seeds to its block's
	again       func(blocks []replay.Record) []replay.Record
	// At fewer points than this, even counts that tie under different seeds may differ from each point to the next.
	leastPoints int
}

var (
	full    = size{seeds: 4, rows: 4, again: first(2), leastPoints: 3}
	sparing = size{seeds: 2, rows: 1, path: []uint64{0, 0}, again: fewest, leastPoints: 5}
)

func sizeFor(isSparing bool) size {
	if isSparing {
		return sparing
	}
	return full
}

func (s size) record(theta []float64, seed uint64) replay.Record {
	return replay.Record{Theta: theta, Seed: seedtree.Derive(seed, s.path...), Rows: s.rows}
}

func first(n int) func([]replay.Record) []replay.Record {
	return func(blocks []replay.Record) []replay.Record { return blocks[:n] }
}

func ifTheyVary(blocks []replay.Record) []replay.Record {
	if !vary(blocks) {
		return nil
	}
	return blocks
}

// fewest repeats the first of two simulations if it could not come out the same by chance, and else both three times.
func fewest(pair []replay.Record) []replay.Record {
	if !vec.Finite(pair[0].Gave.Data) {
		return nil
	}
	for j, x := range pair[0].Gave.Data {
		if x != pair[1].Gave.Data[j] && finelyValued(x) {
			return pair[:1]
		}
	}
	return slices.Repeat(ifTheyVary(pair), 3)
}

// checkSeed tries one θ after another, until it finds valid simulations that vary.
func (pr *prober) checkSeed(ctx context.Context) error {
	if pr.Slow > 0 {
		if passed, err := pr.checkBriefly(ctx); err != nil || passed && pr.verdict.Cost >= pr.Slow {
			return err
		}
	}
	size := sizeFor(pr.Sparing)
	var unvarying []replay.Record // the valid rows at each θ where the seeds agreed
	for point := range simulate.ProbePoints {
		blocks, err := pr.try(ctx, point, size)
		if err != nil {
			return err
		}
		if !pr.verdict.Reproducible && shareStream(blocks) {
			return errIgnoresSeed
		}
		valid := validRows(pr.Problem, blocks[0])
		if valid.Gave.Rows == 0 {
			continue
		}
		pr.verdict.Valid = true
		if vary(blocks) || !pr.verdict.Reproducible {
			pr.keepWitness(valid)
			return nil
		}
		unvarying = append(unvarying, valid) // but this may be a θ at which nothing happens
		pr.suspicious = pr.suspicious || slices.ContainsFunc(valid.Gave.Data, finelyValued)
	}
	pr.suspicious = false // the seeds always tied, which is not how a clash looks

	// A yes or no, or a rare count, often ties by chance. Its few values then also recur from one θ to the next.
	mayBeChance := len(unvarying) < size.leastPoints || !distinct(unvarying)
	switch {
	case unvarying == nil, mayBeChance && pr.Sparing:
		return nil
	case mayBeChance:
		return pr.checkRare(ctx)
	case pr.Sparing && !mostlyContinuous(unvarying):
		pr.warn(mayIgnoreSeed)
		return nil
	}
	return errIgnoresSeed
}

// checkBriefly reports whether some seeds all give different results at the first θ, and a valid one repeats.
func (pr *prober) checkBriefly(ctx context.Context) (passed bool, err error) {
	// A block for each worker takes no longer, and starts them all. With one row, a simulator could ignore a block's size.
	workers := pr.Runner.Workers
	brief := size{seeds: max(full.seeds, workers), rows: 2, again: first(1)}
	pr.Runner.Announce("Trying the simulator", ((brief.seeds+workers-1)/workers+1)*brief.rows)
	blocks, err := pr.try(ctx, 0, brief)
	if err != nil {
		return false, err
	}
	return pr.verdict.Reproducible && vec.Finite(blocks[0].Gave.Data) && distinct(blocks[:full.seeds]), nil
}

// checkRare looks for the variation of a simulator that seldom varies, in ever larger blocks at further θ.
func (pr *prober) checkRare(ctx context.Context) error {
	// These make about 4,000 simulations in all, which find an event that has one chance in 500.
	const firstRows, sizes, pointsPerSize = 16, 5, 4
	for k := range sizes * pointsPerSize {
		pair, err := pr.try(ctx, simulate.ProbePoints+k, size{seeds: 2, rows: firstRows << (k / pointsPerSize), again: ifTheyVary})
		if err != nil {
			return err
		}
		if vary(pair) {
			witness, err := replay.Maker(pr.Scheduler.Make).Alone(ctx, full.record(pr.verdict.Theta, pr.verdict.Seed))
			if err == nil {
				pr.keepWitness(validRows(pr.Problem, witness))
			}
			return err
		}
		if changesOften(pair[0].Gave) { // and yet both seeds gave the same rows
			return errIgnoresSeed
		}
	}
	return errNeverVaries
}

// try simulates at one of the runner's points, and notes in the verdict what it finds. It returns a block for each seed.
func (pr *prober) try(ctx context.Context, point int, s size) (blocks []replay.Record, err error) {
	v := &pr.verdict
	if v.Theta, err = pr.Runner.Point(point); err != nil {
		return nil, err
	}
	v.Seed = pr.Seed(seedtree.Probe, uint64(point), 0)
	for k := range uint64(s.seeds) {
		blocks = append(blocks, s.record(v.Theta, pr.Seed(seedtree.Probe, uint64(point), k)))
	}
	if blocks, err = pr.makeCounted(ctx, blocks); err != nil {
		return nil, err
	}
	v.Sample = &core.Batch{Rows: s.seeds * s.rows, Cols: blocks[0].Gave.Cols}
	for _, block := range blocks {
		v.Sample.Data = append(v.Sample.Data, block.Gave.Data...)
	}
	pr.Observation.Select(v.Sample)

	if chosen := s.again(blocks); len(chosen) > 0 {
		again, err := pr.makeCounted(ctx, chosen)
		if err != nil {
			return nil, err
		}
		v.Reproducible = v.Reproducible && slices.EqualFunc(again, chosen, replay.Identical)
	}
	return blocks, nil
}

// makeCounted gives the summaries that are compared. The full check takes in the excluded ones, and a sparing one does not.
func (pr *prober) makeCounted(ctx context.Context, records []replay.Record) ([]replay.Record, error) {
	made, err := pr.make(ctx, records...)
	for k := range made {
		pr.Ledger.Counts.Simulations += int64(made[k].Rows)
		if pr.Sparing {
			pr.Observation.Select(&made[k].Gave)
		}
	}
	return made, err
}
