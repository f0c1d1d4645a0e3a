package marginals

import (
	"math"
	"slices"
	"sort"

	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/ties"
)

// A cellDensity spreads each value's share of a sample of narrow counts over a cell around it. The cells
// are as wide as the counts' spacing, so this agrees with the smooth density of the same counts when wide.
type cellDensity struct {
	runs []ties.Run // at least two
}

func (c *cellDensity) At(x float64) (logPDF, score float64) {
	// The distribution function is kept this many simulations from 0 and 1, so that the score is finite.
	const margin = 0.01
	n := float64(c.runs[len(c.runs)-1].To)
	i := c.nearest(x)
	run, width := c.runs[i], c.width(i)
	count, offset := float64(run.Count()), x-run.Value

	shareOfCell := min(max(0.5+offset/width, 0), 1) // that is below x
	below := float64(run.From) + count*shareOfCell
	score = stats.Probit(min(max(below, margin), n-margin) / n)
	if math.Abs(offset) > width/2 {
		return ties.LogUnseen(int(n)) - math.Log(math.Abs(offset)), score
	}
	return math.Log(count / n / width), score
}

func (c *cellDensity) nearest(x float64) int {
	return sort.Search(len(c.runs)-1, func(i int) bool { return x-c.runs[i].Value <= c.runs[i+1].Value-x })
}

// width is the spacing at runs[i]. In a tail its neighbours may be missing, which they seldom are at the commonest value.
func (c *cellDensity) width(i int) float64 {
	commonest := slices.MaxFunc(c.runs, func(a, b ties.Run) int { return a.Count() - b.Count() })
	return min(c.gap(i), c.gap(c.nearest(commonest.Value)))
}

// gap is the distance from runs[i] to the nearest other value.
func (c *cellDensity) gap(i int) float64 {
	gap := math.Inf(1)
	if i > 0 {
		gap = c.runs[i].Value - c.runs[i-1].Value
	}
	if i+1 < len(c.runs) {
		gap = min(gap, c.runs[i+1].Value-c.runs[i].Value)
	}
	return gap
}
