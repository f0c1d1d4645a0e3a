package conditional

import (
	"math"
	"slices"

	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// Correlations vary with θ only among this many summaries, since every θ then costs a factorisation.
const mostVarying = 128

// copulaCandidates estimates the copula in several ways from the training simulations' scores, by summary,
// which it overwrites. The correlations are either all shrunk alike or each by its own standard error,
// and either constant or polynomials of θ.
func copulaCandidates(scores [][]float64, inputs [][]float64, training []int) []*copula {
	d, n := len(scores), float64(len(training))
	for _, column := range scores {
		if _, sd := stats.Standardise(column); sd == 0 {
			clear(column)
		}
		vec.Affine(column, column, 0, math.Sqrt(n))
	}
	dense := shrunkenCorrelation(scores)
	basis := NewBasis(inputs, training)
	levels, changes := estimateCorrelations(scores, basis)
	defer func() { basis.Values = nil }() // evaluating it does not need them

	sparse := linalg.Resize(nil, d, d)
	shrunkenLevels := shrinkTogether(levels.signals)
	eachPair(d, func(i, j, pair int) {
		sparse[i][j] = shrunkenLevels[pair][0] * levels.errors[pair]
	})
	for j := range d {
		sparse[j][j] = 1
	}

	var varying [][]float64
	if d <= mostVarying && basis.Size() > 1 {
		varying = shrinkTogether(changes.signals)
	}
	varies := slices.ContainsFunc(varying, func(signal []float64) bool { return vec.Dot(signal, signal) > 1 })
	var candidates []*copula
	for _, r := range [][][]float64{dense, sparse} {
		polynomial := &copula{Basis: basis, Coefficients: make([]float64, vec.RoundUp(Pair(d, 0), vec.RowUnit)*basis.Size())}
		eachPair(d, func(i, j, pair int) {
			own := polynomial.Coefficients[Pair(i, j)*basis.Size():]
			own[0] = r[i][j]
			if varies {
				vec.Affine(own[1:], varying[pair], 0, changes.errors[pair])
			}
		})
		if linalg.Cholesky(r) != nil {
			continue
		}
		candidates = append(candidates, &copula{Factor: r})
		if !varies {
			continue
		}
		polynomial.Weakest = weakestDirections(polynomial.Coefficients, basis, d)
		for _, floor := range []float64{0.02, 0.05, 0.15} {
			floored := *polynomial
			floored.Floor = floor
			candidates = append(candidates, &floored)
		}
	}
	return candidates
}

// eachPair visits the pairs of different summaries, and counts them.
func eachPair(d int, visit func(i, j, count int)) {
	count := 0
	for i := range d {
		for j := range i {
			visit(i, j, count)
			count++
		}
	}
}

// pairEstimates is some estimates for each pair of summaries, in units of their standard error.
type pairEstimates struct {
	signals [][]float64
	errors  []float64
}

func (e *pairEstimates) add(estimates []float64, standardError float64) {
	vec.Affine(estimates, estimates, 0, 1/standardError)
	e.signals, e.errors = append(e.signals, estimates), append(e.errors, standardError)
}

// estimateCorrelations estimates each correlation's mean level, and its change along each polynomial.
func estimateCorrelations(scores [][]float64, basis *Basis) (levels, changes pairEstimates) {
	n := float64(len(scores[0]))
	products := basis.Products(scores)
	product := make([]float64, len(scores[0]))
	eachPair(len(scores), func(i, j, _ int) {
		estimates := slices.Clone(products[Pair(i, j)])
		rho := estimates[0]
		// The part of a product that merely follows the two squares says nothing of the correlation.
		for _, k := range []int{i, j} {
			vec.AddScaled(estimates[1:], estimates[1:], products[Pair(k, k)][1:], -rho/2)
		}
		// Normal scores have variance (1 − ρ²)²/n. A common random scale inflates that.
		vec.Multiply(product, scores[i], scores[j])
		inflation := max(vec.Dot(product, product)/n/(1+2*rho*rho), 0.5)
		standardError := max(1-rho*rho, 1e-9) * math.Sqrt(inflation/n)
		levels.add(estimates[:1], standardError)
		changes.add(estimates[1:], standardError)
	})
	return levels, changes
}
