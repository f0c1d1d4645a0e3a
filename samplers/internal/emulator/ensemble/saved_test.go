package ensemble

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/synthlik/synthlik/internal/numerics/vec"
	"github.com/synthlik/synthlik/samplers/internal/state"
)

// series has correlations that change with θ, and then some summaries that say nothing.
func series(length, useless int) simulator {
	return func(theta float64, rng *rand.Rand) (s []float64) {
		x := 0.0
		for range length {
			x = 0.7*math.Tanh(theta)*x + rng.NormFloat64()
			s = append(s, x+theta)
		}
		for range useless {
			s = append(s, rng.NormFloat64())
		}
		return s
	}
}

// Every candidate becomes a member after a few steps, since this needs no good fit.
func TestEveryKindOfModelIsSavedExactly(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	tried, varyingCopulas := make([]bool, len(kinds)), 0
	for _, sims := range []Simulations{
		simulate(400, everyShape), withTransform(simulate(400, everyShape), registered("log-symmetric")), simulate(1000, series(14, 10)),
	} {
		p := problemOf(t, sims)
		for k, kind := range kinds {
			tried[k] = tried[k] || len(kind(p.afterScreening())) > 0
		}
		for _, c := range candidatesFor(p) {
			fit := must(c.fit(t.Context(), p.data, splitFolds(p.inputs, 1)[0], 24, rng))
			if m, ok := fit.(*mixtureModel); ok && m.Density.Copula != nil && m.Density.Copula.Factor == nil {
				varyingCopulas++
			}
			original, loaded := &Ensemble{Summaries: p.maps, Members: []member{{Weight: 1, Fits: []model{fit}}}}, new(Ensemble)
			if err := state.Restore(must(state.Save(original)), loaded); err != nil {
				t.Fatalf("%s: %v", c.name(), err)
			}
			for dataSets := 1; dataSets <= 3; dataSets++ {
				observed, inputs := randomSummaries(sims, dataSets, rng), [][]float64{make([]float64, 150)}
				for i := range inputs[0] {
					inputs[0][i] = 2 * rng.NormFloat64()
				}
				want := must(original.Observe(t.Context(), observed)).At(t.Context(), inputs)
				got := must(loaded.Observe(t.Context(), observed)).At(t.Context(), inputs)
				if !vec.Finite(want) || want[0] == want[1] || !slices.Equal(got, want) {
					t.Errorf("%s at %v: the log densities were %v, and are %v", c.name(), observed, want[:3], got[:3])
				}
			}
		}
	}
	if slices.Contains(tried, false) || varyingCopulas == 0 {
		t.Errorf("the kinds that were tried are %v, with %d copulas that vary; add a problem for the others", tried, varyingCopulas)
	}
}

// randomSummaries takes each value from a simulation, and moves half of them by anything up to a million times their size.
func randomSummaries(sims Simulations, dataSets int, rng *rand.Rand) (observed []float64) {
	for range dataSets {
		for _, x := range sims.Summaries.Row(rng.IntN(len(sims.Rows))) {
			observed = append(observed, x+float64(rng.IntN(2))*x*rng.NormFloat64()*math.Pow(10, 8*rng.Float64()-2))
		}
	}
	return observed
}
