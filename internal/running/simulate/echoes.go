package simulate

import (
	"context"
	"math"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/vec"
	"github.com/synthlik/synthlik/internal/running/store"
)

// The search before a run is short, and cannot see a file outside the simulator's folder. So a run goes on
// looking, at no cost in simulations. When one worker reads another's output, both report the same values, at
// nearly the same time. That is an echo. Values also repeat by chance, but the θ of a round are in random order,
// so the first of such a pair is then equally likely to be anywhere earlier in the round.
const (
	echoColumns = 8    // single summaries that are followed, since only some may come from the file
	echoBlocks  = 2000 // of each round

	// The evidence is a product of e-values. By Ville's inequality, chance ever takes it this high about once in so many runs.
	echoEvidence = 1e6
)

const echoWarning = "Simulations that are made at the same time keep giving the same summaries, so the posterior " +
	"is probably wrong. Either the workers read and write the same file, or the simulator takes its seed from the clock. " +
	"Use the seed that it is given, and keep each worker's files apart."

// An echoWatch follows the results of simulations in the order that they are made.
type echoWatch struct {
	settled     bool      // the evidence has been followed up, which is done only once
	logEvidence []float64 // for the whole row, and then for each summary that is followed

	// These are for the present round.
	made    []*core.Block
	firstAt []map[store.Key]int // where in made each value first came, or −1 once it has repeated
	closest []echo
}

// An echo is two blocks with a value in common.
type echo struct {
	blocks [2]*core.Block
	chance float64 // that they would be so close in time
}

// watchesEchoes reports whether the simulator's workers could be reading one another's files.
// Those of a cluster have its spot checks instead.
func (s *Scheduler) watchesEchoes() bool {
	_, external := s.runner.Simulator.(processes)
	return external && s.runner.Workers > 1 && s.runner.Relay == nil && !s.echoes.settled
}

// beginRound forgets the values of the last round, whose θ came from another distribution, but keeps the evidence.
func (w *echoWatch) beginRound(summaries int) {
	followed := 1 + min(summaries, echoColumns)
	if w.logEvidence == nil {
		w.logEvidence = make([]float64, followed)
	}
	w.made = nil
	w.closest = make([]echo, followed)
	w.firstAt = make([]map[store.Key]int, followed)
	for k := range w.firstAt {
		w.firstAt[k] = map[store.Key]int{}
	}
}

// full reports whether enough of the round has been seen.
func (w *echoWatch) full() bool { return len(w.made) >= echoBlocks }

// add takes a block that has just been made, and the summaries in use of its first simulation.
func (w *echoWatch) add(block *core.Block, row []float64) {
	if !vec.Finite(row) {
		return
	}
	w.made = append(w.made, block)
	w.addValue(0, store.KeyOf(row))
	columns := len(w.firstAt) - 1
	for k := range columns {
		w.addValue(1+k, store.KeyOf(row[k*len(row)/columns]))
	}
}

func (w *echoWatch) addValue(k int, value store.Key) {
	now := len(w.made) - 1
	first, seen := w.firstAt[k][value]
	if !seen {
		w.firstAt[k][value] = now
		return
	}
	if first < 0 {
		return // a common value, such as a count of 0, would always be found close by
	}
	w.firstAt[k][value] = -1
	chance := float64(now-first) / float64(now)
	w.logEvidence[k] += math.Log(0.5 / math.Sqrt(chance)) // which has a mean of 1 if chance is uniform
	if w.closest[k].chance == 0 || chance < w.closest[k].chance {
		w.closest[k] = echo{blocks: [2]*core.Block{w.made[first], w.made[now]}, chance: chance}
	}
}

// suspects returns the plainest echo of the round, if there have been too many for chance.
func (w *echoWatch) suspects() (blocks [2]*core.Block, found bool) {
	for k, closest := range w.closest {
		if w.logEvidence[k] > math.Log(echoEvidence) && closest.chance > 0 {
			return closest.blocks, true
		}
	}
	return blocks, false
}

// followUpEchoes makes a suspect pair again, one at a time. No other simulation may be under way.
func (s *Scheduler) followUpEchoes(ctx context.Context) error {
	suspects, found := s.echoes.suspects()
	if !found {
		return nil
	}
	s.echoes.settled = true
	for _, block := range suspects {
		alone, err := s.remake(ctx, block)
		if err != nil {
			return err
		}
		if alike(alone, s.firstInUse(&block.Dst)) {
			continue
		}
		again, err := s.remake(ctx, block)
		if err != nil {
			return err
		}
		if !alike(again, alone) {
			s.runner.log.Warn(echoWarning)
			return nil
		}
		return lateInterference{private: s.runner.Simulator.(processes).Private()}
	}
	return nil
}

// remake returns the summaries in use of a block's first simulation, made afresh.
func (s *Scheduler) remake(ctx context.Context, block *core.Block) ([]float64, error) {
	fresh := core.Block{Theta: block.Theta, Seed: block.Seed, Dst: *core.NewBatch(block.Dst.Rows, block.Dst.Cols)}
	if _, err := s.runner.run(ctx, []core.Block{fresh}); err != nil {
		return nil, err
	}
	return s.firstInUse(&fresh.Dst), nil
}

func (s *Scheduler) firstInUse(sims *core.Batch) []float64 {
	row := &core.Batch{Rows: 1, Cols: sims.Cols, Data: slices.Clone(sims.Row(0))}
	s.observation.Select(row)
	return row.Data
}

// lateInterference is found once simulations have been used, so it is also an [ErrSuspect].
type lateInterference struct{ private bool }

func (e lateInterference) Error() string { return e.Unwrap().Error() }

func (e lateInterference) Unwrap() error {
	return core.Invalid("simulator", "%s%s. They probably read and write the same file. %s %s "+
		"Some of the simulations so far are wrong, so start a new run rather than resume this one.",
		interferenceOpening, symptomChanged, sharingRemedy(e.private), elsewhereRemedy)
}

func (lateInterference) Is(target error) bool { return target == ErrSuspect }
