package plugins

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/running/trips"
)

// attempts is how often a block is tried alone, or a session is started, before its failure is taken to last.
const attempts = 3

// run fills a request's blocks on one session, as [pool.Trip] does. From the
// first fault it goes one block at a time, to find the seed that causes it.
func (p *pool) run(ctx context.Context, s *session, r request) (done int, err error) {
	if len(r.blocks) > 1 {
		done, err = p.attempt(ctx, s, r, false)
		switch {
		case err == nil:
			return done, nil
		case errors.Is(err, errTooFew):
			done = 0 // the rows after the missing one went to the wrong blocks
		case !isFault(err) || ctx.Err() != nil:
			return 0, blame(r.blocks[done:], err) // after too many rows, none can be trusted
		}
		p.log.Info("retrying: " + err.Error())
		if r.limit > 0 && done > 0 {
			r.progress(done)
		}
	}
	// The time to start a session is not the blocks' own, so the clock starts after it.
	if err := p.revive(ctx, s); err != nil {
		return done, err
	}
	more, err := trips.OneByOne(r.blocks[done:], r.limit, func(b *core.Block) error { return p.runAlone(ctx, s, *b) })
	return done + more, err
}

// runAlone fills one block, in several attempts if need be, and applies on_failure to a fault that lasts.
func (p *pool) runAlone(ctx context.Context, s *session, block core.Block) (err error) {
	alone := []core.Block{block}
	for try := 1; try <= attempts; try++ {
		if try > 1 {
			p.log.Info("retrying: " + err.Error())
		}
		var done int
		done, err = p.attempt(ctx, s, request{blocks: alone}, try == attempts)
		if err == nil {
			return nil
		}
		if !isFault(err) || ctx.Err() != nil {
			return blame(alone[done:], err)
		}
	}

	if len(block.Theta) > p.parameters && block.Dst.Rows > 1 {
		return p.runRows(ctx, s, block, err)
	}
	if p.OnFailure != "reject" {
		return blame(alone, lasting(err))
	}
	p.warned.Do(func() {
		logging.Warn(p.log, notice.New("failures-rejected", "Counting failed simulations as invalid. The first: %v", err).At("simulator"))
	})
	for i := range block.Dst.Data {
		block.Dst.Data[i] = math.NaN()
	}
	return nil
}

// runRows follows the lasting failure of a block with a θ for each row. It makes each row alone, under a seed
// of its own, so that only the rows at fault are rejected or blamed. Halving the block would take fewer calls,
// but would give a row that fails by chance many more chances, and so hide how often it fails.
func (p *pool) runRows(ctx context.Context, s *session, block core.Block, failure error) error {
	p.log.Info("trying each row alone: " + failure.Error())
	thetas := core.Batch{Rows: block.Dst.Rows, Cols: p.parameters, Data: block.Theta}
	rows := make([]core.Block, thetas.Rows)
	for i := range rows {
		seed := seedtree.Derive(block.Seed, uint64(i))
		rows[i] = core.Block{Theta: thetas.Row(i), Seed: seed, Dst: block.Dst.Slice(i, i+1)}
	}
	if _, err := p.run(ctx, s, request{blocks: rows}); err != nil {
		return err
	}
	if p.OnFailure == "reject" {
		return nil
	}
	return blame([]core.Block{block}, lasting(fmt.Errorf("no row failed alone, but together %w", failure)))
}

// attempt allows the usual time, tripled, and the time-out once more. Only a last
// attempt gets the time-out for every simulation, so that a hang is noticed early.
func (p *pool) attempt(ctx context.Context, s *session, r request, last bool) (done int, err error) {
	if err := p.revive(ctx, s); err != nil {
		return 0, err
	}
	rows := time.Duration(trips.Rows(r.blocks))
	usualCost := time.Duration(p.rowCost.Load())
	r.expected = rows * usualCost
	if p.Timeout > 0 {
		limit := min(p.Timeout+3*r.expected, rows*p.Timeout)
		if last {
			limit = rows * p.Timeout
		}
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, limit, timedOut(p.Timeout))
		defer cancel()
	}
	start := time.Now()
	done, err = (*s).simulate(ctx, r)
	if err == nil {
		cost := time.Since(start) / time.Duration(trips.Rows(r.blocks[:done]))
		p.rowCost.Store(int64(max(1, cost, (cost+usualCost)/2)))
	}
	return done, err
}

// A startError is a session's failure to start, which is no block's fault and which on_failure never excuses.
type startError struct{ error }

func (e startError) Unwrap() error { return e.error }

// revive starts the session if it is not running.
func (p *pool) revive(ctx context.Context, s *session) (err error) {
	if *s != nil && (*s).alive() {
		return nil
	}
	if *s != nil {
		(*s).stop(0)
	}
	for range attempts {
		*s, _, err = p.driver.open(ctx, p.launcher)
		if err == nil {
			return nil
		}
		if ctx.Err() != nil {
			break
		}
	}
	return startError{err}
}

func failedToStart(err error) bool {
	_, found := errors.AsType[startError](err)
	return found
}

func isFault(err error) bool {
	_, found := errors.AsType[fault](err)
	return found && !failedToStart(err)
}

// blame gives an error the first of the blocks that were not filled, if there is one.
func blame(unfilled []core.Block, err error) error {
	if len(unfilled) == 0 || failedToStart(err) {
		return err
	}
	b := unfilled[0]
	return &core.BlockError{Theta: b.Theta, Seed: b.Seed, Rows: b.Dst.Rows, Err: err}
}

func lasting(err error) error {
	return notice.New(notice.Of(err).Code, "%v\nIt failed %d times.", err, attempts).At("simulator").
		Advise("To count such simulations as invalid, set %s.", notice.Set("simulator.on_failure", "reject")).Wrapping(err)
}
