package estimate

import (
	"context"
	"math"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/running/store"
)

// Estimates are stored in lots, so that the workers are busy and yet a kill loses little.
const (
	lotTime = time.Second
	maxLot  = 16
)

// Record is Estimate with the results in the problem's store, so that none is made twice.
// A record holds the log-likelihood and a count of invalid simulations.
func (e *Estimator) Record(ctx context.Context, points []*core.Point) error {
	var missing []*core.Point
	for _, point := range points {
		if !e.recall(point) {
			missing = append(missing, point)
		}
	}
	for len(missing) > 0 {
		lot := missing[:min(len(missing), e.lotSize())]
		if err := e.estimateAndStore(ctx, lot); err != nil {
			return err
		}
		missing = missing[len(lot):]
	}
	return context.Cause(ctx)
}

// recall takes a point's estimate from the store, if it is there, and counts it as if it had been made.
func (e *Estimator) recall(point *core.Point) (found bool) {
	record, found := e.problem.Store.Get(e.keyOf(point))
	if !found {
		return false
	}
	point.LogLik = record[0]
	counts := &e.problem.Ledger.Counts
	counts.Estimates++
	counts.Simulations += int64(e.N)
	counts.Invalid += int64(record[1])
	if math.IsInf(point.LogLik, 0) {
		counts.Degenerate++
	}
	return true
}

func (e *Estimator) lotSize() int {
	if e.pace == 0 {
		return 1 // to learn the pace
	}
	return min(maxLot, max(1, int(lotTime/e.pace)))
}

func (e *Estimator) estimateAndStore(ctx context.Context, lot []*core.Point) error {
	counts := &e.problem.Ledger.Counts
	invalidBefore := counts.Invalid
	began := time.Now()
	if err := e.Estimate(ctx, lot); err != nil {
		return err
	}
	e.pace = time.Since(began) / time.Duration(len(lot))

	invalid := counts.Invalid - invalidBefore
	for _, point := range lot {
		if err := e.problem.Store.Put(e.keyOf(point), []float64{point.LogLik, float64(invalid)}); err != nil {
			return err
		}
		invalid = 0 // the lot's count goes with its first point
	}
	return nil
}

func (e *Estimator) keyOf(point *core.Point) store.Key {
	return store.KeyOf("estimate", e.identity, e.N, point.Theta, seedtree.Derive(0, point.Seeds...), len(point.Seeds))
}

// Repeat returns m independent estimates at theta, and records them.
func (e *Estimator) Repeat(ctx context.Context, theta []float64, m int, seed uint64) ([]float64, error) {
	points := make([]*core.Point, m)
	for i := range points {
		points[i] = &core.Point{Theta: theta, Seeds: []uint64{seedtree.Derive(seed, uint64(i))}}
	}
	if err := e.Record(ctx, points); err != nil {
		return nil, err
	}
	values := make([]float64, m)
	for i, point := range points {
		values[i] = point.LogLik
	}
	return values, nil
}
