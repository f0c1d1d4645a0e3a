package ensemble

import (
	"math"

	"github.com/synthlik/synthlik/internal/numerics/conditional"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

func autoregressions(p problem) []candidate {
	if p.hasFew() || !looksSerial(p.data, p.screened) {
		return nil
	}
	series := conditional.Autoregression{Flexibility: layers(mildPenalty, 16, 16), Lags: 8}
	return []candidate{p.mixture("autoregression", plain, series), p.mixture("autoregression of ranks", ranked, series)}
}

// looksSerial reports whether the summaries behave as the values of a series do: given θ,
// each is correlated with the next in much the same way, at least for some θ.
func looksSerial(d data, summaries []int) bool {
	points := stats.Evenly(len(d.inputs[0]), mostScreened)
	basis, n := conditional.NewBasis(d.inputs, points), float64(len(points))
	// products becomes, for each simulation, the mean product of neighbouring residuals.
	products := make([]float64, len(points))
	var previous []float64
	for _, j := range summaries {
		residuals := standardisedAt(d.summaries[ranked][j].Values, points)
		if residuals == nil {
			continue
		}
		basis.Residuals(residuals)
		vec.Affine(residuals, residuals, 0, math.Sqrt(n/max(vec.Dot(residuals, residuals), 1e-12)))
		if previous != nil {
			vec.AddProduct(products, residuals, previous, 1/float64(len(summaries)-1))
		}
		previous = residuals
	}
	// The part of that which θ explains is the neighbours' correlation at θ.
	total := vec.Dot(products, products)
	basis.Residuals(products)
	const leastCorrelation = 0.15
	return math.Sqrt((total-vec.Dot(products, products))/n) > leastCorrelation
}
