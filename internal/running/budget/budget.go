// Package budget counts a run's work, and says how much more its limits allow.
package budget

import (
	"errors"
	"math"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/output/rundir"
)

// Limits are a config's max_simulations and max_time. Zero is no limit.
type Limits struct {
	Simulations int64
	Time        time.Duration
}

// ErrOutOfTime is from a wait for simulations that was given up at max_time.
var ErrOutOfTime = errors.New("the run reached max_time")

// LimitsOf returns the limits that a sampler's plan puts on the whole run.
func LimitsOf(plan core.Plan) Limits {
	return Limits{Simulations: plan.MaxSimulations, Time: plan.MaxTime}
}

// A Ledger is what one run has spent. Whoever does the work adds it to the counts.
type Ledger struct {
	Counts rundir.Counts
	began  time.Time
}

// NewLedger returns an empty ledger, and starts its clock.
func NewLedger() *Ledger { return &Ledger{began: time.Now()} }

// Elapsed is the time that the run has taken.
func (l *Ledger) Elapsed() time.Duration { return time.Since(l.began) }

// AddTime charges the run with time that it took before it was resumed.
func (l *Ledger) AddTime(d time.Duration) { l.began = l.began.Add(-d) }

// Affords returns how many more lots of n simulations fit within the given share of the limits.
//
// The limit on simulations is hard, so that count is rounded down. The limit on time is turned into
// simulations at the pace so far. That is only a guide, so while any time is left there is room for one lot.
func (l *Ledger) Affords(limits Limits, share float64, n int) int {
	lots := float64(math.MaxInt32)
	made := float64(l.Counts.Simulations)
	if limits.Simulations > 0 {
		left := share*float64(limits.Simulations) - made
		lots = min(lots, left/float64(n))
	}
	if limits.Time > 0 {
		spent := max(l.Elapsed(), time.Millisecond).Seconds()
		left := share*limits.Time.Seconds() - spent
		lots = min(lots, math.Ceil(left/spent*made/float64(n)))
	}
	return int(max(lots, 0))
}
