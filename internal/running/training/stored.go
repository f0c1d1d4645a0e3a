package training

import (
	"encoding/binary"
	"path/filepath"

	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/output/rundir"
)

// SeedAt returns the seed at a branch of a training run's. The digest of its table, if it has one, is part of the path.
func SeedAt(seed uint64, tableDigest []byte, branch uint64) uint64 {
	if len(tableDigest) == 0 {
		return seedtree.Derive(seed, branch)
	}
	return seedtree.Derive(seed, seedtree.AfterTable, binary.LittleEndian.Uint64(tableDigest), branch)
}

// ReadSet reads a training run's simulations into memory.
func ReadSet(dir string, k *rundir.Training) (*Set, error) {
	stored, err := rundir.ReadSimulations(filepath.Join(dir, rundir.StoreFile), k)
	if err != nil {
		return nil, err
	}
	defer stored.Close()
	set := NewSet(len(k.Parameters), k.InUse)
	set.Reserve(stored.End())
	err = stored.Each(func(number int, theta, summaries []float64) error {
		set.Add(number, theta, summaries)
		return nil
	})
	return set, err
}

// Counts returns the work of the run itself, which leaves out its table.
func (s *Set) Counts(k *rundir.Training) rundir.Counts {
	own := max(0, s.Count()-k.TableRows)
	return rundir.Counts{
		Simulations: int64(k.Probes + k.Witnesses + own),
		Invalid:     int64(s.InvalidFrom(k.TableRows)),
	}
}
