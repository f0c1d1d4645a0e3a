package ensemble

import (
	"math"

	"github.com/synthlik/synthlik/internal/numerics/conditional"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// looksSerial reports whether the summaries behave as the values of a series do: given θ,
// each is correlated with the next in much the same way, at least for some θ.
func looksSerial(summaries []summary, inputs [][]float64) bool {
	points := stats.Evenly(len(inputs[0]), mostScreened)
	basis, n := conditional.NewBasis(inputs, points), float64(len(points))
	// products becomes, for each simulation, the mean product of neighbouring residuals.
	products := make([]float64, len(points))
	var previous []float64
	for _, s := range summaries {
		residuals := standardisedAt(s.columns[ranked].Values, points)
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
