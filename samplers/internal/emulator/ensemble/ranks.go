package ensemble

import (
	"github.com/synthlik/synthlik/internal/numerics/conditional"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// Where one value has more than this probability, a summary is treated as discrete or as having an atom.
const atomShare = 0.04

// rankColumn gives each value its normal score. If the summary has an atom, each value also gets
// a cell as wide as its share of the sample, and the two outermost cells have no end.
func rankColumn(values []float64) (c conditional.Column, distinct int) {
	n := len(values)
	sorted, order := make([]float64, n), make([]int32, n)
	new(vec.Sorter).Sort(sorted, order, values)
	commonest := 0
	stats.Ties(sorted, func(from, to int) { commonest, distinct = max(commonest, to-from), distinct+1 })

	c = conditional.Column{Values: make([]float64, n)}
	if commonest > 2 && float64(commonest) > atomShare*float64(n) {
		c.Lower, c.Upper = make([]float64, n), make([]float64, n)
	}
	score := func(rank float64) float64 {
		return min(max(stats.Probit(rank/float64(n)), -conditional.Unbounded), conditional.Unbounded)
	}
	stats.Ties(sorted, func(from, to int) {
		middle := score(float64(from+to) / 2)
		for _, i := range order[from:to] {
			c.Values[i] = middle
		}
		if c.Lower == nil {
			return
		}
		lower, upper := score(float64(from)), score(float64(to))
		for _, i := range order[from:to] {
			c.Lower[i], c.Upper[i] = lower, upper
		}
	})
	return c, distinct
}
