package conformance

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/ranks"
)

// Dependence checks that the values from newDependence are repeatable copula densities,
// with ties and far out in the tails too, and that separate ones can be used in parallel.
func Dependence(newDependence func() core.Dependence) error {
	const d = 4
	// evaluate fits a fresh dependence to mildly correlated simulations.
	evaluate := func(seed uint64, round bool, etas ...[]float64) (values []float64, err error) {
		dependence, rng := newDependence(), rand.New(rand.NewPCG(seed, 1))
		sims := core.NewBatch(max(400, dependence.MinSimulations(d)), d)
		for i := range sims.Data {
			if sims.Data[i] = rng.NormFloat64() + 0.2*sims.Data[max(i-1, 0)]; round {
				sims.Data[i] = math.Round(sims.Data[i])
			}
		}
		if dependence, err = prepared(dependence, sims); err != nil {
			return nil, err
		}
		scores, err := new(ranks.Ranker).Scores(context.Background(), sims)
		before := slices.Concat(append(etas, scores...)...)
		for i := 0; i < len(etas) && err == nil; i++ {
			values = append(values, 0)
			values[i], err = dependence.LogDensity(context.Background(), scores, etas[i])
		}
		if err == nil && (!finite(values...) || !slices.Equal(before, slices.Concat(append(etas, scores...)...))) {
			err = errors.New("a log density is not finite, or an argument was changed")
		}
		return values, err
	}
	eta := []float64{0.3, -1, 0.5, 2}
	return checks{
		"ties": func() error { _, err := evaluate(1, true, eta); return err },
		"outside observation": func() error {
			_, err := evaluate(1, false, []float64{8, -8, 0, 1})
			return err
		},
		"same answer twice": func() error {
			values, err := evaluate(1, false, eta, make([]float64, d), eta)
			if err == nil && values[0] != values[2] {
				return fmt.Errorf("it gave %g and then %g", values[0], values[2])
			}
			return err
		},
		"safe in parallel": func() error {
			return inParallel(func(k int) ([]float64, error) { return evaluate(uint64(k), false, eta) })
		},
		"integrates to one": func() error {
			rng, etas := rand.New(rand.NewPCG(2, 1)), make([][]float64, 4000)
			for i := range etas {
				etas[i] = []float64{rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()}
			}
			values, err := evaluate(1, false, etas...)
			for i := range values {
				values[i] = math.Exp(values[i])
			}
			if mean, sd := stat.MeanStdDev(values, nil); err == nil && !(math.Abs(mean-1) <= 5*sd/math.Sqrt(float64(len(values)))+1e-9) {
				return fmt.Errorf("its mean over uniform points is %g", mean)
			}
			return err
		},
	}.run("")
}
