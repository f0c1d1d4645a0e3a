package edits

import (
	"encoding/hex"
	"encoding/json"
	"path/filepath"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/output/rundir"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/replay"
	"github.com/synthlik/synthlik/internal/running/training"
)

// After n blocks, one in n/density is kept. That is about density × (1 + ln(n/density)) in all: under 2,000 of
// a billion. They are from every stage of a run, so from across the prior and from near the posterior.
const (
	density        = 100
	batchedDensity = 8   // for blocks with a θ in each row, which are kept whole
	keptValues     = 256 // of a block at one θ, only the rows that hold about this many are kept
)

// A spread is a [simulate.Keeper] that writes to a run's file of blocks.
// A block's values there are its rows, the length of its θ, its θ, and its summaries in use.
type spread struct {
	file    *rundir.BlockFile
	inUse   []int
	density int

	seen, lastWanted, lastKept int       // blocks, numbered through all of a run's resumes
	values                     []float64 // reused, so that a sampler's step allocates nothing
}

// KeepSpread has a run keep a spread of the blocks that it simulates, until stop is called.
// A training run needs none unless it is batched, since each simulation in its store is a block.
func KeepSpread(dir *rundir.Dir, k *rundir.Checkpoint, p *problem.Problem) (stop func(), err error) {
	chosen := density
	if k.Training != nil {
		if !p.Runner.Batched {
			return func() {}, nil
		}
		chosen = batchedDensity
	}
	s, err := newSpread(dir.File(rundir.BlocksFile), p.Observation.Columns, chosen)
	if err != nil {
		return nil, err
	}
	p.Scheduler.Keeper = s
	return s.file.Close, nil
}

func newSpread(path string, inUse []int, density int) (*spread, error) {
	file, last, err := rundir.OpenBlocks(path)
	return &spread{file: file, inUse: inUse, density: density, seen: last, lastWanted: last, lastKept: last}, err
}

func (s *spread) Wants() bool {
	s.seen++
	if s.seen-s.lastWanted < s.seen/s.density {
		return false
	}
	s.lastWanted = s.seen
	return true
}

func (s *spread) Keep(block replay.Record) {
	rows := block.Rows
	if s.density != batchedDensity {
		rows = min(rows, 1+keptValues/len(s.inUse))
	}
	s.values = append(s.values[:0], float64(block.Rows), float64(len(block.Theta)))
	s.values = append(s.values, block.Theta...)
	for i := range rows {
		s.values = appendInUse(s.values, block.Gave.Row(i), s.inUse)
	}
	s.lastKept = max(s.lastKept+1, s.lastWanted) // several may have been wanted before any was made
	s.file.Append(s.lastKept, block.Seed, s.values)
}

func appendInUse(dst, summaries []float64, inUse []int) []float64 {
	for _, j := range inUse {
		dst = append(dst, summaries[j])
	}
	return dst
}

// keptBlocks returns those in a run's file of blocks.
func keptBlocks(dir string) (blocks []replay.Record) {
	rundir.ReadBlocks(filepath.Join(dir, rundir.BlocksFile), func(seed uint64, values []float64) {
		end := 2 + int(values[1])
		gave := core.Batch{Data: values[end:]}
		blocks = append(blocks, replay.Record{Theta: values[2:end], Seed: seed, Rows: int(values[0]), Gave: gave, Cut: true})
	})
	return blocks
}

// storedBlocks returns an even spread of the simulations in the store of a training run that is not batched.
func storedBlocks(dir string, checkpoint *rundir.Checkpoint) (blocks []replay.Record, err error) {
	var requested struct{ Seed uint64 } // predict's own may be another
	if err := json.Unmarshal(checkpoint.Requested, &requested); err != nil {
		return nil, err
	}
	k := checkpoint.Training
	tableDigest, _ := hex.DecodeString(k.TableDigest)
	seed := training.SeedAt(requested.Seed, tableDigest, seedtree.Training)
	reader, err := rundir.ReadSimulations(filepath.Join(dir, rundir.StoreFile), k)
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	every := max(1, (reader.Count()-k.TableRows)/mostSimulations)
	err = reader.Each(func(number int, theta, summaries []float64) error {
		if number >= k.TableRows && number%every == 0 {
			gave := core.Batch{Data: appendInUse(nil, summaries, k.InUse)}
			blocks = append(blocks, replay.Record{Theta: theta, Seed: seedtree.Derive(seed, uint64(number)), Rows: 1, Gave: gave})
		}
		return nil
	})
	return blocks, err
}
