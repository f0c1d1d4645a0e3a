package vec

import (
	"cmp"
	"math"
	"slices"
)

// A Sorter sorts samples and keeps its buffers between them. It first orders
// them by a shortened key, at a cost that does not depend on the values, and
// then settles the few that the key could not tell apart.
type Sorter struct {
	network     network
	keys, spare []uint64
}

// Sort writes the finite values x to sorted in increasing order, and to order
// the position that each had in x. It reports whether any two are equal.
func (s *Sorter) Sort(sorted []float64, order []int32, x []float64) (ties bool) {
	sorted, order = sorted[:len(x)], order[:len(x)]
	if len(x) == 0 {
		return false
	}
	if !s.network.rank(order, x) {
		s.radixRank(order, x)
	}
	increasing, previous := true, math.Inf(-1)
	for i, at := range order {
		v := x[at]
		if v <= previous {
			increasing = false
		}
		sorted[i], previous = v, v
	}
	if increasing {
		return false
	}
	settle(sorted, order, x)
	for i := 1; i < len(sorted); i++ {
		if sorted[i] == sorted[i-1] {
			return true
		}
	}
	return false
}

// settle finishes a nearly sorted sample by insertion, and gives up on that if it was not.
func settle(sorted []float64, order []int32, x []float64) {
	budget := 8 * len(x)
	for i := 1; i < len(sorted) && budget > 0; i++ {
		for j := i; j > 0 && sorted[j] < sorted[j-1]; j-- {
			sorted[j], sorted[j-1] = sorted[j-1], sorted[j]
			order[j], order[j-1] = order[j-1], order[j]
			budget--
		}
	}
	if budget > 0 {
		return
	}
	slices.SortFunc(order, func(a, b int32) int { return cmp.Compare(x[a], x[b]) })
	for i, at := range order {
		sorted[i] = x[at]
	}
}

// radixRank orders by the leading bits of each value's distance from one of them.
// Those bits are logarithmic, so heavy tails and a remote origin cost nothing.
func (s *Sorter) radixRank(order []int32, x []float64) {
	n, first := len(x), 1
	if n > 8192 {
		first = 0
	}
	s.keys, s.spare = slices.Grow(s.keys[:0], n)[:n], slices.Grow(s.spare[:0], n)[:n]
	a, b, c := x[0], x[n/2], x[n-1]
	pivot := max(min(a, b), min(max(a, b), c))
	var counts [4][256]int32
	for i, v := range x {
		bits := math.Float64bits(v - pivot)
		bits ^= uint64(int64(bits)>>63) | 1<<63
		s.keys[i] = bits>>32<<32 | uint64(i)
		counts[0][byte(bits>>32)]++
		counts[1][byte(bits>>40)]++
		counts[2][byte(bits>>48)]++
		counts[3][byte(bits>>56)]++
	}
	for pass := first; pass < 4; pass++ {
		next, total := &counts[pass], int32(0)
		for digit, count := range next {
			next[digit], total = total, total+count
		}
		for _, key := range s.keys {
			digit := byte(key >> (32 + 8*pass))
			s.spare[next[digit]] = key
			next[digit]++
		}
		s.keys, s.spare = s.spare, s.keys
	}
	for i, key := range s.keys {
		order[i] = int32(key)
	}
}
