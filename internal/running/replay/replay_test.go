package replay

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/synthlik/synthlik/core"
	. "github.com/synthlik/synthlik/internal/testkit"
)

// A formula is a simulator whose two summaries are a function of two normal draws.
type formula func(a, b float64) (float64, float64)

func (f formula) make(_ context.Context, records ...Record) ([]Record, error) {
	made := slices.Clone(records)
	for k, record := range records {
		rng := rand.New(rand.NewPCG(record.Seed, 1))
		made[k].Gave = *core.NewBatch(record.Rows, 2)
		for row := range slices.Chunk(made[k].Gave.Data, 2) {
			row[0], row[1] = f(rng.NormFloat64(), rng.NormFloat64())
		}
	}
	return made, nil
}

func TestReplayTellsAChangeFromRounding(t *testing.T) {
	linear := func(scale, shift float64) formula {
		return func(a, b float64) (float64, float64) { return scale*a + shift, scale * b }
	}
	second := func(x float64) formula { return func(a, _ float64) (float64, float64) { return a, x } }
	single := func(a, b float64) (float64, float64) { return float64(float32(a+10)) - 10, float64(float32(b)) }
	// inTurn gives each call to the next of some formulas. A block of one row is then one call.
	inTurn := func(formulas ...formula) formula {
		var calls atomic.Int64
		return func(a, b float64) (float64, float64) { return formulas[int(calls.Add(1))%len(formulas)](a, b) }
	}
	plain := linear(1, 0)
	mostlyZero := inTurn(append(slices.Repeat([]formula{second(0)}, 9), second(1))...)

	for name, c := range map[string]struct {
		ours, theirs formula
		rows, copies int
		rejects      bool
		want         Outcome
	}{
		"the last digits":            {ours: plain, theirs: linear(1+1e-13, 0), rows: 1, want: Same},
		"single precision":           {ours: plain, theirs: single, rows: 4, want: Same},
		"a zero that is rounding":    {ours: second(1e-17), theirs: second(-2e-17), rows: 4, want: Same},
		"both invalid":               {ours: second(math.NaN()), theirs: second(math.Inf(1)), rows: 4, want: Same},
		"a timeout that is rejected": {ours: second(0), theirs: second(math.NaN()), rows: 1, rejects: true, want: Same},
		"one invalid":                {ours: second(0), theirs: second(math.NaN()), rows: 1, want: Differs},
		"a small shift":              {ours: plain, theirs: linear(1, 0.001), rows: 1, want: Differs},
		"tiny units":                 {ours: linear(1e-20, 0), theirs: linear(1.01e-20, 0), rows: 1, want: Differs},
		"a large offset":             {ours: linear(1, 1e7), theirs: linear(1, 1e7+0.5), rows: 4, want: Differs},
		"one stale copy in three": {
			ours: inTurn(plain, plain, linear(1, 1)), theirs: plain, rows: 1, copies: 3, want: Differs,
		},
		"a count that ignores its seed": {ours: mostlyZero, theirs: second(1), rows: 1, want: Unrepeatable},
	} {
		theirs := Must(Maker(c.theirs.make).Alone(t.Context(), Record{Seed: 7, Rows: c.rows}))
		replayer := Replayer{Make: c.ours.make, Rule: Rule{Rejects: c.rejects}, Copies: c.copies, Repeats: 3, Patience: time.Hour}
		if got, err := replayer.Replay(t.Context(), theirs); got != c.want || err != nil {
			t.Errorf("%s: found %d, %v; want %d", name, got, err, c.want)
		}
	}
}

func TestOnlyACutRecordMayBeShort(t *testing.T) {
	ours := Record{Gave: core.Batch{Rows: 2, Cols: 2, Data: []float64{1, 2, 3, 4}}}
	for _, c := range []struct {
		theirs    []float64
		cut, want bool
	}{
		{[]float64{1, 2}, false, false},
		{[]float64{1, 2, 3}, true, true},
		{[]float64{1, 2, 4}, true, false},
		{[]float64{1, 2, 3, 4, 5}, true, false},
	} {
		if got := new(Rule).Same(ours, Record{Gave: core.Batch{Data: c.theirs}, Cut: c.cut}); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestLearntRowsSetTheScale(t *testing.T) {
	one := func(x float64) Record { return Record{Gave: core.Batch{Rows: 1, Cols: 1, Data: []float64{x}}} }
	var rule Rule
	before := rule.Same(one(1e7), one(1e7+0.5))
	rule.Learn(one(1e7 + 1))
	if after := rule.Same(one(1e7), one(1e7+0.5)); !before || after {
		t.Errorf("half of the range passed for rounding: %v before it was known, and %v after", before, after)
	}
}
