package cluster

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/simulate"
	"github.com/synthlik/synthlik/internal/wire"
)

type worker struct {
	runner     *simulate.Runner
	parameters int
	name       string
	hello      hello
	conn       *nats.Conn
	js         jetstream.JetStream
	inbox      chan *nats.Msg // welcomes and ends
	reply      string
}

// Serve simulates for runs of the same problem until none is left. It fails if none is heard from for the wait.
func Serve(ctx context.Context, o Options, p *problem.Problem, wait time.Duration) (err error) {
	host, _ := os.Hostname()
	w := &worker{runner: p.Runner, parameters: len(p.Prior.All), name: o.Name, inbox: make(chan *nats.Msg, 1024), reply: nats.NewInbox()}
	w.hello = hello{Worker: fmt.Sprintf("%s/%d", host, os.Getpid()), Slots: p.Runner.Workers, Identity: identityOf(p)}
	if w.conn, err = o.connect(ctx, nil, wait, p.Log); err != nil {
		return err
	}
	defer w.conn.Close()
	if w.js, err = jetstream.New(w.conn); err != nil {
		return err
	}
	for _, s := range []string{w.reply, subject(w.name, "*", "end")} {
		if _, err := w.conn.ChanSubscribe(s, w.inbox); err != nil {
			return err
		}
	}
	for patience, served := wait, false; ; {
		run, err := w.find(ctx, patience)
		if err != nil && served && ctx.Err() == nil {
			return nil
		} else if err != nil {
			return err
		}
		logging.Note(p.Log, fmt.Sprintf("Serving run %.8s with %d slots.", run, p.Runner.Workers))
		if served, patience = w.serve(ctx, run), wait; served {
			patience = 0
		}
	}
}

// listen says hello, and returns the welcomes that come within the given time. It stops early if the run being served ends.
func (w *worker) listen(ctx context.Context, within time.Duration) (welcomes []welcome, ended bool) {
	_ = w.conn.PublishRequest(subject(w.name, "hello"), w.reply, encode(w.hello)) // it is said again at the next heartbeat
	for timeout := time.After(within); ; {
		select {
		case m := <-w.inbox:
			var answer welcome
			if m.Subject == subject(w.name, w.hello.Serving, "end") {
				return nil, true
			} else if json.Unmarshal(m.Data, &answer) == nil && plainName.MatchString(answer.Run) {
				welcomes = append(welcomes, answer)
			}
		case <-timeout:
			return welcomes, false
		case <-ctx.Done():
			return nil, false
		}
	}
}

// find returns the run with the fewest slots among those that accept this worker.
func (w *worker) find(ctx context.Context, patience time.Duration) (string, error) {
	w.hello.Serving = ""
	var refusedSince time.Time
	for began := time.Now(); ctx.Err() == nil && !w.conn.IsClosed(); {
		var best *welcome
		welcomes, _ := w.listen(ctx, heartbeat/4+rand.N(heartbeat/4))
		for _, answer := range welcomes {
			if answer.Differences == nil && (best == nil || answer.Slots < best.Slots) {
				best = &answer
			}
		}
		switch {
		case best != nil:
			return best.Run, nil
		case welcomes != nil && refusedSince.IsZero():
			refusedSince = time.Now() // its own run may be just behind
		case welcomes != nil && time.Since(refusedSince) > lease:
			return "", core.Invalid("", "the run refused this worker, %s: it differs in %s. Give it the run's config and data; if it is meant for another run, give both the same --name",
				w.hello.Worker, strings.Join(welcomes[0].Differences, ", "))
		}
		if time.Since(began) > patience {
			return "", fmt.Errorf("no run named %q was heard from for %s", w.name, patience)
		}
	}
	if ctx.Err() != nil {
		return "", context.Cause(ctx)
	}
	return "", fmt.Errorf("the server closed the connection: %w", w.conn.LastError())
}

// serve works for a run, and reports whether it ended rather than fell silent.
func (w *worker) serve(ctx context.Context, run string) (ended bool) {
	var slots sync.WaitGroup
	defer slots.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	for range w.runner.Workers {
		slots.Go(func() { w.slot(ctx, run) })
	}
	w.hello.Serving = run
	for heard := time.Now(); !ended && ctx.Err() == nil && time.Since(heard) < 8*lease; {
		var welcomes []welcome
		welcomes, ended = w.listen(ctx, heartbeat)
		for _, answer := range welcomes {
			if answer.Run == run {
				heard = time.Now()
			} else if answer.Differences == nil && time.Since(heard) > lease {
				return false // it was resumed elsewhere
			}
		}
	}
	return ended
}

// slot takes one task at a time, so that no task waits behind a busy worker.
func (w *worker) slot(ctx context.Context, run string) {
	var consumer jetstream.Consumer
	for ctx.Err() == nil {
		var m jetstream.Msg
		var err error
		pull, cancel := context.WithTimeout(ctx, lease/2)
		if consumer == nil {
			consumer, err = w.js.Consumer(pull, streamName(run), consumerName)
		}
		if err == nil {
			m, err = consumer.Next(jetstream.FetchContext(pull))
		}
		if cancel(); err == nil {
			w.perform(ctx, run, m)
		} else if !errors.Is(err, nats.ErrTimeout) && !errors.Is(err, context.DeadlineExceeded) {
			consumer = nil
			sleep(ctx, heartbeat/2)
		}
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
			_ = m.InProgress()
		}
	}()
	outcome, values := w.simulate(ctx, t)
	if ctx.Err() != nil {
		_ = m.Nak()
		return
	}
	for size := max(256, int(w.conn.MaxPayload())-512); ; outcome.Offset += size {
		part := values[outcome.Offset:min(outcome.Offset+size, len(values))]
		if w.conn.Publish(subject(w.name, run, "result"), append(append(encode(outcome), '\n'), part...)) != nil {
			return
		}
		if outcome.Offset+size >= len(values) {
			break
		}
		_ = w.conn.Flush()
	}
	_ = m.Ack()
}

func (w *worker) simulate(ctx context.Context, t task) (outcome result, values []byte) {
	outcome, began := result{ID: t.ID, Worker: w.hello.Worker, Attempt: rand.Uint64()}, time.Now()
	for i, b := range t.Blocks {
		if outcome.Block = i; len(b.Theta) != w.parameters || b.Rows < 1 || w.runner.CheckSize(b.Rows+len(values)/8/w.runner.Width) != nil {
			outcome.Failure = "the task does not fit this worker's simulator"
			return outcome, nil
		}
		block := core.Block{Theta: b.Theta, Seed: b.Seed, Dst: *core.NewBatch(b.Rows, w.runner.Width)}
		if failure := simulate.Safely(ctx, w.runner.Simulator, &block); failure != nil {
			outcome.Failure = fmt.Sprintf("%.*s", min(8000, int(w.conn.MaxPayload())/8), failure.Error()+" ")
			return outcome, nil
		}
		values = wire.Pack(values, block.Dst.Data)
	}
	outcome.Took = time.Since(began)
	return outcome, values
}
