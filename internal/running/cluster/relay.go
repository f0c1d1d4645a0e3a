package cluster

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/wire"
)

// A Relay is a [core.Dispatcher] whose blocks are simulated by workers.
type Relay struct {
	name, run string
	log       *slog.Logger
	server    *embedded
	conn      *nats.Conn
	js        jetstream.JetStream
	results   *nats.Subscription
	ended     atomic.Bool
	roster

	dispatching sync.Mutex
	sitting     string // tells this process's tasks from those of one that was killed
	sent        int
	rowCost     time.Duration
}

// Host starts or joins the server, and offers work for a run directory's problem.
func Host(ctx context.Context, o Options, p *problem.Problem, out string) (_ *Relay, err error) {
	r := &Relay{name: o.Name, log: p.Log, sitting: rand.Text()[:10]}
	r.roster = roster{identity: identityOf(p), log: p.Log, seen: map[string]sighting{}}
	// A resumed run keeps its id, and so its workers.
	host, _ := os.Hostname()
	out, _ = filepath.Abs(out)
	r.run = hash([]any{host, out, r.identity})
	if o.Listen != "" {
		if r.server, err = o.embed(); err != nil {
			return nil, err
		}
	}
	if err = r.open(ctx, o); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return r, nil
}

func (r *Relay) open(ctx context.Context, o Options) (err error) {
	if r.conn, err = o.connect(ctx, r.server, time.Minute, r.log); err != nil {
		return err
	}
	if r.js, err = jetstream.New(r.conn); err != nil {
		return err
	}
	if _, err = r.queue(ctx); err != nil {
		return fmt.Errorf("cannot make the work queue (the server needs JetStream, as from nats-server -js): %w", err)
	}
	if r.results, err = r.conn.SubscribeSync(subject(r.name, r.run, "result")); err != nil {
		return err
	}
	_, err = r.conn.Subscribe(subject(r.name, "hello"), func(m *nats.Msg) {
		var h hello
		if json.Unmarshal(m.Data, &h) != nil {
			return
		}
		if answer := r.greet(h, r.run); !r.ended.Load() {
			_ = m.Respond(encode(answer)) // the worker asks again
		}
	})
	return errors.Join(err, r.results.SetPendingLimits(-1, -1))
}

// queue makes the stream and its consumer if they are missing, as after a restart of the server.
func (r *Relay) queue(ctx context.Context) (*jetstream.ConsumerInfo, error) {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	if consumer, err := r.js.Consumer(ctx, streamName(r.run), consumerName); err == nil {
		return consumer.CachedInfo(), nil
	}
	stream, err := r.js.CreateOrUpdateStream(ctx, jetstream.StreamConfig{
		Name: streamName(r.run), Subjects: []string{subject(r.name, r.run, "work")}, Retention: jetstream.WorkQueuePolicy, Storage: jetstream.MemoryStorage,
	})
	if err != nil {
		return nil, err
	}
	consumer, err := stream.CreateOrUpdateConsumer(ctx, jetstream.ConsumerConfig{
		Durable: consumerName, AckPolicy: jetstream.AckExplicitPolicy, AckWait: lease, MaxAckPending: -1, MaxWaiting: 100_000,
	})
	if err != nil {
		return nil, err
	}
	return consumer.CachedInfo(), nil
}

// Start implements [core.Simulator]. The run's own copy of the simulator has described it already.
func (*Relay) Start(context.Context, core.Setup) (core.Description, error) {
	return core.Description{}, nil
}

// Simulate implements [core.Simulator].
func (r *Relay) Simulate(ctx context.Context, theta []float64, seed uint64, dst *core.Batch) error {
	return r.Dispatch(ctx, []core.Block{{Theta: theta, Seed: seed, Dst: *dst}})
}

// An errand is a task that is awaited.
type errand struct {
	message  []byte
	blocks   []core.Block
	rows     int
	received map[string][]byte // by delivery
}

// A task carries up to this much work, so that fast simulations do not pay for a message each.
const taskTime = 10 * time.Millisecond

// Dispatch awaits every block. Keeping the first to finish would favour quick simulations and bias the posterior.
func (r *Relay) Dispatch(ctx context.Context, blocks []core.Block) error {
	if len(blocks) == 0 {
		return nil
	}
	r.dispatching.Lock()
	defer r.dispatching.Unlock()
	// A block takes at most 80 bytes as JSON, and 26 for each parameter.
	size, fit, awaited := 1, (int(r.conn.MaxPayload())-100)/(80+26*len(blocks[0].Theta)), map[string]*errand{}
	if fit < 1 {
		return fmt.Errorf("the server's max_payload of %d bytes is too small for one task; raise it", r.conn.MaxPayload())
	}
	if _, slots := r.Workers(); r.rowCost > 0 && slots > 0 {
		size = max(1, min(len(blocks)/slots, int(taskTime/r.rowCost)/blocks[0].Dst.Rows, fit))
	}
	for group := range slices.Chunk(blocks, size) {
		r.sent++
		t, e := task{ID: fmt.Sprint(r.sitting, r.sent)}, &errand{blocks: group, received: map[string][]byte{}}
		for _, b := range group {
			t.Blocks, e.rows = append(t.Blocks, taskBlock{b.Theta, b.Seed, b.Dst.Rows}), e.rows+b.Dst.Rows
		}
		e.message, awaited[t.ID] = encode(t), e
		r.publish(e)
	}
	for len(awaited) > 0 {
		quiet, cancel := context.WithTimeout(ctx, time.Second)
		m, err := r.results.NextMsgWithContext(quiet)
		cancel()
		switch {
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case r.conn.IsClosed():
			return fmt.Errorf("the server closed the connection: %w", r.conn.LastError())
		case err != nil:
			r.recover(ctx, awaited)
		default:
			if err := r.accept(m.Data, awaited); err != nil {
				return err
			}
		}
	}
	return nil
}

// publish needs no receipt, since recover finds a task that was lost.
func (r *Relay) publish(e *errand) { _ = r.conn.Publish(subject(r.name, r.run, "work"), e.message) }

// recover sends the awaited tasks again if the queue has lost them. A slow task is still in the queue, under its lease.
func (r *Relay) recover(ctx context.Context, awaited map[string]*errand) {
	r.noteIfAlone()
	info, err := r.queue(ctx)
	if waiting, _, _ := r.results.Pending(); err != nil || info.NumPending > 0 || info.NumAckPending > 0 || waiting > 0 {
		return
	}
	r.log.Info(fmt.Sprintf("cluster: sending %d lost tasks again", len(awaited)))
	for _, e := range awaited {
		r.publish(e)
	}
}

// accept places a result in its own blocks. Duplicates and strays are ignored.
func (r *Relay) accept(message []byte, awaited map[string]*errand) error {
	var part result
	header, values, _ := bytes.Cut(message, []byte("\n"))
	if json.Unmarshal(header, &part) != nil || awaited[part.ID] == nil {
		return nil //nolint:nilerr // it is not ours
	}
	e, delivery := awaited[part.ID], fmt.Sprint(part.Worker, part.Attempt)
	if part.Failure != "" {
		b := e.blocks[min(max(part.Block, 0), len(e.blocks)-1)]
		return &core.BlockError{Theta: b.Theta, Seed: b.Seed, Rows: b.Dst.Rows, Err: fmt.Errorf("on worker %s, %s", part.Worker, part.Failure)}
	}
	if part.Offset != len(e.received[delivery]) {
		return nil
	}
	e.received[delivery] = append(e.received[delivery], values...)
	if values = e.received[delivery]; len(values) != 8*e.rows*e.blocks[0].Dst.Cols {
		return nil
	}
	for _, b := range e.blocks {
		values = wire.Fill(b.Dst.Data, values)
	}
	r.rowCost = max(1, part.Took/time.Duration(e.rows), r.rowCost*7/8)
	delete(awaited, part.ID)
	return nil
}

// Close tells the workers that the run is over, and removes the queue.
func (r *Relay) Close() error {
	if r.conn != nil {
		// A worker that has heard says hello as an idle one. If the server is gone, they give up by themselves.
		r.ended.Store(true)
		for try, workers := 0, 1; try < 30 && workers > 0; try++ {
			_ = r.conn.Publish(subject(r.name, r.run, "end"), nil)
			time.Sleep(50 * time.Millisecond)
			workers, _ = r.Workers()
		}
		ctx, cancel := context.WithTimeout(context.Background(), time.Second)
		defer cancel()
		_ = r.js.DeleteStream(ctx, streamName(r.run))
		r.conn.Close()
	}
	if r.server != nil {
		r.server.close()
	}
	return nil
}
