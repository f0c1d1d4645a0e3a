package simtable

import (
	"hash/maphash"
	"math"
	"slices"

	"github.com/synthlik/synthlik/internal/wire"
)

// checkRepeats refuses a table in which many rows are copies, as when two tables from one seed are joined. A fit
// would take each copy for a new simulation, and be too sure. Chance can repeat a row only if the design repeats its θ and
// the summaries are coarse. So whole numbers do not count as copies, nor do summaries that also occur at another θ.
func (t *Table) checkRepeats() error {
	const tolerable = 0.02
	seed := maphash.MakeSeed() // the count does not depend on it, but for a collision of 64-bit hashes
	hash := func(values []float64) uint64 { return maphash.Bytes(seed, wire.Pack(nil, values)) }
	var columns []int
	for _, name := range t.Summaries {
		columns = append(columns, slices.Index(t.header, name))
	}
	// A sighting is of one set of summaries.
	type sighting struct {
		theta     uint64
		copies    int
		elsewhere bool // it also occurs at another θ
	}
	sightings := map[uint64]*sighting{}
	theta, summaries := make([]float64, len(t.parameters)), make([]float64, len(columns))
	for i := range t.Rows {
		t.pick(theta, i, t.parameters)
		t.pick(summaries, i, columns)
		if !slices.ContainsFunc(summaries, func(x float64) bool { return finite(x) && x != math.Round(x) }) {
			continue
		}
		switch first := sightings[hash(summaries)]; {
		case first == nil:
			sightings[hash(summaries)] = &sighting{theta: hash(theta)}
		case first.theta == hash(theta):
			first.copies++
		default:
			first.elsewhere = true
		}
	}
	copies := 0
	for _, s := range sightings {
		if !s.elsewhere {
			copies += s.copies
		}
	}
	if float64(copies) > max(2, tolerable*float64(t.Rows)) {
		return t.invalid("has %d rows that are copies of earlier ones; remove them, and give each table that you join its own --seed", copies)
	}
	return nil
}
