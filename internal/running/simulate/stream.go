package simulate

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/running/trips"
)

// stream fills the blocks, and passes the index of each to report as [core.Streamer] describes.
func (r *Runner) stream(ctx context.Context, blocks []core.Block, report func(i int) error) (err error) {
	r.Meter.begin(r, blocks)
	defer r.Meter.end()
	filled := func(i int) error {
		r.Meter.add(blocks[i].Dst.Rows)
		return report(i)
	}
	switch simulator := r.filler().(type) {
	case core.Streamer:
		r.pool.Rest()
		err = simulator.Stream(ctx, blocks, filled)
	case core.Dispatcher:
		r.pool.Rest()
		err = r.dispatchInPieces(ctx, simulator, blocks, filled)
	default:
		err = r.streamHere(ctx, blocks, filled)
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return r.explain(err)
}

// streamHere runs a simulator in this process. After a failure, the blocks that were begun are still reported.
func (r *Runner) streamHere(ctx context.Context, blocks []core.Block, filled func(i int) error) error {
	var (
		failure   atomic.Pointer[error] // the simulator's first
		reporting sync.Mutex
		refusal   error // from filled
		stopped   atomic.Bool
		taken     atomic.Int64
	)
	r.pool.For(len(blocks), func(_, _ int) {
		// The pool's workers begin far apart, which would hold up a caller that prints the rows in order.
		i := int(taken.Add(1)) - 1
		if stopped.Load() || ctx.Err() != nil {
			return
		}
		if err := Safely(ctx, r.Simulator, &blocks[i]); err != nil {
			failure.CompareAndSwap(nil, new(err))
			stopped.Store(true)
			return
		}
		reporting.Lock()
		defer reporting.Unlock()
		if refusal == nil {
			refusal = filled(i)
		}
		if refusal != nil {
			stopped.Store(true)
		}
	})
	if err := failure.Load(); err != nil {
		return *err
	}
	return refusal
}

// A plain dispatcher is given about this much work at once. Its workers wait for
// one another at the end of each piece, so a piece is much longer than a trip.
const pieceTime = time.Second

// dispatchInPieces serves a dispatcher that tells of no block until it has filled them all.
func (r *Runner) dispatchInPieces(ctx context.Context, to core.Dispatcher, blocks []core.Block,
	filled func(i int) error,
) error {
	perWorker := 1
	for from := 0; from < len(blocks) && ctx.Err() == nil; {
		end := min(from+perWorker*r.Workers, len(blocks))
		began := time.Now()
		if err := to.Dispatch(ctx, blocks[from:end]); err != nil {
			return err
		}
		if time.Since(began) < pieceTime {
			perWorker = min(2*perWorker, trips.MaxBlocks)
		} else {
			perWorker = max(perWorker/2, 1)
		}
		for ; from < end; from++ {
			if err := filled(from); err != nil {
				return err
			}
		}
	}
	return nil
}
