// Package ties finds the repeated values in a sample of one summary.
//
// A count, a yes or no, and a value that is capped or often zero all repeat exactly. Such a value is an
// atom: it has a probability, where the values of a continuous summary have only a density.
package ties

import (
	"bytes"
	"math"
	"slices"
	"sort"
	"strconv"

	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// A Run is one distinct value of a sorted sample, which fills sorted[From:To].
type Run struct {
	Value    float64
	From, To int
}

// Count is how often the value occurs.
func (r Run) Count() int { return r.To - r.From }

// Any reports whether any value of a sorted sample occurs twice.
func Any(sorted []float64) bool {
	for i := 1; i < len(sorted); i++ {
		if sorted[i] == sorted[i-1] {
			return true
		}
	}
	return false
}

// AppendRuns appends a sorted sample's distinct values, in increasing order.
func AppendRuns(runs []Run, sorted []float64) []Run {
	stats.Ties(sorted, func(from, to int) {
		runs = append(runs, Run{Value: sorted[from], From: from, To: to})
	})
	return runs
}

// leastRepeats is the fewest occurrences that are taken for more than a coincidence of rounding.
const leastRepeats = 3

// IsSpike reports whether runs[i] is far commoner than the values around it, as a cap or an excess of zeros is.
func IsSpike(runs []Run, i int) bool {
	// Among wide counts, a value is seldom this many times as common as its typical neighbour.
	const excess = 4
	count := runs[i].Count()
	if count < leastRepeats {
		return false
	}
	typical := typicalNeighbour(runs, i)
	if count >= excess*typical+2 {
		return true
	}
	return typical == 1 && nearlyAllDistinct(runs)
}

// typicalNeighbour is the median count of the values beside runs[i], or 0 if there is none.
func typicalNeighbour(runs []Run, i int) int {
	const eachSide = 3
	var storage [2 * eachSide]int
	counts := storage[:0]
	for k := max(0, i-eachSide); k < min(len(runs), i+eachSide+1); k++ {
		if k != i {
			counts = append(counts, runs[k].Count())
		}
	}
	if len(counts) == 0 {
		return 0
	}
	slices.Sort(counts)
	return counts[(len(counts)-1)/2]
}

// nearlyAllDistinct reports whether there are many values, of which at most a floor, a cap and one more repeat.
func nearlyAllDistinct(runs []Run) bool {
	const mostTied, leastValues = 3, 12
	tied := 0
	for _, run := range runs {
		if run.Count() > 1 {
			tied++
		}
	}
	return tied <= mostTied && len(runs) >= leastValues
}

// IsCoarse reports whether a sample is made of so few values that smoothing would blur their probabilities.
// For a count that means an SD of under about 2.5.
func IsCoarse(runs []Run) bool {
	const commonestShare = 0.15
	total, commonest := 0, 0
	for _, run := range runs {
		total += run.Count()
		commonest = max(commonest, run.Count())
	}
	return commonest >= leastRepeats && float64(commonest) >= commonestShare*float64(total)
}

// A sample with more values than this is wide, even if one of them is common.
const fewValues = 20

// IsAtom reports whether a large sample shows the observed value to be an atom whose probability is best
// found by counting. A value amid wide counts is not: it is seldom hit, and smoothing serves it better.
func IsAtom(sorted []float64, observed float64) bool {
	// Counting a value with this probability is about as noisy as the copula is for one more summary.
	const oftenHit = 0.04

	if !Repeats(sorted, observed) {
		return false
	}
	from, to := Matching(sorted, observed, Tolerance(observed))
	atEdge := from == 0 || to == len(sorted)
	if atEdge || float64(to-from) >= oftenHit*float64(len(sorted)) {
		return true
	}
	runs := AppendRuns(nil, sorted)
	return IsSpikeAt(sorted, observed) || len(runs) <= fewValues && IsCoarse(runs)
}

// Repeats reports whether a sorted sample has the observed value several times, rather than values that only round alike.
func Repeats(sorted []float64, observed float64) bool {
	from, to := Matching(sorted, observed, Tolerance(observed))
	distinct := len(AppendRuns(nil, sorted[from:to]))
	return to-from >= leastRepeats && 2*distinct <= to-from
}

// AmongFewValues reports whether a sorted sample has only a few values, and the observed one is of their kind.
// It may then be as rare as it likes: it is one of them, or they are counts and it is a whole number.
func AmongFewValues(sorted []float64, observed float64) bool {
	runs := AppendRuns(nil, sorted)
	if len(runs) < 2 || len(runs) > fewValues || !IsCoarse(runs) {
		return false
	}
	from, to := Matching(sorted, observed, Tolerance(observed))
	counts := !slices.ContainsFunc(runs, func(r Run) bool { return !isWhole(r.Value) }) && Spacing(sorted, sorted[0]) == 1
	return from < to || counts && isWhole(observed)
}

// AmidHeaps reports whether a sorted sample has a spike a little way to each side of the observed value, as when
// some records are rounded to the nearest 5 or 10. Smoothing would spread those heaps over the values between them.
func AmidHeaps(sorted []float64, observed float64) bool {
	// Chance alone makes small spikes among wide counts, but hardly ever one of this many.
	const leastCount = 15
	const reach = 10 // distinct values
	runs := AppendRuns(nil, sorted)
	hasHeap := func(from, to int) bool {
		for i := max(from, 0); i < min(to, len(runs)); i++ {
			if runs[i].Count() >= leastCount && IsSpike(runs, i) && !nearlyAllDistinct(runs) {
				return true
			}
		}
		return false
	}
	above := sort.Search(len(runs), func(i int) bool { return runs[i].Value > observed })
	return hasHeap(above-reach, above) && hasHeap(above, above+reach)
}

// Matching returns the bounds of the part of a sorted sample that is within a tolerance of x.
func Matching(sorted []float64, x, tolerance float64) (from, to int) {
	from = sort.Search(len(sorted), func(i int) bool { return sorted[i] >= x-tolerance })
	to = sort.Search(len(sorted), func(i int) bool { return !(sorted[i] <= x+tolerance) })
	return from, max(from, to)
}

// Tolerance is how far a simulated value may be from an observed one, and still be the same value.
// It allows for single precision, and for a file that has 4.6052 where the simulator's cap is log 100.
func Tolerance(observed float64) float64 {
	const (
		doubleRounding = 1e-14
		singleRounding = 2e-7
		leastDigits    = 4 // a shorter number, such as 0.25, is taken to be exact
	)
	size := math.Abs(observed)
	if observed == math.Round(observed) || math.IsNaN(observed) {
		return doubleRounding * size
	}
	digits, rounding := precision(size)
	if digits < leastDigits {
		return singleRounding * size
	}
	return max(singleRounding*size, rounding)
}

// precision returns how many significant digits a positive number needs, and half a unit of the last.
func precision(x float64) (digits int, rounding float64) {
	var storage [32]byte
	text := strconv.AppendFloat(storage[:0], x, 'e', -1, 64)
	digits = max(1, bytes.IndexByte(text, 'e')-1) // less the decimal point, if there is one
	return digits, math.Pow(10, math.Floor(math.Log10(x))-float64(digits-1)) / 2
}

// NearMiss returns a spike amid continuous values that the observed value may be a rounding of, but does not match.
func NearMiss(sorted []float64, observed float64) (spike float64, found bool) {
	runs := AppendRuns(nil, sorted)
	if observed == math.Round(observed) || len(runs) <= fewValues || IsAtom(sorted, observed) {
		return 0, false
	}
	_, rounding := precision(math.Abs(observed))
	for i, run := range runs {
		if math.Abs(run.Value-observed) <= rounding && IsSpike(runs, i) && typicalNeighbour(runs, i) == 1 {
			return run.Value, true
		}
	}
	return 0, false
}
