package simulate

import (
	"context"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/running/store"
)

// Stored returns the valid rows among n simulations at theta. It takes them from the store if they
// are there, and puts them there if not. They are counted once, the first time that they are asked
// for, wherever they come from. So a resumed run counts as an unbroken one does.
func (s *Scheduler) Stored(ctx context.Context, in store.Store, theta []float64, n int, seed uint64) (*core.Batch, error) {
	return s.stored(ctx, in, store.KeyOf("simulations", theta, n, seed), [][]float64{theta}, n, seed)
}

// StoredAtEach is Stored for n simulations at each of several θ.
func (s *Scheduler) StoredAtEach(ctx context.Context, in store.Store, thetas [][]float64, n int, seed uint64) (*core.Batch, error) {
	return s.stored(ctx, in, store.KeyOf("simulations at each", slices.Concat(thetas...), n, seed), thetas, n, seed)
}

func (s *Scheduler) stored(
	ctx context.Context, in store.Store, key store.Key, thetas [][]float64, n int, seed uint64,
) (*core.Batch, error) {
	counts := s.ledger.Counts
	values, found := in.Get(key)
	if !found {
		sims, err := s.Simulate(ctx, thetas, n, seed)
		if err != nil {
			return nil, err
		}
		DropInvalid(sims)
		values = sims.Data
		if err := in.Put(key, values); err != nil {
			return nil, err
		}
	}
	d := len(s.observation.Names)
	valid := &core.Batch{Rows: len(values) / d, Cols: d, Data: values}
	if !s.counted[key] {
		s.counted[key] = true
		counts.Simulations += int64(len(thetas) * n)
		counts.Invalid += int64(len(thetas)*n - valid.Rows)
	}
	s.ledger.Counts = counts
	return valid, nil
}
