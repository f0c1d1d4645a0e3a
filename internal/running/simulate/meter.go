package simulate

import (
	"cmp"
	"fmt"
	"sync"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/running/trips"
)

// A Meter follows a runner's simulations, so that another goroutine can say how long those under way will take.
type Meter struct {
	mu    sync.Mutex
	began time.Time
	rows  int // in the call that is under way, or 0
	made  int // of those, as far as is known
	turns int // how many of them the busiest worker makes

	cost  time.Duration // of one simulation in the last call, or 0
	timer timer         // nil unless the simulator is one
}

// A timer is a simulator that times its own work, and so knows its cost before a call has ended.
type timer interface {
	// Cost is how long a simulation has lately taken, or 0 if none has been made.
	Cost() time.Duration
}

// A Backlog is the simulations that a runner is making.
type Backlog struct {
	Simulations int           // 0 if it is making none
	Elapsed     time.Duration // since they were asked for
	Left        time.Duration // 0 if that is not known
}

// Backlog returns the simulations that are under way.
func (m *Meter) Backlog() Backlog {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.rows == 0 {
		return Backlog{}
	}
	elapsed := time.Since(m.began)
	whole := m.latestCost() * time.Duration(m.turns)
	if m.made*m.turns >= 2*m.rows { // each worker has made about two, so their pace is the better guide
		whole = time.Duration(float64(elapsed) * float64(m.rows) / float64(m.made))
	}
	return Backlog{Simulations: m.rows, Elapsed: elapsed, Left: max(whole-elapsed, 0)}
}

// latestCost is how long one simulation takes, or 0 if that is not known. The caller holds the lock.
func (m *Meter) latestCost() time.Duration {
	if m.timer != nil {
		return cmp.Or(m.timer.Cost(), m.cost)
	}
	return m.cost
}

func (m *Meter) begin(r *Runner, blocks []core.Block) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.began = time.Now()
	m.rows = trips.Rows(blocks)
	m.made = 0
	mostBlocks := (len(blocks) + r.Workers - 1) / r.Workers
	m.turns = max(1, mostBlocks*m.rows/max(1, len(blocks)))
	m.timer, _ = r.filler().(timer)
}

func (m *Meter) add(rows int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.made += rows
}

func (m *Meter) end() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.cost = time.Since(m.began) / time.Duration(m.turns)
	m.rows = 0
}

// LastCost is how long each simulation of the last call took, from the asking to the answer.
func (m *Meter) LastCost() time.Duration {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.cost
}

// Announce tells the user of work that will take as long as so many simulations in turn, if that is long.
func (r *Runner) Announce(work string, turns int) {
	const long = 5 * time.Second
	meter := r.Meter
	meter.mu.Lock()
	wait := meter.latestCost() * time.Duration(turns)
	meter.mu.Unlock()
	if wait >= long {
		logging.Note(r.log, fmt.Sprintf("%s, which will take about %s.", work, wait.Round(time.Second)))
	}
}
