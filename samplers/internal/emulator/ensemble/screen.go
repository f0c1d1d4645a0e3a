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
		simulated := summaries[0].simulated
		points := slices.DeleteFunc(stats.Evenly(simulated, mostScreened), func(i int) bool {
			return slices.ContainsFunc(summaries, func(s summary) bool { return math.Abs(s.columns[v].Values[i]) > 6 })
		})
		for i := simulated; i < len(summaries[0].columns[v].Values); i++ {
			points = append(points, i)
		}
		if len(points) < 2*len(summaries) {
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

// A summary that says nothing passes the screen by chance about this often.
const falseAlarms = 0.02

// informative returns the summaries that show some sign of saying anything about θ: their level, spread or
// correlation with another changes with it, or they are correlated with one of which that is true.
// Each of the others would only add a little noise to the likelihood, but many add up.
func informative(summaries []summary, inputs [][]float64) []summary {
	points := stats.Evenly(len(inputs[0]), mostScreened)
	basis, n, d := conditional.NewBasis(inputs, points), float64(len(points)), len(summaries)
	if basis.Size() < 2 {
		return summaries
	}
	chance := distuv.ChiSquared{K: float64(basis.Size() - 1)}
	direct, scores := make([]bool, d), make([][]float64, d)
	for j, s := range summaries {
		var evidence float64
		scores[j], evidence = standardiseGivenTheta(s, basis, points)
		direct[j] = evidence > chance.Quantile(1-falseAlarms/2)
	}

	products, product := basis.Products(scores), make([]float64, len(points))
	pairLimit := chance.Quantile(1 - falseAlarms/float64(10*d))
	for i := range d {
		for j := range i {
			changes := products[conditional.Pair(i, j)][1:]
			vec.Multiply(product, scores[i], scores[j])
			if n*vec.Dot(changes, changes) > pairLimit*vec.Dot(product, product)/n {
				direct[i], direct[j] = true, true
			}
		}
	}

	const leastCorrelation = 0.1
	correlationLimit := max(stats.Probit(1-falseAlarms/float64(2*d))/math.Sqrt(n), leastCorrelation)
	var kept []summary
	for i, s := range summaries {
		keep := direct[i]
		for j := 0; j < d && !keep; j++ {
			keep = direct[j] && math.Abs(products[conditional.Pair(max(i, j), min(i, j))][0]) > correlationLimit
		}
		if keep {
			kept = append(kept, s)
		}
	}
	return kept
}

// standardiseGivenTheta returns a summary's ranks less their regression on θ, and over their SD given θ.
// The evidence is the larger of the χ² statistics of those two regressions.
func standardiseGivenTheta(s summary, basis *conditional.Basis, points []int) (scores []float64, evidence float64) {
	n := float64(len(points))
	if scores = standardisedAt(s.columns[ranked].Values, points); scores == nil {
		return make([]float64, len(points)), 0
	}
	basis.Residuals(scores)
	unexplained := max(vec.Dot(scores, scores), 1e-12)
	evidence = n * (1 - unexplained)
	vec.Affine(scores, scores, 0, math.Sqrt(n/unexplained))

	squares := make([]float64, len(points))
	vec.Multiply(squares, scores, scores)
	_, total := vec.Moments(squares, 1, 1)
	rest := slices.Clone(squares)
	basis.Residuals(rest)
	evidence = max(evidence, n*(1-vec.Dot(rest, rest)/max(total, 1e-12)))

	const leastVariance = 0.2 // a polynomial could go below zero
	for i := range scores {
		scores[i] /= math.Sqrt(max(squares[i]-rest[i], leastVariance))
	}
	return scores, evidence
}
