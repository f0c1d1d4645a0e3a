package conformance

import (
	"fmt"
	"math"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// Marginal checks that m fits densities that agree with their CDFs and their samples, whatever
// the sample's shape, ties and scale. Samples, if any are given, replace the built-in ones.
func Marginal(m core.Marginal, samples ...[]float64) error {
	return onSamples(samples, func(sorted []float64) checks {
		m, err := prepared(m, &core.Batch{Rows: len(sorted), Cols: 1, Data: slices.Clone(sorted)})
		if err != nil {
			return checks{"prepare": func() error { return err }}
		}
		fit := fitter(func(sorted []float64, observed float64, reuse any) (_ any, values []float64, err error) {
			old, _ := reuse.(core.Density)
			density, err := m.Fit(sorted, observed, old)
			for i := 0; i < len(sorted) && err == nil; i += 1 + len(sorted)/20 {
				logPDF, score := density.At(sorted[i])
				values = append(values, logPDF, score)
			}
			return density, values, err
		})
		return fit.shared(sorted, checks{
			"increasing CDF":      func() error { return increasingCDF(m, sorted) },
			"density against CDF": func() error { return densityAgainstCDF(m, sorted) },
			"outside observation": func() error { return scoresOutsiders(m, sorted) },
		})
	})
}

func increasingCDF(m core.Marginal, sorted []float64) error {
	density, err := m.Fit(sorted, math.NaN(), nil)
	if err != nil {
		return err
	}
	previous := math.Inf(-1)
	for _, x := range sorted {
		logPDF, score := density.At(x)
		if !finite(logPDF, score) || score < previous-1e-9 {
			return fmt.Errorf("at %g the log density is %g and the score %g, after %g", x, logPDF, score, previous)
		}
		previous = score
	}
	if _, first := density.At(sorted[0]); first > 0 || previous < 0 {
		return fmt.Errorf("the sample's scores run from %g to %g, which misses the median", first, previous)
	}
	return nil
}

func densityAgainstCDF(m core.Marginal, sorted []float64) error {
	density, err := m.Fit(sorted, math.NaN(), nil)
	if err != nil {
		return err
	}
	return probes(sorted, func(x, step float64) error {
		logPDF, _ := density.At(x)
		_, below := density.At(x - step)
		_, above := density.At(x + step)
		return slopeMatches(math.Exp(logPDF), stats.NormalCDF(below), stats.NormalCDF(above), x, step)
	})
}

func scoresOutsiders(m core.Marginal, sorted []float64) error {
	for side, observed := range outsiders(sorted) {
		density, err := m.Fit(sorted, observed, nil)
		if err != nil {
			return err
		}
		if logPDF, score := density.At(observed); !finite(logPDF, score) || (score > 0) != (side == 1) {
			return fmt.Errorf("the observation %g has log density %g and score %g", observed, logPDF, score)
		}
	}
	return nil
}
