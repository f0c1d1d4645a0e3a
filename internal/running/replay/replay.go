// Package replay answers one question: does the same seed give the same output?
//
// A [Record] is a block of simulations and what it gave. A [Maker] makes records again, alone or together, on
// whichever simulator it stands for. A [Rule] says whether two results are the same, and a [Replayer] joins the
// three to give an [Outcome]. Every check of a seed, a worker or an edited model is built on these.
package replay

import (
	"context"
	"slices"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
)

// A Record is a block of simulations, and what it gave once it has been made.
type Record struct {
	Theta []float64 // as its Maker takes it
	Seed  uint64
	Rows  int

	Gave core.Batch
	Cut  bool // Gave.Data holds only the first of the values
}

// A Maker makes records at the same time, and returns them with what they gave. It leaves its arguments as they are.
type Maker func(ctx context.Context, records ...Record) ([]Record, error)

// Alone makes one record, with no other under way.
func (m Maker) Alone(ctx context.Context, record Record) (Record, error) {
	made, err := m(ctx, record)
	if err != nil {
		return Record{}, err
	}
	return made[0], nil
}

// An Outcome is what came of making a record again.
type Outcome int

// The outcomes.
const (
	Same         Outcome = iota // but for rounding
	Differs                     // so something other than the seed has changed
	Unrepeatable                // the simulator does not agree even with itself, so nothing can be told
)

// A patient replayer stops after this many repeats, however quick they are.
const mostRepeats = 20

// A Replayer holds records that were made elsewhere, or earlier, against a simulator. Only Make is required.
type Replayer struct {
	Make Maker
	Rule Rule
	// Copies is how many processes the simulator has, if some may hold another model than the rest.
	// They take calls in turn, so this many calls reach them all.
	Copies int

	// Before a difference is believed, the record is made Repeats more times, to see that its seed decides it.
	// A count may come out the same by chance, so the repeats go on until they have taken as long as Patience.
	Repeats  int
	Patience time.Duration
}

// NewReplayer returns a patient one, for telling whether a config's simulator is the model that made some records.
func NewReplayer(c *config.Config, maker Maker) *Replayer {
	rule := Rule{Rejects: c.Settled()["simulator.on_failure"] == "reject"}
	return &Replayer{Make: maker, Rule: rule, Repeats: 3, Patience: 2 * time.Second}
}

// Replay makes a record again, and says whether it gives what it gave before.
func (r *Replayer) Replay(ctx context.Context, theirs Record) (Outcome, error) {
	ours, err := r.onEachCopy(ctx, theirs)
	if err != nil {
		return Differs, err
	}
	defer r.Rule.Learn(ours[0])
	differs := func(made Record) bool { return !r.Rule.Same(made, theirs) }
	if !slices.ContainsFunc(ours, differs) {
		return Same, nil
	}

	began := time.Now()
	for k := 0; k < r.Repeats || k < mostRepeats && time.Since(began) < r.Patience; k++ {
		again, err := r.onEachCopy(ctx, theirs)
		if err != nil {
			return Differs, err
		}
		if !slices.EqualFunc(ours, again, r.Rule.Same) {
			return Unrepeatable, nil
		}
	}
	return Differs, nil
}

// onEachCopy sorts the results, so that two rounds can be compared whichever copy took which call.
func (r *Replayer) onEachCopy(ctx context.Context, record Record) ([]Record, error) {
	made, err := r.Make(ctx, slices.Repeat([]Record{record}, max(1, r.Copies))...)
	slices.SortFunc(made, func(a, b Record) int { return slices.Compare(a.Gave.Data, b.Gave.Data) })
	return made, err
}
