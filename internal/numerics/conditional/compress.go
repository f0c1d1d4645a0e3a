package conditional

import (
	"math"

	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// compress replaces the summaries by one for each parameter: its linear regression on them (Fearnhead and Prangle 2012).
// That loses what the summaries say only non-linearly, but leaves so few that a flexible model can be fitted to them.
func compress(data Data, training []int) Data {
	training = training[:min(len(training), mostForCorrelations)]
	d, n := len(data.Columns), float64(len(training))
	centred, means := make([][]float64, d), make([]float64, d)
	for j, column := range data.Columns {
		centred[j] = vec.Pick(column.Values, training)
		means[j], _ = vec.Moments(centred[j], 0, 1/n)
		vec.Affine(centred[j], centred[j], means[j], 1)
	}
	// The ridge keeps the matrix regular, and matters otherwise only when d is near n.
	ridge := 1e-6 + math.Pow(float64(d)/n, 2)
	factor := linalg.Resize(nil, d, d)
	for i, row := range factor {
		for j := range i + 1 {
			row[j] = vec.Dot(centred[i], centred[j]) / n
		}
		row[i] += ridge
	}
	if linalg.Cholesky(factor) != nil {
		panic("conditional: a covariance with a ridge is singular")
	}

	compressed := Data{Inputs: data.Inputs}
	for _, input := range data.Inputs {
		theta, coefficients := vec.Pick(input, training), make([]float64, d)
		for j := range coefficients {
			coefficients[j] = vec.Dot(centred[j], theta) / n
		}
		solveFactored(factor, coefficients)
		values := make([]float64, len(data.Columns[0].Values))
		for j, column := range data.Columns {
			vec.AddScaled(values, values, column.Values, coefficients[j])
		}
		vec.Affine(values, values, vec.Dot(coefficients, means), 1)
		compressed.Columns = append(compressed.Columns, Column{Values: values})
	}
	return compressed
}

// solveFactored overwrites x with (LLᵀ)⁻¹x.
func solveFactored(l [][]float64, x []float64) {
	linalg.Solve(l, x)
	for i := len(x) - 1; i >= 0; i-- {
		x[i] /= l[i][i]
		vec.AddScaled(x, x[:i], l[i], -x[i])
	}
}
