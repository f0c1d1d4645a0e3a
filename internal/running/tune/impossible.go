package tune

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/observed"
	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// An observation may be close to the simulations in every summary and still be impossible. The likelihood
// would smooth that over, so these look for rules that all the simulations keep and the observation breaks.

// brokenRule describes such a rule, or is "" if it finds none.
func brokenRule(o *observed.Observation, sims *core.Batch) string {
	// Each data set takes as long as the first, so of very many only some are looked at.
	const mostChecked = 100
	sets := o.DataSets()
	for i := range min(sets.Rows, mostChecked) {
		rule := ruleBrokenBy(sets.Row(i), o.Names, sims)
		if rule != "" && sets.Rows > 1 {
			return fmt.Sprintf("%s (in data set %d)", rule, i+1)
		}
		if rule != "" {
			return rule
		}
	}
	return ""
}

// ruleBrokenBy is brokenRule for the values of one data set.
func ruleBrokenBy(values []float64, names []string, sims *core.Batch) string {
	// With fewer simulations, too many rules hold by chance.
	const leastRows = 200
	// Pairs of more summaries would take too long.
	const mostPaired = 100
	if sims.Rows < leastRows {
		return ""
	}
	columns := make([][]float64, sims.Cols)
	for j, name := range names {
		columns[j] = sims.Column(nil, j)
		if x := values[j]; !isWhole(x) && allWhole(columns[j]) {
			return fmt.Sprintf("summary %s is always a whole number, but is observed as %g", name, x)
		}
		if wall, beyond := beyondWall(columns[j], values[j]); beyond {
			return fmt.Sprintf("summary %s often reaches %g and never passes it, but is observed as %g", name, wall, values[j])
		}
	}
	difference := make([]float64, sims.Rows)
	for j := range min(sims.Cols, mostPaired) {
		for k := range j {
			floats.SubTo(difference, columns[j], columns[k])
			if wall, beyond := beyondWall(difference, values[j]-values[k]); beyond && wall == 0 {
				return fmt.Sprintf("summaries %s and %s are often equal and never cross, but are observed as %g and %g",
					names[k], names[j], values[k], values[j])
			}
		}
	}
	if breaksLinearRelation(sims, values) {
		return "some weighted sum of the summaries, such as a total, hardly varies, and the observed one is far from it"
	}
	return ""
}

func isWhole(x float64) bool { return x == math.Round(x) }

// allWhole does not count values that are whole only because they are huge, or all the same.
func allWhole(values []float64) bool {
	const huge = 1e6 // a script may print no more than six digits
	low, high := slices.Min(values), slices.Max(values)
	return low < high && max(-low, high) < huge && !slices.ContainsFunc(values, func(x float64) bool { return !isWhole(x) })
}

// beyondWall reports whether x lies beyond an extreme of the values that many of them sit on, as they do on a cap.
func beyondWall(values []float64, x float64) (wall float64, beyond bool) {
	// A narrow count thins out before it ends, so its extreme seldom holds this many.
	const leastShare, leastCount = 0.05, 40
	// x may be the wall itself, rounded to three digits.
	const rounding = 0.005
	low, high := slices.Min(values), slices.Max(values)
	wall = min(max(x, low), high)
	if low == high || wall == x || (!isWhole(wall) && math.Abs(x-wall) <= rounding*math.Abs(wall)) {
		return wall, false
	}
	count := floats.Count(func(v float64) bool { return v == wall }, values)
	return wall, count >= leastCount && float64(count) >= leastShare*float64(len(values))
}

// breaksLinearRelation reports whether the observation's Mahalanobis distance dwarfs that of every simulation.
func breaksLinearRelation(sims *core.Batch, observed []float64) bool {
	// The ridge is a share of each variance. It lets an exact relation be factorised, and forgives rounding.
	const ridge, rowsPerSummary, dwarfs = 1e-4, 5, 5
	if sims.Cols < 2 || sims.Rows < rowsPerSummary*sims.Cols {
		return false
	}
	rows := slices.Collect(slices.Chunk(sims.Data, sims.Cols))
	mean, covariance := stats.Covariance(rows)
	for j, row := range covariance {
		row[j] *= 1 + ridge
		if slices.Min(sims.Column(nil, j)) == slices.Max(sims.Column(nil, j)) {
			row[j] = 1 + math.Pow(observed[j]-mean[j], 2) // a constant summary is judged alone
		}
	}
	factor := stats.LowerFactor(covariance)
	if factor == nil {
		return false
	}
	z := make([]float64, sims.Cols)
	distance := func(point []float64) float64 {
		linalg.Solve(factor, floats.SubTo(z, point, mean))
		return floats.Norm(z, 2)
	}
	farthest := 0.0
	for _, row := range rows {
		farthest = max(farthest, distance(row))
	}
	return distance(observed) > dwarfs*max(farthest, 1)
}
