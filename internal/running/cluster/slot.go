package cluster

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/running/simulate"
	"github.com/synthlik/synthlik/internal/running/trips"
	"github.com/synthlik/synthlik/internal/wire"
)

// A failure's text is cut to this many characters, or fewer if the server's payload limit is small.
const maxFailure = 8000

// slot takes one task at a time, so that no task waits behind a busy worker.
func (w *worker) slot(ctx context.Context, run string) {
	for ctx.Err() == nil {
		w.takeTasks(ctx, run)
		sleep(ctx, heartbeat/2) // the run may be about to make its queue again
	}
}

// takeTasks performs tasks until the context ends or the queue cannot be reached.
func (w *worker) takeTasks(ctx context.Context, run string) {
	soon, cancel := context.WithTimeout(ctx, lease/2)
	consumer, err := w.js.Consumer(soon, streamName(run), consumerName)
	cancel()
	if err != nil {
		return
	}
	for ctx.Err() == nil {
		soon, cancel := context.WithTimeout(ctx, lease/2)
		m, err := consumer.Next(jetstream.FetchContext(soon))
		cancel()
		if errors.Is(err, nats.ErrTimeout) || errors.Is(err, context.DeadlineExceeded) {
			continue // the queue is empty
		}
		if err != nil {
			return
		}
		w.perform(ctx, run, m)
	}
}

// perform ignores failures to send: the task then comes back, to this worker or another.
func (w *worker) perform(ctx context.Context, run string, m jetstream.Msg) {
	var t task
	if json.Unmarshal(m.Data(), &t) != nil {
		_ = m.Term()
		return
	}
	computing, finished := context.WithCancel(ctx)
	defer finished()
	go func() {
		for sleep(computing, lease/4) {
			_ = m.InProgress() // renews the lease
		}
	}()

	began := time.Now()
	// answer sends the values of the first blocks. Each answer is a delivery of its own.
	answer := func(header result, made []core.Block) error {
		header.ID, header.Worker = t.ID, w.hello.Worker
		header.Attempt = rand.Uint64()
		header.Took = time.Since(began)
		return w.send(run, header, made)
	}
	blocks, err := w.blocksOf(t)
	interim := func(done int) { _ = answer(result{Left: len(blocks) - done, Interim: true}, blocks[:done]) }
	done := 0
	if err == nil {
		done, err = w.simulate(ctx, blocks, t.Limit, interim)
	}
	if ctx.Err() != nil {
		_ = m.Nak()
		return
	}
	if err != nil {
		if t.Limit > 0 && done > 0 {
			interim(done)
		}
		err = answer(w.failureOf(blocks, done, err), nil)
	} else {
		err = answer(result{Left: len(blocks) - done}, blocks[:done])
	}
	if err == nil {
		_ = m.Ack()
	}
}

// blocksOf returns a task's blocks, with room for their simulations.
func (w *worker) blocksOf(t task) ([]core.Block, error) {
	errMisfit := errors.New("the task does not fit this worker's simulator")
	if len(t.Blocks) == 0 {
		return nil, errMisfit
	}
	blocks := make([]core.Block, len(t.Blocks))
	rows := 0
	for i, b := range t.Blocks {
		oneTheta := len(b.Theta) == w.parameters
		thetaForEach := w.runner.Batched && len(b.Theta) == b.Rows*w.parameters
		rows += b.Rows
		if !oneTheta && !thetaForEach || b.Rows < 1 || rows < b.Rows || w.runner.CheckSize(rows) != nil {
			return nil, errMisfit
		}
		blocks[i] = core.Block{Theta: b.Theta, Seed: b.Seed, Dst: *core.NewBatch(b.Rows, w.runner.Width)}
	}
	return blocks, nil
}

// simulate fills blocks as a [trips.Traveller] does, whether or not the simulator is one.
func (w *worker) simulate(ctx context.Context, blocks []core.Block, limit time.Duration,
	progress func(done int),
) (done int, err error) {
	if traveller, ok := w.runner.Simulator.(trips.Traveller); ok {
		return traveller.Trip(ctx, blocks, limit, progress)
	}
	return trips.OneByOne(blocks, limit, func(b *core.Block) error { return simulate.Safely(ctx, w.runner.Simulator, b) })
}

// failureOf returns the header of a result that reports an error, which came after so many blocks were filled.
func (w *worker) failureOf(blocks []core.Block, done int, err error) result {
	// The space keeps an error with no text from reading as success.
	text := fmt.Sprintf("%.*s", min(maxFailure, int(w.conn.MaxPayload())/8), err.Error()+" ")
	header := result{Failure: text, Block: done}
	failure, ok := errors.AsType[*core.BlockError](err)
	if !ok {
		return header
	}
	whole := slices.IndexFunc(blocks, func(b core.Block) bool {
		return b.Seed == failure.Seed && slices.Equal(b.Theta, failure.Theta)
	})
	if whole >= 0 {
		header.Block = whole
	} else {
		header.Row = &taskBlock{Theta: failure.Theta, Seed: failure.Seed, Rows: failure.Rows}
	}
	return header
}

// send publishes a result, with the values of the blocks that were made.
func (w *worker) send(run string, header result, made []core.Block) error {
	var values []byte
	for _, b := range made {
		values = wire.Pack(values, b.Dst.Data)
	}
	for i, message := range splitResult(header, values, int(w.conn.MaxPayload())) {
		if i > 0 {
			_ = w.conn.Flush() // so that a large result does not pile up in the client
		}
		if err := w.conn.Publish(subject(w.name, run, "result"), message); err != nil {
			return err
		}
	}
	return nil
}
