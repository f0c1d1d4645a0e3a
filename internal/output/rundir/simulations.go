package rundir

import (
	"encoding/binary"
	"errors"
	"io/fs"
	"slices"
	"sync"
	"time"

	"github.com/synthlik/synthlik/core"
)

// A simulation reaches the system at once, so a kill loses none. A power cut loses about this much work.
const syncEvery = time.Second

// In a run of TrainingFormat the store holds each simulation under its number: its free parameters, then all its summaries.
func simulationKey(number int) (key [keySize]byte) {
	binary.LittleEndian.PutUint64(key[:], uint64(number))
	return key
}

func numberIn(key [keySize]byte) int { return int(binary.LittleEndian.Uint64(key[:])) }

// A SimulationReader reads a training run's simulations without changing the file, so the run may be at work.
type SimulationReader struct {
	store      *Store // nil if the run has no store yet
	dim, width int
	numbers    []int // in increasing order
}

// ReadSimulations opens the store at path. It refuses one that lacks simulations which the checkpoint relies on.
func ReadSimulations(path string, t *Training) (*SimulationReader, error) {
	store, err := readStore(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, core.Under("", err)
	}
	r := &SimulationReader{store: store, dim: len(t.Parameters), width: len(t.Summaries)}
	if store != nil {
		for key := range store.index {
			r.numbers = append(r.numbers, numberIn(key))
		}
		slices.Sort(r.numbers)
	}
	if found, _ := slices.BinarySearch(r.numbers, t.Stored); found < t.Stored {
		r.Close()
		return nil, core.Invalid("", "%s has been cut or damaged: it holds %d of the %d simulations that the run relies on; "+
			"restore it, or start again in another folder", path, found, t.Stored)
	}
	return r, nil
}

// Count is how many simulations there are.
func (r *SimulationReader) Count() int { return len(r.numbers) }

// End is one more than the highest number. It exceeds Count if a round was cut short.
func (r *SimulationReader) End() int {
	if len(r.numbers) == 0 {
		return 0
	}
	return r.numbers[len(r.numbers)-1] + 1
}

// Each visits the simulations in the order of their numbers.
func (r *SimulationReader) Each(visit func(number int, theta, summaries []float64) error) error {
	for _, number := range r.numbers {
		values, _ := r.store.Get(simulationKey(number))
		if len(values) != r.dim+r.width {
			return core.Invalid("", "%s does not hold this run's simulations; restore it", r.store.file.Name())
		}
		if err := visit(number, values[:r.dim], values[r.dim:]); err != nil {
			return err
		}
	}
	return nil
}

// Close closes the file.
func (r *SimulationReader) Close() {
	if r.store != nil {
		r.store.Close()
	}
}

// A SimulationWriter adds simulations to a training run's store, and syncs it in the background.
type SimulationWriter struct {
	store *Store

	mu      sync.Mutex
	timer   *time.Timer // not nil while a sync is due
	failure error       // of a sync in the background, which the system reports only once
}

// NewSimulationWriter returns a writer to a store. Close it before the store.
func NewSimulationWriter(store *Store) *SimulationWriter { return &SimulationWriter{store: store} }

// Write appends a simulation.
func (w *SimulationWriter) Write(number int, theta, summaries []float64) error {
	if err := w.store.Put(simulationKey(number), slices.Concat(theta, summaries)); err != nil {
		return err
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.timer == nil {
		w.timer = time.AfterFunc(syncEvery, w.sync)
	}
	return w.failure
}

func (w *SimulationWriter) sync() {
	w.mu.Lock()
	w.timer = nil
	w.mu.Unlock()
	if err := w.store.Sync(); err != nil { // without the lock, so that a slow disk holds up no simulation
		w.mu.Lock()
		w.failure = err
		w.mu.Unlock()
	}
}

// Close cancels a sync that is due. Every checkpoint syncs the store itself.
func (w *SimulationWriter) Close() {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.timer != nil {
		w.timer.Stop()
	}
}
