package ensemble

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/synthlik/synthlik/internal/numerics/conditional"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

const mostScreened = 6000 // simulations

// withoutRedundant leaves out a summary that the earlier ones decide exactly: one that is a
// linear function of them, or has the same ranks as one. It adds nothing, and would have no density.
func withoutRedundant(summaries []summary) []summary {
	for _, v := range []view{plain, ranked} {
		// Far values have been drawn in, which bends a linear relation, so their simulations are
		// passed over. The observation takes part, so that it is noticed if it breaks the relation.
		last := len(summaries[0].columns[v].Values) - 1
		points := slices.DeleteFunc(evenly(last, mostScreened), func(i int) bool {
			return slices.ContainsFunc(summaries, func(s summary) bool { return math.Abs(s.columns[v].Values[i]) > 6 })
		})
		if points = append(points, last); len(points) < 2*len(summaries) {
			continue
		}
		var kept []summary
		var span [][]float64 // an orthonormal basis of those kept
		for _, s := range summaries {
			rest := standardisedAt(s.columns[v].Values, points)
			if rest == nil {
				kept = append(kept, s)
				continue
			}
			for _, unit := range span {
				vec.AddScaled(rest, rest, unit, -vec.Dot(rest, unit))
			}
			const rounding = 1e-6 // scripts print as few as seven digits
			if length := math.Sqrt(vec.Dot(rest, rest)); length > rounding {
				vec.Affine(rest, rest, 0, 1/length)
				kept, span = append(kept, s), append(span, rest)
			}
		}
		summaries = kept
	}
	return summaries
}

// standardisedAt returns the values at the points, centred and of length one, or nil if they are all equal.
func standardisedAt(values []float64, points []int) []float64 {
	picked := vec.Aligned(len(points))
	for k, i := range points {
		picked[k] = values[i]
	}
	if _, sd := stats.Standardise(picked); sd == 0 {
		return nil
	}
	return picked
}

// informative returns the summaries that show some sign of saying anything about θ: their level, spread or
// correlation with another changes with it, or they are correlated with one of which that is true.
// Each of the others would only add a little noise to the likelihood, but many add up.
func informative(summaries []summary, inputs [][]float64) []summary {
	points := evenly(len(inputs[0]), mostScreened)
	basis, n, d := conditional.NewBasis(inputs, points), float64(len(points)), len(summaries)
	if basis.Size() < 2 {
		return summaries
	}
	// With a score that is always 1, the products include each score itself.
	scores := [][]float64{slices.Repeat([]float64{1}, len(points))}
	for _, s := range summaries {
		column := standardisedAt(s.columns[ranked].Values, points)
		if column == nil {
			column = make([]float64, len(points))
		}
		vec.Affine(column, column, 0, math.Sqrt(n))
		scores = append(scores, column)
	}
	products, product := basis.Products(scores), make([]float64, len(points))
	// A summary or a pair that says nothing passes by chance this often, over all its tests.
	const falseAlarms = 0.02
	singleLimit := distuv.ChiSquared{K: float64(basis.Size() - 1)}.Quantile(1 - falseAlarms/2)
	pairLimit := distuv.ChiSquared{K: float64(basis.Size() - 1)}.Quantile(1 - falseAlarms/float64(10*d))
	changes := func(i, j int, limit float64) bool {
		coefficients := products[conditional.Pair(i, j)]
		vec.Multiply(product, scores[i], scores[j])
		variance := vec.Dot(product, product)/n - coefficients[0]*coefficients[0]
		return n*vec.Dot(coefficients[1:], coefficients[1:]) > limit*variance
	}

	direct := make([]bool, d+1)
	for i := 1; i <= d; i++ {
		direct[i] = direct[i] || changes(i, 0, singleLimit) || changes(i, i, singleLimit)
		for j := 1; j < i; j++ {
			if changes(i, j, pairLimit) {
				direct[i], direct[j] = true, true
			}
		}
	}
	correlationLimit := max(stats.Probit(1-falseAlarms/float64(2*d))/math.Sqrt(n), 0.1)
	var kept []summary
	for i := 1; i <= d; i++ {
		linked := false
		for j := 1; j <= d && !linked; j++ {
			linked = direct[j] && math.Abs(products[conditional.Pair(max(i, j), min(i, j))][0]) > correlationLimit
		}
		if linked {
			kept = append(kept, summaries[i-1])
		}
	}
	return kept
}
