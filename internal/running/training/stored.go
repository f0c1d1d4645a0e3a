package training

import (
	"path/filepath"

	"github.com/synthlik/synthlik/internal/output/rundir"
)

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
