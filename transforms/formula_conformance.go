package transforms

import (
	"fmt"
	"math"
	"strings"

	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
	"github.com/synthlik/synthlik/sdk/conformance"
)

// testShapes make a symmetric sample, and one skewed to each side, from a standard normal.
var testShapes = []func(z float64) float64{
	func(z float64) float64 { return z },
	math.Exp,
	func(z float64) float64 { return -math.Exp(-z) },
}

// checkConformance runs the checks that a transform in Go must pass, on the first test sample that the formula
// can serve. One such as log(x + a) is not meant for every shape, and Fit refuses a real sample that it cannot serve.
func (f *formulaFamily) checkConformance() error {
	for _, shape := range testShapes {
		sample := testSample(shape)
		fitted, ok := f.fitWithRoom(sample)
		if !ok {
			continue
		}
		if err := conformance.Transform(f, sample); err != nil {
			first, _, _ := strings.Cut(err.Error(), "\n")
			return fmt.Errorf("%s fails the conformance check of %s; %s", f.describe(fitted.p), first, remedyForRounding)
		}
		return nil
	}
	return nil
}

// testSample is standardised already, so the x in a check's message is the formula's x.
func testSample(shape func(z float64) float64) []float64 {
	const size = 100 // even, so that no point is on the median, where a map may have a cusp
	sample := make([]float64, size)
	for i := range sample {
		sample[i] = shape(stats.Probit((float64(i) + 0.5) / size))
	}
	vec.Affine(sample, sample, stats.Median(sample), 1/stats.Spread(sample))
	return sample
}

// fitWithRoom fits a standardised sample, if the formula can also hold the outlying observations that the checks try.
func (f *formulaFamily) fitWithRoom(sample []float64) (fitted *formulaMap, ok bool) {
	const beyond = 0.5 // spreads
	fitted = &formulaMap{}
	for _, observed := range []float64{sample[0] - beyond, sample[len(sample)-1] + beyond, math.NaN()} {
		if _, err := f.Fit(sample, observed, fitted); err != nil {
			return nil, false
		}
		if !math.IsNaN(observed) && !isFinite(fitted.machine.At(observed)) {
			return nil, false
		}
	}
	return fitted, true
}
