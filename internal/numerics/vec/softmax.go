package vec

// A term this far below the largest, in logs, counts as e⁻⁶⁰ of it, since subnormal numbers are slow.
const negligible = -60

// Softmax turns count rows of logs into proportions, which sum to 1 down each column:
//
//	logTotal[i] = log Σₖ exp(row(k)[i]),  and then  row(k)[i] = exp(row(k)[i] − logTotal[i]).
//
// scratch is one more row. Each column's largest log is taken out first, so that nothing overflows.
func Softmax(logTotal []float64, count int, row func(k int) []float64, scratch []float64) {
	largest, sum := logTotal, scratch
	copy(largest, row(0))
	for k := 1; k < count; k++ {
		Maximum(largest, largest, row(k))
	}
	clear(sum)
	for k := range count {
		terms := row(k)
		AddScaled(terms, terms, largest, -1)
		Clamp(terms, terms, negligible, 0)
		Exp(terms, terms)
		AddScaled(sum, sum, terms, 1)
	}
	logSum := sum
	Log(logSum, sum)
	AddScaled(logTotal, largest, logSum, 1)

	inverse := logSum
	Affine(inverse, logSum, 0, -1)
	Exp(inverse, inverse)
	for k := range count {
		Multiply(row(k), row(k), inverse)
	}
}
