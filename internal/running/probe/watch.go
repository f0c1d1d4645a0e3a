package probe

import (
	"context"
	"math"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/vec"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/replay"
	"github.com/synthlik/synthlik/internal/running/simulate"
	"github.com/synthlik/synthlik/internal/running/store"
	"github.com/synthlik/synthlik/internal/running/workdir"
)

const (
	watchedColumns = 8    // single summaries that are followed, since only some may come from the file
	watchedBlocks  = 2000 // of each round

	// By Ville's inequality, chance ever takes a product of e-values this high about once in so many runs.
	alarm = 1e6
)

// A watch follows simulations in the order that they are made, and costs none. It can catch what a short search
// misses. When one worker reads another's output, both report the same values at nearly the same time. Values also
// tie by chance, but a round's θ are in random order, so the first of such a pair is as likely to be anywhere earlier.
type watch struct {
	problem *problem.Problem
	private bool // each worker has a folder of its own

	settled bool     // an alarm has been followed up, which is done only once
	series  []series // for the whole row, and then for each summary that is followed
	made    []replay.Record
}

// A series follows one value from each block. All but logE is for the present round.
type series struct {
	logE    float64           // the log of the product of its ties' e-values
	firstAt map[store.Key]int // where in made each value first came, or −1 once it has tied
	closest []replay.Record   // the two blocks of the closest tie
	chance  float64           // that they would be so close in time
}

// Saw implements [simulate.Watcher].
func (w *watch) Saw(block replay.Record) {
	if !w.settled && len(w.made) < watchedBlocks {
		w.add(inUse(w.problem, block))
	}
}

// add follows only a block's first simulation.
func (w *watch) add(block replay.Record) {
	row := block.Gave.Row(0)
	if !vec.Finite(row) {
		return
	}
	columns := min(len(row), watchedColumns)
	if w.series == nil {
		w.series = make([]series, 1+columns)
	}
	w.made = append(w.made, block)
	w.series[0].add(store.KeyOf(row), w.made)
	for k := range columns {
		w.series[1+k].add(store.KeyOf(row[k*len(row)/columns]), w.made)
	}
}

// add takes the value of the last block that was made.
func (s *series) add(value store.Key, made []replay.Record) {
	now := len(made) - 1
	if now == 0 {
		s.firstAt = map[store.Key]int{}
	}
	first, seen := s.firstAt[value]
	if !seen {
		s.firstAt[value] = now
		return
	}
	if first < 0 {
		return // a common value, such as a count of 0, would always be found close by
	}
	s.firstAt[value] = -1
	chance := float64(now-first) / float64(now)
	s.logE += math.Log(0.5 / math.Sqrt(chance)) // which has a mean of 1 if chance is uniform
	if s.closest == nil || chance < s.chance {
		s.closest, s.chance = []replay.Record{made[first], made[now]}, chance
	}
}

// suspects returns the round's closest tie, if there have been too many close ones
// for chance. It forgets the round's values, since the next has θ from another distribution.
func (w *watch) suspects() (blocks []replay.Record) {
	for k, s := range w.series {
		if blocks == nil && s.logE > math.Log(alarm) {
			blocks = s.closest
		}
		w.series[k] = series{logE: s.logE}
	}
	w.made = nil
	return blocks
}

// EndRound implements [simulate.Watcher]. It makes any suspects again, one at a time.
func (w *watch) EndRound(ctx context.Context) error {
	replayer := replay.Replayer{Make: w.problem.Scheduler.MakeUncounted, Repeats: 1}
	for _, suspect := range w.suspects() {
		w.settled = true
		switch outcome, err := replayer.Replay(ctx, suspect); {
		case err != nil:
			return err
		case outcome == replay.Unrepeatable:
			logging.Warn(w.problem.Log, keepsTying)
			return nil
		case outcome == replay.Differs:
			n := interference(symptomChanged, workdir.Changes{}, w.private)
			n = n.Advise("%s Some of the simulations so far are wrong, so start a new run rather than resume this one.", n.Remedy)
			return &core.InputError{Key: n.Key, Err: n.Wrapping(simulate.ErrSuspect)}
		}
	}
	return nil
}
