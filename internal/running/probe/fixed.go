package probe

import (
	"math"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/vec"
	"github.com/synthlik/synthlik/internal/running/replay"
	"github.com/synthlik/synthlik/internal/running/store"
)

// This file tells a simulator that ignores its seed from one whose results tie by chance.

func vary(blocks []replay.Record) bool {
	return slices.ContainsFunc(blocks, func(b replay.Record) bool { return !replay.Identical(b, blocks[0]) })
}

func distinct(blocks []replay.Record) bool {
	seen := map[store.Key]bool{}
	for _, block := range blocks {
		seen[store.KeyOf(block.Gave.Data)] = true
	}
	return len(seen) == len(blocks)
}

// finelyValued reports whether x needs more than three significant digits and is not whole, unlike a count.
func finelyValued(x float64) bool {
	if x == math.Round(x) {
		return false
	}
	return fractional(x / math.Pow(10, math.Floor(math.Log10(math.Abs(x)))-2))
}

func fractional(x float64) bool { return math.Abs(x-math.Round(x)) > 1e-6 }

// mostlyContinuous reports whether, in single simulations, most summaries are finely valued and never recur.
func mostlyContinuous(simulations []replay.Record) bool {
	summaries, continuous := simulations[0].Gave.Cols, 0
	for j := range summaries {
		var values []float64
		for _, simulation := range simulations {
			values = append(values, simulation.Gave.Data[j])
		}
		slices.Sort(values)
		if len(slices.Compact(values)) == len(simulations) && slices.ContainsFunc(values, finelyValued) {
			continuous++
		}
	}
	return 2*continuous > summaries
}

// changesOften reports whether a block's rows change so often that another seed could not repeat them by chance.
func changesOften(block core.Batch) bool {
	const often = 20
	return changes(block) >= often
}

// changes counts the rows that differ from the one before.
func changes(block core.Batch) (count int) {
	for i := 1; i < block.Rows; i++ {
		if !replay.Identical(replay.Record{Gave: block.Slice(i, i+1)}, replay.Record{Gave: block.Slice(i-1, i)}) {
			count++
		}
	}
	return count
}

// shareStream finds processes that each seeded themselves alike when they started: two blocks hold the same three
// successive rows. Those must change from each to the next and have over three decimals, or they could match by chance.
func shareStream(blocks []replay.Record) bool {
	manyDecimals := func(x float64) bool { return fractional(1000 * x) }
	seenIn := map[store.Key]int{}
	for k, block := range blocks {
		for i := range block.Rows - 2 {
			rows := block.Gave.Slice(i, i+3)
			if !vec.Finite(rows.Data) || changes(rows) < 2 || !slices.ContainsFunc(rows.Data, manyDecimals) {
				continue
			}
			key := store.KeyOf(rows.Data)
			if other, found := seenIn[key]; found && other != k {
				return true
			}
			seenIn[key] = k
		}
	}
	return false
}
