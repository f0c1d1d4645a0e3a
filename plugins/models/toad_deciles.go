package models

import (
	"math"
	"slices"

	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// A move under this many metres counts as a return.
const shortMove = 10.0

// deciles finds the deciles of the long moves without sorting them all. It counts
// them into buckets by their leading bits, then sorts only the buckets that hold a decile.
type deciles struct {
	// The long moves' entries are zero between calls. The short moves' counts are never read.
	counts       [1 << 17]uint32
	wanted       [1 << 17]uint8
	kept, sorted []float64
	order        []int32
	sorter       vec.Sorter
}

// bucketOf drops the sign. There are 64 buckets to an octave, with an edge at shortMove.
func bucketOf(move float64) uint64 { return math.Float64bits(move) << 1 >> 47 }

// of returns the number of short moves, and the type-7 quantiles of the others' lengths at 0, 0.1, ..., 1.
func (d *deciles) of(moves []float64) (short int, q [11]float64) {
	first := bucketOf(shortMove)
	for _, move := range moves {
		b := bucketOf(move)
		d.counts[b]++
		short += int((b - first) >> 63)
	}
	n := len(moves) - short
	if q[0] = math.NaN(); n == 0 {
		return short, q
	}

	// place[r] is where the r-th wanted order statistic will be among the kept moves.
	var place [2 * len(q)]int
	b, below, keptBelow := first, 0, 0
	for r := range place {
		rank := min(r/2*(n-1)/10+r%2, n-1)
		if r > 0 && rank < below { // in a small sample, a decile's lower neighbour may have been passed
			place[r] = place[r-2]
			continue
		}
		if below+int(d.counts[b]) <= rank {
			keptBelow += int(d.counts[b]) * int(d.wanted[b])
			for ; below+int(d.counts[b]) <= rank; b++ {
				below += int(d.counts[b])
			}
		}
		d.wanted[b], place[r] = 1, keptBelow+rank-below
	}
	kept, count := vec.Resize(d.kept, len(moves)+1), 0
	for _, move := range moves {
		kept[count] = move
		count += int(d.wanted[bucketOf(move)])
	}
	clear(d.counts[first : b+1])
	clear(d.wanted[first : b+1])
	d.kept, d.sorted, d.order = kept[:count], vec.Resize(d.sorted, len(moves)), slices.Grow(d.order[:0], len(moves))
	for i, move := range d.kept {
		d.kept[i] = math.Abs(move)
	}
	if !vec.Finite(d.kept) {
		return short, q
	}
	d.sorter.Sort(d.sorted, d.order, d.kept)
	for j := range q {
		lo, hi := d.sorted[place[2*j]], d.sorted[place[2*j+1]]
		q[j] = lo + float64(j*(n-1)%10)/10*(hi-lo)
	}
	return short, q
}
