package plugins

import (
	"context"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/running/trips"
)

// A bulletin is a worker's news of its trip.
type bulletin struct {
	trip *trips.Trip
	done int // how many of its blocks are filled

	ended bool
	took  time.Duration
	err   error
}

// Stream implements [core.Streamer]. A session gets another trip as soon as it ends one.
func (p *pool) Stream(ctx context.Context, blocks []core.Block, filled func(i int) error) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	workers := cap(p.idle)
	queue := trips.NewQueue(blocks, trips.MaxBlocks, filled)
	news := make(chan bulletin, workers)
	var refusal error // from filled
	for {
		for ctx.Err() == nil && queue.Waiting() && queue.Away() < workers {
			go p.travel(ctx, queue.Take(workers), news)
		}
		if queue.Away() == 0 {
			return context.Cause(ctx)
		}
		latest := <-news
		if refusal == nil {
			refusal = queue.Progress(latest.trip, latest.done)
		}
		if refusal != nil {
			stop(refusal)
		}
		if latest.err != nil {
			stop(latest.err)
		}
		if latest.ended {
			queue.End(latest.trip, latest.took)
		}
	}
}

func (p *pool) travel(ctx context.Context, trip *trips.Trip, news chan<- bulletin) {
	began := time.Now()
	done, err := p.Trip(ctx, trip.Blocks, trips.Time, func(done int) { news <- bulletin{trip: trip, done: done} })
	news <- bulletin{trip: trip, done: done, ended: true, took: time.Since(began), err: err}
}

// Trip implements [trips.Traveller].
func (p *pool) Trip(ctx context.Context, blocks []core.Block, limit time.Duration, progress func(int)) (int, error) {
	s := <-p.idle
	defer func() { p.idle <- s }()
	return p.run(ctx, &s, request{blocks: blocks, limit: limit, progress: progress})
}
