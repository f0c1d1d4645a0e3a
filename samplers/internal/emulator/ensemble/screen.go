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

// standardisedAt returns the values at the points, centred and of length one, or nil if they are all equal.
func standardisedAt(values []float64, points []int) []float64 {
	picked := vec.Pick(values, points)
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
func informative(sims data, summaries []int) []int {
	points := stats.Evenly(len(sims.inputs[0]), mostScreened)
	basis, n, d := conditional.NewBasis(sims.inputs, points), float64(len(points)), len(summaries)
	if basis.Size() < 2 {
		return summaries
	}
	chance := distuv.ChiSquared{K: float64(basis.Size() - 1)}
	direct, scores := make([]bool, d), make([][]float64, d)
	for j, s := range summaries {
		var statistic float64
		scores[j], statistic = standardiseGivenTheta(sims.summaries[ranked][s].Values, basis, points)
		direct[j] = statistic > chance.Quantile(1-falseAlarms/2)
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
	var kept []int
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
// The statistic is the larger of the χ² values of those two regressions.
func standardiseGivenTheta(ranks []float64, basis *conditional.Basis, points []int) (scores []float64, statistic float64) {
	n := float64(len(points))
	if scores = standardisedAt(ranks, points); scores == nil {
		return make([]float64, len(points)), 0
	}
	basis.Residuals(scores)
	unexplained := max(vec.Dot(scores, scores), 1e-12)
	statistic = n * (1 - unexplained)
	vec.Affine(scores, scores, 0, math.Sqrt(n/unexplained))

	squares := make([]float64, len(points))
	vec.Multiply(squares, scores, scores)
	_, total := vec.Moments(squares, 1, 1)
	rest := slices.Clone(squares)
	basis.Residuals(rest)
	statistic = max(statistic, n*(1-vec.Dot(rest, rest)/max(total, 1e-12)))

	const leastVariance = 0.2 // a polynomial could go below zero
	for i := range scores {
		scores[i] /= math.Sqrt(max(squares[i]-rest[i], leastVariance))
	}
	return scores, statistic
}
