package cluster

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/running/budget"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/replay"
	"github.com/synthlik/synthlik/internal/running/trips"
)

// A Relay is a [core.Streamer] whose blocks are simulated by workers.
type Relay struct {
	name, run string
	log       *slog.Logger
	server    *embedded
	conn      *nats.Conn
	js        jetstream.JetStream
	results   *nats.Subscription
	ended     atomic.Bool
	roster    *roster

	began   time.Time
	ledger  *budget.Ledger
	maxTime time.Duration // or 0

	// These are nil if the workers are trusted.
	checker *spotChecker
	sources replay.Sources
	witness atomic.Pointer[[]byte] // its message, from the first block on

	dispatching sync.Mutex
	sent        int // how many tasks
	assembly    assembly
}

// Host starts or joins the server, and offers work for a problem.
func Host(ctx context.Context, o Options, p *problem.Problem) (_ *Relay, err error) {
	plan, err := p.Config.Plan()
	if err != nil {
		return nil, err
	}
	// A resumed run has a new id. So it has a queue of its own, which no worker serves until it is accepted again.
	run := hash(rand.Text())
	r := &Relay{
		name:    o.Name,
		run:     run,
		log:     p.Log,
		roster:  newRoster(run, identityOf(p), p.Log),
		began:   time.Now(),
		ledger:  p.Ledger,
		maxTime: plan.MaxTime,
	}
	if !o.TrustWorkers {
		r.checker = newSpotChecker(p, r.roster)
		r.sources = replay.SourcesOf(p.Config)
	}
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
	removeAbandonedQueues(ctx, r.js)
	// This comes before the queue, which would otherwise look abandoned.
	if r.results, err = r.conn.SubscribeSync(subject(r.name, r.run, "result")); err != nil {
		return err
	}
	if err := r.results.SetPendingLimits(-1, -1); err != nil { // no result is dropped for arriving too fast
		return err
	}
	if _, err = r.queue(ctx); err != nil {
		return fmt.Errorf("cannot make the work queue (the server needs JetStream, as from nats-server -js): %w", err)
	}
	if _, err = r.conn.Subscribe(subject(r.name, r.run, "witness"), r.answerWitness); err != nil {
		return err
	}
	_, err = r.conn.Subscribe(subject(r.name, "hello"), r.answerHello)
	return err
}

func (r *Relay) answerHello(m *nats.Msg) {
	var h hello
	if json.Unmarshal(m.Data, &h) != nil {
		return
	}
	answer := r.roster.greet(h)
	answer.Witness = r.checker != nil
	if !r.ended.Load() {
		_ = m.Respond(encode(answer)) // the worker asks again
	}
}

// Workers returns how many workers have been heard from lately, and their slots.
func (r *Relay) Workers() (workers, slots int) { return r.roster.count() }

// Start implements [core.Simulator]. The run's own copy of the simulator has described it already.
func (*Relay) Start(context.Context, core.Setup) (core.Description, error) {
	return core.Description{}, nil
}

// Simulate implements [core.Simulator].
func (r *Relay) Simulate(ctx context.Context, theta []float64, seed uint64, dst *core.Batch) error {
	return r.Dispatch(ctx, []core.Block{{Theta: theta, Seed: seed, Dst: *dst}})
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
	defer func() { clear(r.assembly.awaited) }() // after a failure, late results are strays

	fit, err := r.prepare(ctx, blocks[0])
	if err != nil {
		return err
	}
	_, slots := r.Workers()
	size := min(fit, taskSize(len(blocks), blocks[0].Dst.Rows, slots, r.assembly.rowCost))
	for some := range slices.Chunk(blocks, size) {
		r.publish(r.assembly.await(r.nextID(), some))
	}
	for len(r.assembly.awaited) > 0 {
		if err := r.receive(ctx); err != nil {
			return err
		}
	}
	return nil
}

// Besides a task for each slot, and one to follow it, this many wait for workers that have yet to be heard from.
const spareTasks = 16

// Stream implements [core.Streamer]. It sends tasks only a little ahead of the workers, so that each
// can be sized by what the last ones cost.
func (r *Relay) Stream(ctx context.Context, blocks []core.Block, filled func(i int) error) error {
	if len(blocks) == 0 {
		return nil
	}
	r.dispatching.Lock()
	defer r.dispatching.Unlock()
	fit, err := r.prepare(ctx, blocks[0])
	if err != nil {
		return err
	}
	queue := trips.NewQueue(blocks, fit, filled)
	r.assembly.queue = queue
	defer func() {
		clear(r.assembly.awaited)
		r.assembly.queue = nil
	}()
	for queue.Waiting() || queue.Away() > 0 {
		_, slots := r.Workers()
		for queue.Waiting() && queue.Away() < 2*slots+spareTasks {
			r.publish(r.assembly.awaitTrip(r.nextID(), queue.Take(slots)))
		}
		if err := r.receive(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (r *Relay) nextID() string {
	r.sent++
	return strconv.Itoa(r.sent)
}

// prepare makes any witness, and returns how many blocks fit in a task. The first has as many values of θ as any.
func (r *Relay) prepare(ctx context.Context, first core.Block) (int, error) {
	maxPayload := int(r.conn.MaxPayload())
	fit := blocksThatFit(maxPayload, len(first.Theta))
	if fit < 1 {
		return 0, notice.New("payload-too-small", "the server's max_payload of %d bytes is too small for one task", maxPayload).
			Advise("raise it").Err()
	}
	return fit, r.makeWitness(ctx, first)
}

// taskSize returns how many blocks to put in a task: up to taskTime of work, so long as every slot gets a task.
func taskSize(blocks, rowsEach, slots int, rowCost time.Duration) int {
	if rowCost == 0 || slots == 0 {
		return 1
	}
	return max(1, min(blocks/slots, int(taskTime/rowCost)/rowsEach))
}

// publish needs no receipt, since resendIfLost finds a task that was lost.
func (r *Relay) publish(task []byte) { _ = r.conn.Publish(subject(r.name, r.run, "work"), task) }

// receive takes the next part of a result. After a second with none, it looks into the silence.
func (r *Relay) receive(ctx context.Context) error {
	soon, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	m, silence := r.results.NextMsgWithContext(soon)
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case r.conn.IsClosed():
		return fmt.Errorf("the server closed the connection: %w", r.conn.LastError())
	case silence == nil:
		return r.assembly.accept(m.Data, func(worker string, made []core.Block) error {
			if r.checker == nil {
				return nil
			}
			return r.checker.check(ctx, worker, made)
		})
	}
	if workers, _ := r.Workers(); workers == 0 && r.outOfTime() {
		return notice.New("no-workers", "%v with no workers.", budget.ErrOutOfTime).
			Advise("Start some, raise %s, and resume", notice.Setting("sampler.max_time").As("max_time")).Wrapping(budget.ErrOutOfTime)
	}
	r.roster.noteIfAlone()
	r.resendIfLost(ctx)
	return nil
}

// outOfTime reports whether max_time has passed. A run that is resumed at its limit first lets its workers find it.
func (r *Relay) outOfTime() bool {
	return r.maxTime > 0 && r.ledger.Elapsed() > r.maxTime && time.Since(r.began) > min(r.maxTime, 2*lease)
}

// resendIfLost sends the awaited tasks again if the queue has lost them. A slow task is still there, under its lease.
func (r *Relay) resendIfLost(ctx context.Context) {
	queue, err := r.queue(ctx)
	if err != nil || queue.NumPending > 0 || queue.NumAckPending > 0 {
		return
	}
	if unread, _, _ := r.results.Pending(); unread > 0 {
		return
	}
	r.log.Info(fmt.Sprintf("cluster: sending %d lost tasks again", len(r.assembly.awaited)))
	for _, t := range r.assembly.awaited {
		r.publish(t.message)
	}
}

// Close tells the workers that the run is over, and removes the queue.
func (r *Relay) Close() error {
	if r.conn != nil {
		r.dismissWorkers()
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

// dismissWorkers announces the end until every worker has heard, which it shows by saying
// hello as an idle one. If the server is gone, they give up by themselves.
func (r *Relay) dismissWorkers() {
	const tries, pause = 30, 50 * time.Millisecond // three heartbeats in all
	r.ended.Store(true)
	for range tries {
		_ = r.conn.Publish(subject(r.name, r.run, "end"), nil)
		time.Sleep(pause)
		if workers, _ := r.Workers(); workers == 0 {
			return
		}
	}
}
