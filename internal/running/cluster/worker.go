package cluster

import (
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/replay"
	"github.com/synthlik/synthlik/internal/running/simulate"
)

// A worker leaves a run that has not answered for this long, which is time enough to resume it.
const maxSilence = 8 * lease

// A worker finds a run and serves it, with a slot for each simulation that it may make at once.
type worker struct {
	runner     *simulate.Runner
	parameters int // how many the simulator takes
	replayer   *replay.Replayer
	sources    replay.Sources // as they were when the simulator started
	name       string
	hello      hello
	conn       *nats.Conn
	js         jetstream.JetStream
	inbox      chan *nats.Msg // welcomes and ends
	reply      string         // the subject of its welcomes
}

// Serve simulates for runs of the same problem until none is left. It fails if none is heard from for the wait.
func Serve(ctx context.Context, o Options, p *problem.Problem, wait time.Duration) (err error) {
	host, _ := os.Hostname()
	w := &worker{
		runner:     p.Runner,
		parameters: len(p.Prior.All),
		replayer:   newReplayer(p),
		sources:    replay.SourcesOf(p.Config),
		name:       o.Name,
		inbox:      make(chan *nats.Msg, 1024),
		reply:      nats.NewInbox(),
	}
	w.hello = hello{
		Worker:   fmt.Sprintf("%s/%d", host, os.Getpid()),
		Slots:    p.Runner.Workers,
		Identity: identityOf(p),
		Compared: map[string]comparison{},
	}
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

	// After a run has ended, the worker looks once for another, and finding none is no fault.
	ended := false
	for {
		patience := wait
		if ended {
			patience = 0
		}
		run, err := w.find(ctx, patience)
		if err != nil {
			if ended && ctx.Err() == nil {
				return nil
			}
			return err
		}
		logging.Note(p.Log, fmt.Sprintf("Serving run %.8s with %d slots.", run, w.hello.Slots))
		ended = w.serve(ctx, run)
		delete(w.hello.Compared, run)
		if !ended {
			removeIfAbandoned(ctx, w.js, w.name, run)
		}
	}
}

// listen says hello, and returns the welcomes that come within the given time.
// It stops early if the run being served ends.
func (w *worker) listen(ctx context.Context, within time.Duration) (welcomes []welcome, ended bool) {
	_ = w.conn.PublishRequest(subject(w.name, "hello"), w.reply, encode(w.hello)) // it is said again soon
	timeout := time.After(within)
	for {
		select {
		case m := <-w.inbox:
			if m.Subject == subject(w.name, w.hello.Serving, "end") {
				return nil, true
			}
			var answer welcome
			if json.Unmarshal(m.Data, &answer) == nil && plainName.MatchString(answer.Run) {
				welcomes = append(welcomes, answer)
			}
		case <-timeout:
			return welcomes, false
		case <-ctx.Done():
			return nil, false
		}
	}
}

// find returns the id of a run that accepts this worker.
func (w *worker) find(ctx context.Context, patience time.Duration) (string, error) {
	w.hello.Serving = ""
	began := time.Now()
	var firstRefused time.Time
	for ctx.Err() == nil && !w.conn.IsClosed() {
		// The time is random, so that workers which start together do not all choose the same run.
		welcomes, _ := w.listen(ctx, heartbeat/4+rand.N(heartbeat/4))
		if best, found := neediest(welcomes); found {
			accepted, err := w.mayServe(ctx, best)
			if accepted {
				return best.Run, nil
			}
			if err != nil && ctx.Err() == nil && time.Since(began) > patience {
				return "", fmt.Errorf("cannot get the witness of run %.8s: %w", best.Run, err)
			}
			continue // if its simulator differs, the run's next welcome says so
		}
		// A refusal is not final at first, since the worker's own run may be about to start.
		if welcomes != nil && firstRefused.IsZero() {
			firstRefused = time.Now()
		}
		if welcomes != nil && time.Since(firstRefused) > lease {
			return "", w.refusal(welcomes[0])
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

// mayServe compares a run's witness, if it has one, and notes the outcome for the next hello.
func (w *worker) mayServe(ctx context.Context, answer welcome) (bool, error) {
	if !answer.Witness {
		return true, nil
	}
	if _, known := w.hello.Compared[answer.Run]; !known {
		compared, err := w.compareWith(ctx, answer.Run)
		if err != nil {
			return false, err
		}
		w.hello.Compared[answer.Run] = compared
	}
	return w.hello.Compared[answer.Run].Difference == "", nil
}

// refusal is the error with which a refused worker ends.
func (w *worker) refusal(answer welcome) error {
	n := notice.New("worker-refused", "the run refused this worker, %s: it differs in %s.",
		w.hello.Worker, strings.Join(answer.Differences, ", "))
	if w.hello.Compared[answer.Run].Difference != "" {
		return n.Advise("Restart it with the run's model. %s", sameCodeAdvice).Refusal()
	}
	return n.Advise("Give it the run's config and data; if it is meant for another run, give both the same %s",
		notice.Setting("--name")).Refusal()
}

// neediest returns the welcome of the run with the fewest slots, among those that accept this worker.
func neediest(welcomes []welcome) (best welcome, found bool) {
	for _, answer := range welcomes {
		if answer.Differences == nil && (!found || answer.Slots < best.Slots) {
			best, found = answer, true
		}
	}
	return best, found
}

// serve works for a run, and reports whether it ended rather than fell silent.
func (w *worker) serve(ctx context.Context, run string) (ended bool) {
	var slots sync.WaitGroup
	defer slots.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	for range w.hello.Slots {
		slots.Go(func() { w.slot(ctx, run) })
	}
	w.hello.Serving = run
	heard := time.Now()
	for ctx.Err() == nil && time.Since(heard) < maxSilence {
		welcomes, ended := w.listen(ctx, heartbeat)
		if ended {
			return true
		}
		for _, answer := range welcomes {
			if answer.Run == run {
				heard = time.Now()
			} else if answer.Differences == nil && time.Since(heard) > lease {
				return false // it was killed, and this may be its resumption
			}
		}
	}
	return false
}
