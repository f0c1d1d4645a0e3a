// Package par runs the short parallel loops of an MCMC step. A phase lasts about
// a tenth of a millisecond, little more than waking a thread, so idle workers
// spin for that long before they sleep.
package par

import (
	"context"
	"fmt"
	"runtime"
	"sync/atomic"
	"time"
)

const patience = 150 * time.Microsecond

// A Pool is a fixed set of workers, of which the caller of For is number 0.
// A nil *Pool runs everything on the caller.
type Pool struct {
	lanes   []lane
	task    func(worker, i int)
	round   atomic.Int64 // odd while a loop is open to helpers, and −1 once closed
	helpers atomic.Int64 // how many are inside the loop
	failure atomic.Pointer[string]
	resting atomic.Bool
}

// A lane is a worker's own stretch of the loop, which keeps its data in one
// cache. A worker that finishes helps with the others.
type lane struct {
	next   atomic.Int64
	end    int64
	asleep atomic.Bool
	alarm  chan struct{}
	_      [96]byte // keeps lanes on separate cache lines
}

// New starts a pool. Close it after use.
func New(workers int) *Pool {
	p := &Pool{lanes: make([]lane, max(1, workers))}
	for w := range p.lanes {
		p.lanes[w].alarm = make(chan struct{}, 1)
	}
	for w := 1; w < workers; w++ {
		go p.help(w)
	}
	return p
}

// Close ends the workers.
func (p *Pool) Close() {
	p.round.Store(-1)
	for w := range p.lanes {
		p.lanes[w].wake()
	}
}

// Size is the number of workers.
func (p *Pool) Size() int {
	if p == nil {
		return 1
	}
	return len(p.lanes)
}

// Rest lets the workers sleep at once, when other processes are about to need the cores.
func (p *Pool) Rest() { p.resting.Store(true) }

// For calls task for each i in [0, n). A panic in a task is raised again on the
// caller. Loops must not nest or overlap.
func (p *Pool) For(n int, task func(worker, i int)) {
	if p.Size() == 1 || n <= 1 {
		for i := range n {
			task(0, i)
		}
		return
	}
	p.task = task
	p.resting.Store(false)
	for w := range p.lanes {
		p.lanes[w].next.Store(int64(w * n / len(p.lanes)))
		p.lanes[w].end = int64((w + 1) * n / len(p.lanes))
	}
	p.round.Add(1)
	for w := 1; w < min(n, len(p.lanes)); w++ {
		p.lanes[w].wake()
	}
	p.work(0)
	p.round.Add(1)
	p.await(&p.lanes[0], func() bool { return p.helpers.Load() == 0 })
	if failure := p.failure.Swap(nil); failure != nil {
		panic(*failure)
	}
}

func (p *Pool) help(w int) {
	var seen int64
	for {
		p.await(&p.lanes[w], func() bool { return p.round.Load() != seen })
		if seen = p.round.Load(); seen < 0 {
			return
		}
		if seen%2 == 0 {
			continue
		}
		p.helpers.Add(1)
		if p.round.Load() == seen {
			p.work(w)
		}
		if p.helpers.Add(-1) == 0 {
			p.lanes[0].wake()
		}
	}
}

func (p *Pool) work(w int) {
	defer func() {
		if r := recover(); r != nil {
			failure := fmt.Sprint(r)
			p.failure.Store(&failure)
		}
	}()
	for k := range p.lanes {
		l := &p.lanes[(w+k)%len(p.lanes)]
		for i := l.next.Add(1) - 1; i < l.end; i = l.next.Add(1) - 1 {
			p.task(w, int(i))
		}
	}
}

func (p *Pool) await(l *lane, ready func() bool) {
	var start time.Time
	for spins := 1; !ready(); spins++ {
		switch {
		case spins%1024 != 0:
		case start.IsZero():
			start = time.Now()
		case time.Since(start) < patience && !p.resting.Load():
			runtime.Gosched()
		default:
			l.asleep.Store(true)
			if !ready() || !l.asleep.CompareAndSwap(true, false) {
				<-l.alarm
			}
			start = time.Time{}
		}
	}
}

func (l *lane) wake() {
	if l.asleep.Load() && l.asleep.CompareAndSwap(true, false) {
		l.alarm <- struct{}{}
	}
}

type key struct{}

// With returns a context that carries the pool.
func With(ctx context.Context, p *Pool) context.Context { return context.WithValue(ctx, key{}, p) }

// From returns the context's pool, or nil.
func From(ctx context.Context) *Pool {
	p, _ := ctx.Value(key{}).(*Pool)
	return p
}
