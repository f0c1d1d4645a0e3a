package misfit

import "gonum.org/v1/gonum/stat/distuv"

// GridSide is how many cells each way the table has in which a pair of summaries is checked.
const GridSide = 6

// WorstPair returns the two of d summaries whose table departs most from the copula's, if that is badly and beyond chance.
// A table's divergence is as noisy as that of n simulations from known probabilities.
func WorstPair(d int, n float64, divergenceOf func(a, b int) float64) (a, b int, found bool) {
	worst := badDivergence(GridSide*GridSide, n, d*(d-1)/2)
	for i := range d {
		for j := range i {
			if divergence := divergenceOf(j, i); divergence > worst {
				a, b, found, worst = j, i, true, divergence
			}
		}
	}
	return a, b, found
}

// badDivergence is the least that is both bad and beyond chance, for the worst of some tables of n simulations.
func badDivergence(cells int, n float64, tables int) float64 {
	// Of runs whose copula is right, at most this share are warned.
	const falseAlarms = 1e-4
	// If the copula is right, 2n times a divergence is about χ².
	chance := distuv.ChiSquared{K: float64(cells - 1)}
	return max(Bad+chance.Mean()/(2*n), chance.Quantile(1-falseAlarms/float64(tables))/(2*n))
}
