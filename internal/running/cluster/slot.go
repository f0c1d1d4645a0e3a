package cluster

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/running/simulate"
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

	maxPayload := int(w.conn.MaxPayload())
	header := result{ID: t.ID, Worker: w.hello.Worker, Attempt: rand.Uint64()}
	began := time.Now()
	values, failed, err := w.simulate(ctx, t.Blocks)
	if ctx.Err() != nil {
		_ = m.Nak()
		return
	}
	header.Took = time.Since(began)
	if err != nil {
		header.Block = failed
		// The space keeps an error with no text from reading as success.
		header.Failure = fmt.Sprintf("%.*s", min(maxFailure, maxPayload/8), err.Error()+" ")
	}
	for i, message := range splitResult(header, values, maxPayload) {
		if i > 0 {
			_ = w.conn.Flush() // so that a large result does not pile up in the client
		}
		if w.conn.Publish(subject(w.name, run, "result"), message) != nil {
			return
		}
	}
	_ = m.Ack()
}

// simulate returns the blocks' values, packed, or else which block failed and why.
func (w *worker) simulate(ctx context.Context, blocks []taskBlock) (values []byte, failed int, err error) {
	rows := 0
	for i, b := range blocks {
		if len(b.Theta) != w.parameters || b.Rows < 1 || w.runner.CheckSize(rows+b.Rows) != nil {
			return nil, i, errors.New("the task does not fit this worker's simulator")
		}
		rows += b.Rows
		block := core.Block{Theta: b.Theta, Seed: b.Seed, Dst: *core.NewBatch(b.Rows, w.runner.Width)}
		if failure := simulate.Safely(ctx, w.runner.Simulator, &block); failure != nil {
			return nil, i, failure
		}
		values = wire.Pack(values, block.Dst.Data)
	}
	return values, 0, nil
}
