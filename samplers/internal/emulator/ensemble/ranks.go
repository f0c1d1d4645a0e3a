package ensemble

import (
	"encoding/gob"
	"math"
	"slices"
	"sort"

	"github.com/synthlik/synthlik/internal/numerics/conditional"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/ties"
)

func init() { gob.RegisterName("ranks", &rankMap{}) }

// A rankMap gives a value the normal score of its rank among the simulations. If the summary has an atom,
// each value also gets a cell as wide as its share of them, and the two outermost cells have no end.
type rankMap struct {
	Sorted   []float64
	HasCells bool
	Spikes   []float64 // if it has cells: the values that are far commoner than their neighbours
}

// Where one value has more than this probability, a summary is treated as discrete or as having an atom.
const atomShare = 0.04

// newRankMap also returns how many values the sample takes.
func newRankMap(sorted []float64) (m *rankMap, distinct int) {
	commonest := 0
	stats.Ties(sorted, func(from, to int) { commonest, distinct = max(commonest, to-from), distinct+1 })
	m = &rankMap{Sorted: sorted, HasCells: commonest > 2 && float64(commonest) > atomShare*float64(len(sorted))}
	if m.HasCells {
		runs := ties.AppendRuns(nil, sorted)
		for i, run := range runs {
			if ties.IsSpike(runs, i) {
				m.Spikes = append(m.Spikes, run.Value)
			}
		}
	}
	return m, distinct
}

// span returns how many simulations are below x, and how many are not above it.
func (m *rankMap) span(x float64) (from, to int) {
	from, _ = slices.BinarySearch(m.Sorted, x)
	rest := m.Sorted[from:]
	if len(rest) > 1 && rest[1] > x { // there is no tie, which is usual
		rest = rest[:1]
	}
	return from, from + sort.Search(len(rest), func(i int) bool { return rest[i] > x })
}

func (m *rankMap) scoreOfRank(rank float64) float64 {
	return min(max(stats.Probit(rank/float64(len(m.Sorted))), -conditional.Unbounded), conditional.Unbounded)
}

func (m *rankMap) column(values []float64) conditional.Column {
	c := conditional.Column{Values: make([]float64, len(values))}
	if m.HasCells {
		c.Lower, c.Upper = make([]float64, len(values)), make([]float64, len(values))
	}
	for i, x := range values {
		c.Values[i] = m.score(x)
		if m.HasCells {
			c.Lower[i], c.Upper[i] = m.cell(x)
		}
	}
	return c
}

// score is that of the middle of a value's ranks. It is straight between two neighbouring values, unless they have cells.
func (m *rankMap) score(x float64) float64 {
	from, to := m.span(x)
	switch {
	case to == 0 || from == len(m.Sorted):
		side, share, _ := m.tail(x)
		return -side * stats.Probit(share/2)
	case from < to || m.HasCells:
		return m.scoreOfRank(float64(from+to) / 2)
	}
	below, above := m.Sorted[from-1], m.Sorted[from]
	low, high := m.score(below), m.score(above)
	return low + (high-low)*((x/2-below/2)/(above/2-below/2))
}

// cell gives a value that no simulation had the share of one, at the place where it would have stood.
func (m *rankMap) cell(x float64) (lower, upper float64) {
	from, to := m.span(x)
	switch {
	case to == 0 || from == len(m.Sorted):
		side, share, _ := m.tail(x)
		inner, outer := -side*stats.Probit(share), side*conditional.Unbounded
		return min(inner, outer), max(inner, outer)
	case from == to:
		return m.scoreOfRank(float64(from) - 0.5), m.scoreOfRank(float64(from) + 0.5)
	}
	return m.scoreOfRank(float64(from)), m.scoreOfRank(float64(to))
}

// tail is for a value beyond the simulations, on side ±1. It returns the share of values that are taken to be as far out,
// and the log of how steeply that falls. It falls from the share of one simulation towards half of that, and no further:
// ranks cannot tell how rare such a value is, and one outlier with a large score would drag the posterior after it.
func (m *rankMap) tail(x float64) (side, share, logSteepness float64) {
	n := len(m.Sorted)
	const outermost = 10 // simulations, not counting those at the very end, whose spread sets the tail's scale
	side, end := -1.0, m.Sorted[0]
	_, to := m.span(end)
	inner := m.Sorted[min(to+outermost, n)-1]
	if x > end {
		side, end = 1, m.Sorted[n-1]
		from, _ := m.span(end)
		inner = m.Sorted[max(from-outermost, 0)]
	}
	scale := math.Abs(end/2 - inner/2)
	logDistance := math.Log1p(min(math.Abs(x-end)/scale, math.MaxFloat64))
	half, left := 0.5/float64(n), 1/(1+logDistance)
	return side, half * (1 + left), math.Log(half*left*left) - logDistance - math.Log(scale)
}

// logSlope is in effect a density estimate. It takes a chord over many simulations, whose number is the inverse of its variance.
func (m *rankMap) logSlope(x float64) (logSlope, variance float64) {
	// The chord reaches this far on each side, in normal scores. It is 1% too shallow for a lognormal summary.
	const reach = 0.25
	n, score := len(m.Sorted), m.score(x)
	from, to := m.span(x)
	if to == 0 || from == n {
		_, _, logSteepness := m.tail(x)
		return logSteepness - math.Ln2 - stats.LogPhi(score), 1
	}
	rankAt := func(score float64) int { return int(math.Round(stats.NormalCDF(score) * float64(n))) }
	low, high := m.Sorted[max(min(rankAt(score-reach), from)-1, 0)], m.Sorted[min(max(rankAt(score+reach), to), n-1)]
	for _, spike := range m.Spikes { // it stops short of these, whose probability is no part of a density
		switch first, next := m.span(spike); {
		case low <= spike && spike < x:
			low = min(m.Sorted[next], x)
		case x < spike && spike <= high:
			high = max(m.Sorted[first-1], x)
		}
	}
	lowScore, highScore := m.score(low), m.score(high)
	spanned := float64(n) * (stats.NormalCDF(highScore) - stats.NormalCDF(lowScore))
	return math.Log((highScore - lowScore) / (high - low)), 1 / spanned
}
