package problem

import (
	"context"
	"crypto/sha256"
	"fmt"
	"math"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
)

// A Key identifies a piece of work by everything that decides its result.
type Key = [16]byte

// A Store keeps results. Tuning is a deterministic function of its simulations, so a
// resumed run repeats it from the beginning, at no cost as far as the store reaches.
type Store interface {
	Get(key Key) (values []float64, found bool)
	Put(key Key, values []float64) error
}

// A MemoryStore lasts as long as the process.
type MemoryStore map[Key][]float64

// Get implements [Store].
func (s MemoryStore) Get(key Key) ([]float64, bool) {
	values, found := s[key]
	return values, found
}

// Put implements [Store].
func (s MemoryStore) Put(key Key, values []float64) error {
	s[key] = values
	return nil
}

func keyOf(parts ...any) Key {
	sum := sha256.Sum256(fmt.Appendln(nil, parts...))
	return Key(sum[:16])
}

// Stored returns the valid rows among n simulations at theta, from the store if it has them.
func (p *Problem) Stored(ctx context.Context, theta []float64, n int, seed uint64) (*core.Batch, error) {
	key, before := keyOf("simulations", theta, n, seed), p.Counts
	values, found := p.Store.Get(key)
	if !found {
		sims, err := p.Simulate(ctx, [][]float64{theta}, n, seed)
		if err != nil {
			return nil, err
		}
		DropInvalid(sims)
		if err := p.Store.Put(key, sims.Data); err != nil {
			return nil, err
		}
		values = sims.Data
	}
	valid := &core.Batch{Rows: len(values) / len(p.Names), Cols: len(p.Names), Data: values}
	if p.Counts = before; !p.counted[key] {
		p.Counts, p.counted[key] = before.Plus(1, Counts{Simulations: int64(n), Invalid: int64(n - valid.Rows)}), true
	}
	return valid, nil
}

// pilot simulates in pieces, so that a killed run loses little and a larger pilot extends a smaller one.
func (p *Problem) pilot(ctx context.Context, theta []float64, n int) (*core.Batch, error) {
	const piece = 250
	if err := p.CheckSize(n); err != nil {
		return nil, core.Under("pilot", err)
	}
	all := &core.Batch{Cols: len(p.Names), Data: make([]float64, 0, n*len(p.Names))}
	for done := 0; done < n; done += piece {
		valid, err := p.Stored(ctx, theta, min(piece, n-done), p.Seed(seedtree.Pilot, uint64(done)))
		if err != nil {
			return nil, err
		}
		all.Rows, all.Data = all.Rows+valid.Rows, append(all.Data, valid.Data...)
	}
	if all.Rows < min(n, 10) {
		return nil, p.atStart(theta, &core.DegenerateError{Reason: fmt.Sprintf("only %d of %d pilot simulations are valid (free of NaN and Inf)", all.Rows, n)})
	}
	return all, nil
}

// Record implements [core.Target]. It stores its results about once a second, or after each if they are slower.
func (e *Estimator) Record(ctx context.Context, points []*core.Point) error {
	var missing []*core.Point
	for _, point := range points {
		if record, found := e.Store.Get(e.keyOf(point)); found {
			point.LogLik = record[0]
			e.Counts = e.Counts.Plus(1, Counts{1, int64(e.N), int64(record[1]), 0})
			if math.IsInf(point.LogLik, 0) {
				e.Counts.Degenerate++
			}
		} else {
			missing = append(missing, point)
		}
	}
	for len(missing) > 0 {
		group := missing[:1]
		if e.pace > 0 {
			group = missing[:min(len(missing), 16, max(1, int(time.Second/e.pace)))]
		}
		began, invalid := time.Now(), e.Counts.Invalid
		if err := e.Estimate(ctx, group); err != nil {
			return err
		}
		e.pace, invalid = time.Since(began)/time.Duration(len(group)), e.Counts.Invalid-invalid
		for _, point := range group {
			if err := e.Store.Put(e.keyOf(point), []float64{point.LogLik, float64(invalid)}); err != nil {
				return err
			}
			invalid = 0 // the group's count goes with its first point
		}
		missing = missing[len(group):]
	}
	return context.Cause(ctx)
}

func (e *Estimator) keyOf(point *core.Point) Key {
	return keyOf("estimate", e.identity, e.N, point.Theta, seedtree.Derive(0, point.Seeds...), len(point.Seeds))
}
