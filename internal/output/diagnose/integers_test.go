package diagnose

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/synthlik/synthlik/internal/input/prior"
	. "github.com/synthlik/synthlik/internal/testkit"
)

func TestTiesDoNotBlockConvergence(t *testing.T) {
	const length = 1000
	rng := rand.New(rand.NewPCG(1, 2))
	coins := func(p float64) (chain []float64) {
		for range length {
			chain = append(chain, math.Floor(rng.Float64()+p))
		}
		return chain
	}
	even := coins(0.5)
	for name, chains := range map[string][][]float64{
		"one value":    {coins(0), coins(0)},
		"mostly 0":     {coins(0.02), coins(0.02)},
		"mostly 1":     {coins(0.98), coins(0.98)},
		"exactly even": {even, mapped([][]float64{even}, func(x float64) float64 { return 1 - x })[0]},
	} {
		// The draws are independent, so their ESS is 2000, and an estimate of it has an error of about 7%.
		if m := mixingOf(chains, true); !(min(m.bulk, m.tail) > 1400 && m.rhat < goodRhat && m.meanError < 0.02) {
			t.Errorf("%s: %+v", name, m)
		}
	}
	if m := mixingOf([][]float64{coins(0), coins(1)}, true); !(m.rhat > badRhat) {
		t.Errorf("chains that stay at different values have %+v", m)
	}
}

func TestAnIntegerCanPileOnABound(t *testing.T) {
	m := Must(prior.New([]prior.Parameter{{Name: "k", Prior: "discrete_uniform(1, 10)"}}, nil)).Marginals[0]
	for want, sorted := range map[bool][]float64{true: {8, 9, 9, 10, 10, 10}, false: {8, 9, 9, 9, 10, 10}} {
		if piledOn(10, slices.Clone(sorted), m) != want {
			t.Errorf("%v is piled: %v", sorted, !want)
		}
	}
}
