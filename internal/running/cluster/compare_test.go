package cluster

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/synthlik/synthlik/core"
)

// A formula is a simulator whose two summaries are a function of two normal draws.
type formula func(a, b float64) (float64, float64)

func (formula) Start(context.Context, core.Setup) (core.Description, error) {
	return core.Description{}, nil
}

func (f formula) Simulate(_ context.Context, _ []float64, seed uint64, dst *core.Batch) error {
	rng := rand.New(rand.NewPCG(seed, 1))
	for i := range dst.Rows {
		row := dst.Row(i)
		row[0], row[1] = f(rng.NormFloat64(), rng.NormFloat64())
	}
	return nil
}

func TestComparerTellsAChangeFromRounding(t *testing.T) {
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
		want         finding
	}{
		"the last digits":            {ours: plain, theirs: linear(1+1e-13, 0), rows: 1, want: alike},
		"single precision":           {ours: plain, theirs: single, rows: 4, want: alike},
		"a zero that is rounding":    {ours: second(1e-17), theirs: second(-2e-17), rows: 4, want: alike},
		"both invalid":               {ours: second(math.NaN()), theirs: second(math.Inf(1)), rows: 4, want: alike},
		"a timeout that is rejected": {ours: second(0), theirs: second(math.NaN()), rows: 1, rejects: true, want: alike},
		"one invalid":                {ours: second(0), theirs: second(math.NaN()), rows: 1, want: different},
		"a small shift":              {ours: plain, theirs: linear(1, 0.001), rows: 1, want: different},
		"tiny units":                 {ours: linear(1e-20, 0), theirs: linear(1.01e-20, 0), rows: 1, want: different},
		"a large offset":             {ours: linear(1, 1e7), theirs: linear(1, 1e7+0.5), rows: 4, want: different},
		"one stale copy in three": {
			ours: inTurn(plain, plain, linear(1, 1)), theirs: plain, rows: 1, copies: 3, want: different,
		},
		"a count that ignores its seed": {ours: mostlyZero, theirs: second(1), rows: 1, want: unrepeatable},
	} {
		block := core.Block{Seed: 7, Dst: *core.NewBatch(c.rows, 2)}
		_ = c.theirs.Simulate(t.Context(), nil, block.Seed, &block.Dst)
		judge := &comparer{simulator: c.ours, copies: max(c.copies, 1), rejects: c.rejects}
		if got, err := judge.compare(t.Context(), block, block.Dst.Data); got != c.want || err != nil {
			t.Errorf("%s: found %d, %v; want %d", name, got, err, c.want)
		}
	}
}

func TestWitnessFitsThePayload(t *testing.T) {
	const maxPayload = 1024
	values := make([]float64, 500)
	for i := range values {
		values[i] = float64(i)
	}
	files := sources{}
	for _, x := range values {
		files[hash(x)] = hash(x)
	}
	message := encodeWitness(witness{Block: taskBlock{Seed: 3, Rows: 250}, Sources: files}, values, maxPayload)
	got, first, err := decodeWitness(message)
	if err != nil || len(message) > maxPayload || got.Block.Seed != 3 || len(first) < 100 || !slices.Equal(first, values[:len(first)]) {
		t.Errorf("%d bytes held %+v and %v: %v", len(message), got, first, err)
	}
}
