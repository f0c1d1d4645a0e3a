package models

import (
	"math"
	"slices"

	"github.com/synthlik/synthlik/internal/vec"
)

// A move under this many metres counts as a return.
const shortMove = 10.0

// deciles finds the deciles of the long moves without sorting them all. It counts
// them into buckets by their leading bits, then sorts only the buckets that hold a decile.
type deciles struct {
	bucket       []uint16
	kept, sorted []float64
	order        []int32
	sorter       vec.Sorter
}

const (
	buckets     = 1024
	bucketShift = 46 // 64 buckets to an octave, with an edge at shortMove
)

// of returns the number of short moves, and the type-7 quantiles of the others at 0, 0.1, ..., 1.
func (d *deciles) of(sites []float64, pairs [][2]int32) (short int, q [11]float64) {
	d.bucket = slices.Grow(d.bucket[:0], len(pairs))[:len(pairs)]
	bucket, first := d.bucket, int64(math.Float64bits(shortMove)>>bucketShift)
	// Short moves are common, and would queue on one counter, so they spread over eight.
	var counts [8 + buckets]int32
	for i, pair := range pairs {
		b := int64(math.Float64bits(sites[pair[1]]-sites[pair[0]])<<1>>(bucketShift+1)) - first + 8
		isShort := (b - 8) >> 63
		b = b&^isShort | int64(i)&7&isShort
		over := b - (8 + buckets - 1)
		b = over&(over>>63) + 8 + buckets - 1
		bucket[i] = uint16(b)
		counts[b]++
	}
	for _, count := range counts[:8] {
		short += int(count)
	}
	n := len(pairs) - short
	if n == 0 {
		for j := range q {
			q[j] = math.NaN()
		}
		return short, q
	}

	// place[r] is where the r-th wanted order statistic will be among the kept moves.
	var wanted [8 + buckets]uint8
	var place [2 * len(q)]int
	b, below, skipped := 8, 0, 0
	for r := range place {
		rank := min(r/2*(n-1)/10+r%2, n-1)
		for ; below+int(counts[b]) <= rank; b++ {
			below += int(counts[b])
			skipped += int(counts[b]) * int(1-wanted[b])
		}
		wanted[b], place[r] = 1, rank-skipped
	}
	d.kept = vec.Resize(d.kept, len(pairs)+1)
	d.order = slices.Grow(d.order[:0], len(pairs)+1)[:len(pairs)+1]
	kept, chosen := 0, d.order
	for i, b := range bucket {
		chosen[kept] = int32(i)
		kept += int(wanted[b])
	}
	// The sorter plans afresh for each size, so pad to a round one.
	d.kept = vec.Resize(d.kept, (kept+255)&^255)
	for i := range d.kept {
		d.kept[i] = 1e300 + float64(i)*1e295
	}
	for i, at := range chosen[:kept] {
		d.kept[i] = math.Abs(sites[pairs[at][1]] - sites[pairs[at][0]])
	}
	if !vec.Finite(d.kept) {
		q[0] = math.NaN()
		return short, q
	}
	d.sorted, d.order = vec.Resize(d.sorted, len(d.kept)), slices.Grow(d.order[:0], len(d.kept))
	d.sorter.Sort(d.sorted, d.order, d.kept)
	for j := range q {
		lo, hi := d.sorted[place[2*j]], d.sorted[place[2*j+1]]
		q[j] = lo + float64(j*(n-1)%10)/10*(hi-lo)
	}
	return short, q
}
