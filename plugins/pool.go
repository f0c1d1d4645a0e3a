package plugins

import (
	"context"
	"io"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/running/trips"
)

// A session is one running copy of an external simulator.
type session interface {
	// simulate fills the request's blocks in order, and returns how many it finished.
	simulate(ctx context.Context, r request) (done int, err error)
	alive() bool
	stop(grace time.Duration)
}

// A request is some blocks for one session. Its limit and progress are those of [trips.Traveller].
type request struct {
	blocks   []core.Block
	expected time.Duration // how long they should take, or 0 if that is not yet known
	limit    time.Duration
	progress func(done int)
}

// A driver starts sessions of one kind.
type driver interface {
	open(ctx context.Context, l *launcher) (session, core.Description, error)
}

// A fault is a failure that a retry may mend and that on_failure may excuse: a crash,
// a time-out or an exception. Any other error stops the run.
type fault struct{ error }

func (f fault) Unwrap() error { return f.error }

func faultf(code notice.Code, format string, args ...any) error {
	return fault{notice.New(code, format, args...).At("simulator").Err()}
}

func timedOut(timeout time.Duration) error {
	return faultf("simulator-timed-out", "the simulator timed out, with timeout: %s", timeout)
}

// A pool is a [core.Streamer] over a session for each worker, started when first needed.
type pool struct {
	program
	words     []string // of its command
	newDriver func(*launcher) (driver, error)
	singly    bool // each simulation is its own process

	model      model
	launcher   *launcher
	driver     driver
	parameters int // how many values make one θ
	log        *slog.Logger
	idle       chan session // nil stands for a session that is not running
	rowCost    atomic.Int64 // recent nanoseconds for a simulation
	warned     sync.Once
}

func newPool(p program, newDriver func(*launcher) (driver, error)) (*pool, error) {
	words, err := p.arguments()
	return &pool{program: p, words: words, newDriver: newDriver}, err
}

func (p *pool) Start(ctx context.Context, setup core.Setup) (d core.Description, err error) {
	if setup.Log == nil {
		setup.Log = slog.New(slog.DiscardHandler)
	}
	p.model.naming.Later.Store(true) // unless a plugin says otherwise
	p.log = setup.Log
	p.parameters = len(setup.Parameters)
	if err := p.makeDriver(setup); err != nil {
		return d, err
	}
	first, d, err := p.openFirst(ctx)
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

func (p *pool) makeDriver(setup core.Setup) (err error) {
	p.launcher, err = newLauncher(p.words, setup, &p.model)
	if err != nil {
		return err
	}
	p.driver, err = p.newDriver(p.launcher)
	if err != nil || !p.PrivateFolder {
		return err
	}
	private, err := newPrivateDriver(p.driver, setup.Dir)
	if err != nil {
		return err
	}
	p.driver = private
	return nil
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
	_, err := p.Trip(ctx, []core.Block{{Theta: theta, Seed: seed, Dst: *dst}}, 0, nil)
	return err
}

func (p *pool) Dispatch(ctx context.Context, blocks []core.Block) error {
	workers, trip := min(cap(p.idle), len(blocks)), 1
	if cost := p.rowCost.Load(); cost > 0 && workers > 0 {
		trip = max(1, min((len(blocks)+workers-1)/workers, int(int64(trips.Time)/cost)/blocks[0].Dst.Rows))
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
				_, err = p.run(ctx, &s, request{blocks: blocks[from:min(from+trip, len(blocks))]})
			}
			return err
		})
	}
	return group.Wait()
}

// ending says how a program ended.
func ending(err error) string {
	if err == nil {
		return "exit status 0"
	}
	return err.Error()
}

// StartAll starts every session that is not running. No simulation may be under way.
func (p *pool) StartAll(ctx context.Context) error {
	sessions := make([]session, cap(p.idle))
	var starting errgroup.Group
	for i := range sessions {
		sessions[i] = <-p.idle
		starting.Go(func() error { return p.revive(ctx, &sessions[i]) })
	}
	err := starting.Wait()
	for _, s := range sessions {
		p.idle <- s
	}
	return err
}

// Private reports whether each session has a folder of its own.
func (p *pool) Private() bool { return p.PrivateFolder }

// Folder is where the sessions work, if they have left the folder that they were started in, or else "".
func (p *pool) Folder() string {
	if folder := p.model.folder.Load(); folder != nil {
		return *folder
	}
	return ""
}

// Cost is how long a simulation has lately taken, or 0 if none has been made.
func (p *pool) Cost() time.Duration { return time.Duration(p.rowCost.Load()) }
