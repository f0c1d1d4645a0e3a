//go:build !purego

package vec

import (
	"math"
	"math/bits"
	"sync/atomic"
)

// A network is a bitonic sort over rows of one register each. The sorted order
// runs down the first lane, then down the second, so most comparisons are
// between whole rows. A key is a value with its position in its lowest bits.
type network struct {
	*plan
	keys []float64
}

// A plan lists the comparisons for one size. There are about 40 sizes, and each is planned once.
type plan struct {
	rows, width int
	sortLanes   []uint32 // pairs of row offsets that sort each lane
	mergeLanes  []uint32 // pairs that sort each lane, given that it is bitonic
}

// Above this size the keys outgrow the cache and the radix sort is as fast.
const networkLimit = 1 << 14

// pairings[x] pairs lane i with lane i^x: a permutation of 32-bit halves, then
// a mask of the lanes that keep the larger key.
var pairings = func() (p [8][16]uint64) {
	for x := 1; x < 8; x++ {
		for lane := range 8 {
			partner := uint64(lane ^ x)
			p[x][lane] = 2*partner | (2*partner+1)<<32
			if lane > lane^x {
				p[x][8+lane] = math.MaxUint64
			}
		}
	}
	return p
}()

func (w *network) rank(order []int32, x []float64) bool {
	if level == pureGo || len(x) > networkLimit {
		return false
	}
	w.resize(len(x), 2<<level)
	position := uint64(1)<<bits.Len(uint(len(x)-1)) - 1
	pack, rows, lanes, mirrored := packKeysAVX2, exchangeRowsAVX2, exchangeLanesAVX2, exchangeMirroredAVX2
	if level == avx512 {
		pack, rows, lanes, mirrored = packKeysAVX512, exchangeRowsAVX512, exchangeLanesAVX512, exchangeMirroredAVX512
	}
	keys := w.keys
	pack(keys, x, ^position)
	for i := len(x); i < len(keys); i++ {
		keys[i] = math.Inf(1)
	}
	rows(keys, w.sortLanes)
	for group := 2; group <= w.width; group *= 2 {
		mirrored(keys, &pairings[group-1])
		for distance := group / 4; distance > 0; distance /= 2 {
			lanes(keys, &pairings[distance])
		}
		rows(keys, w.mergeLanes)
	}
	for lane, width := 0, w.width; len(order) > 0; lane++ {
		part, at := order[:min(w.rows, len(order))], lane
		for i := range part {
			part[i] = int32(math.Float64bits(keys[at]) & position)
			at += width
		}
		order = order[len(part):]
	}
	return true
}

// resize takes m·2ᵏ rows with m below 8, which halve evenly down to a few and waste little.
func (w *network) resize(n, width int) {
	rows := max(8, (n+width-1)/width)
	unit := 1 << (bits.Len(uint(rows)) - 3)
	rows = (rows + unit - 1) / unit * unit
	slot := &plans[width/8][4*bits.Len(uint(unit))+rows/unit-8]
	if w.plan = slot.Load(); w.plan == nil {
		w.plan = newPlan(rows, width)
		slot.Store(w.plan)
	}
	w.keys = Resize(w.keys, rows*width)
}

var plans [2][48]atomic.Pointer[plan]

func newPlan(rows, width int) *plan {
	w := &plan{rows: rows, width: width}
	add := func(list *[]uint32, i, j int) { *list = append(*list, uint32(8*width*i), uint32(8*width*j)) }
	mergeExchange(rows, func(i, j int) { add(&w.sortLanes, i, j) })
	size := rows
	for ; size%2 == 0; size /= 2 {
		for i := range rows {
			if i%size < size/2 {
				add(&w.mergeLanes, i, i+size/2)
			}
		}
	}
	mergeExchange(size, func(i, j int) {
		for start := 0; start < rows; start += size {
			add(&w.mergeLanes, start+i, start+j)
		}
	})
	return w
}

// mergeExchange lists the comparisons of Batcher's sort for any n (Knuth, algorithm 5.2.2M).
func mergeExchange(n int, compare func(i, j int)) {
	top := 1 << bits.Len(uint(n-1)) / 2
	for p := top; p > 0; p /= 2 {
		for q, r, d := top, 0, p; d > 0; q, r, d = q/2, p, q-p {
			for i := range n - d {
				if i&p == r {
					compare(i, i+d)
				}
			}
		}
	}
}
