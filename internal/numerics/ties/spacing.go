package ties

import (
	"math"
	"slices"

	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// Spacing returns the step of an even grid that holds a sorted sample and the observed value, or 0 if there is none.
// Counts have a step of 1, and means of 20 counts a step of 0.05.
func Spacing(sorted []float64, observed float64) float64 {
	var distances []float64
	allWhole := isWhole(observed)
	for _, run := range AppendRuns(nil, sorted) {
		allWhole = allWhole && isWhole(run.Value)
		if distance := math.Abs(run.Value - observed); distance > Tolerance(observed) {
			distances = append(distances, distance)
		}
	}
	if len(distances) == 0 {
		return 0
	}
	if allWhole {
		return commonDivisor(distances)
	}
	// A grid with more steps than this to an SD is only the rounding of a printed number.
	const finest = 100
	return fractionalStep(distances, stats.SD(sorted)/finest, Tolerance(observed))
}

// isWhole is false for numbers so large that they cannot have a fraction.
func isWhole(x float64) bool { return x == math.Round(x) && math.Abs(x) < 1e14 }

// commonDivisor is Euclid's algorithm, for whole numbers.
func commonDivisor(values []float64) (divisor float64) {
	for _, x := range values {
		for x > 0 {
			divisor, x = x, math.Mod(divisor, x)
		}
	}
	return divisor
}

// fractionalStep returns the largest step, of at least least, whose multiples give all the distances, or else 0.
// It tries each step that divides the longest distance.
func fractionalStep(distances []float64, least, rounding float64) float64 {
	const (
		fewestValues = 3    // one or two distances lie on some grid by chance
		mostSteps    = 1e4  // bounds the work
		slack        = 1e-3 // of a step, for values that were printed with few digits
	)
	if len(distances) < fewestValues {
		return 0
	}
	longest := slices.Max(distances)
	for count := 1.0; count <= mostSteps && longest/count >= max(least, 10*rounding); count++ {
		step := longest / count
		offGrid := func(x float64) bool { return math.Abs(math.Remainder(x, step)) > slack*step+2*rounding }
		if !slices.ContainsFunc(distances, offGrid) {
			return step
		}
	}
	return 0
}

// IsSpikeAt reports whether a sorted sample has a spike at the observed value.
func IsSpikeAt(sorted []float64, observed float64) bool {
	from, to := Matching(sorted, observed, Tolerance(observed))
	runs := AppendRuns(nil, sorted)
	for i, run := range runs {
		if run.From >= from && run.To <= to && IsSpike(runs, i) {
			return true
		}
	}
	return false
}
