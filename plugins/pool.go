package plugins

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/synthlik/synthlik/core"
)

// A session is one running copy of an external simulator.
type session interface {
	// simulate fills the blocks in order, and returns how many it finished.
	// expected is how long that should take, or 0 if that is not yet known.
	simulate(ctx context.Context, blocks []core.Block, expected time.Duration) (done int, err error)
	alive() bool
	stop(grace time.Duration)
}

// A driver starts sessions of one kind.
type driver interface {
	open(ctx context.Context) (session, core.Description, error)
}

// A fault is a failure that a retry may mend and that on_failure may excuse: a crash,
// a time-out or an exception. Any other error stops the run.
type fault struct{ error }

func faultf(format string, args ...any) error { return fault{fmt.Errorf(format, args...)} }

const (
	attempts = 3
	// A round trip carries about this much work: enough to hide its cost, and little enough to share out evenly.
	tripTime = 50 * time.Millisecond
)

// A pool is a [core.Dispatcher] over a session for each worker, started when first needed.
type pool struct {
	program
	newDriver func(*launcher) (driver, error)
	singly    bool // each simulation is its own process

	driver  driver
	log     *slog.Logger
	idle    chan session // nil stands for a session that is not running
	rowCost atomic.Int64 // recent nanoseconds for a simulation
	warned  sync.Once
}

func newPool(p program, newDriver func(*launcher) (driver, error)) (*pool, error) {
	_, err := p.arguments()
	return &pool{program: p, newDriver: newDriver}, err
}

func (p *pool) Start(ctx context.Context, setup core.Setup) (d core.Description, err error) {
	if setup.Log == nil {
		setup.Log = slog.New(slog.DiscardHandler)
	}
	p.log = setup.Log
	arguments, _ := p.arguments()
	l, err := newLauncher(arguments, setup)
	if err == nil {
		p.driver, err = p.newDriver(l)
	}
	if err != nil {
		return d, err
	}
	first, d, err := p.driver.open(ctx)
	if err != nil {
		return d, err
	}
	p.idle = make(chan session, max(1, setup.Workers))
	for p.idle <- first; len(p.idle) < cap(p.idle); {
		p.idle <- nil
	}
	// A failure loses its whole block, so only blocks of one count the failures rightly.
	d.Singly = p.singly || p.OnFailure == "reject"
	return d, nil
}

func (p *pool) Close() error {
	var stopping sync.WaitGroup
	for range len(p.idle) {
		if s := <-p.idle; s != nil {
			stopping.Go(func() { s.stop(time.Second) })
		}
	}
	stopping.Wait()
	if closer, ok := p.driver.(io.Closer); ok {
		return closer.Close()
	}
	return nil
}

func (p *pool) Simulate(ctx context.Context, theta []float64, seed uint64, dst *core.Batch) error {
	s := <-p.idle
	defer func() { p.idle <- s }()
	return p.run(ctx, &s, []core.Block{{Theta: theta, Seed: seed, Dst: *dst}})
}

func (p *pool) Dispatch(ctx context.Context, blocks []core.Block) error {
	workers, trip := min(cap(p.idle), len(blocks)), 1
	if cost := p.rowCost.Load(); cost > 0 && workers > 0 {
		trip = max(1, min((len(blocks)+workers-1)/workers, int(int64(tripTime)/cost)/blocks[0].Dst.Rows))
	}
	var next atomic.Int64
	group, ctx := errgroup.WithContext(ctx)
	for range workers {
		s := <-p.idle
		group.Go(func() (err error) {
			defer func() { p.idle <- s }()
			for err == nil {
				from := int(next.Add(int64(trip))) - trip
				if from >= len(blocks) {
					break
				}
				err = p.run(ctx, &s, blocks[from:min(from+trip, len(blocks))])
			}
			return err
		})
	}
	return group.Wait()
}

// run fills the blocks, and goes one at a time from the first fault, to find the seed that causes it.
func (p *pool) run(ctx context.Context, s *session, blocks []core.Block) error {
	for trip, failures := len(blocks), 0; len(blocks) > 0; {
		if *s == nil || !(*s).alive() {
			if err := p.restart(ctx, s); err != nil {
				return err
			}
		}
		done, err := p.attempt(ctx, *s, blocks[:trip], failures == attempts-1)
		blocks = blocks[done:]
		switch _, isFault := errors.AsType[fault](err); {
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case err == nil:
			failures = 0
		case isFault && trip > 1:
			p.log.Info("retrying: " + err.Error())
		case isFault && failures < attempts-1:
			p.log.Info("retrying: " + err.Error())
			failures++
		case isFault && p.OnFailure == "reject":
			p.warned.Do(func() { p.log.Warn("Counting failed simulations as invalid. The first: " + err.Error()) })
			for i := range blocks[0].Dst.Data {
				blocks[0].Dst.Data[i] = math.NaN()
			}
			blocks, failures = blocks[1:], 0
		case len(blocks) == 0:
			return err
		default:
			if isFault {
				err = fmt.Errorf("%w\nIt failed %d times. To count such simulations as invalid, set simulator.on_failure: reject.", err, attempts) //nolint:staticcheck,revive // whole sentences for the user
			}
			return &core.BlockError{Theta: blocks[0].Theta, Seed: blocks[0].Seed, Rows: blocks[0].Dst.Rows, Err: err}
		}
		trip = 1
	}
	return nil
}

func (p *pool) restart(ctx context.Context, s *session) (err error) {
	if *s != nil {
		(*s).stop(0)
	}
	for range attempts {
		if *s, _, err = p.driver.open(ctx); err == nil || ctx.Err() != nil {
			break
		}
	}
	return err
}

// attempt allows the usual time, tripled, and the time-out once more. Only a last
// attempt gets the time-out for every simulation, so that a hang is noticed early.
func (p *pool) attempt(ctx context.Context, s session, blocks []core.Block, last bool) (int, error) {
	var rows time.Duration
	for _, b := range blocks {
		rows += time.Duration(b.Dst.Rows)
	}
	expected := rows * time.Duration(p.rowCost.Load())
	if p.Timeout > 0 {
		limit := min(p.Timeout+3*expected, rows*p.Timeout)
		if last {
			limit = rows * p.Timeout
		}
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, limit, faultf("the simulator timed out, with timeout: %s", p.Timeout))
		defer cancel()
	}
	start := time.Now()
	done, err := s.simulate(ctx, blocks, expected)
	if err == nil {
		cost := time.Since(start) / rows
		p.rowCost.Store(int64(max(1, cost, (cost+expected/rows)/2)))
	}
	return done, err
}

// ending says how a program ended.
func ending(err error) string {
	if err == nil {
		return "exit status 0"
	}
	return err.Error()
}
