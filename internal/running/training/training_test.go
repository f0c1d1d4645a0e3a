package training

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/synthlik/synthlik/internal/running/problem/problemtest"
	"github.com/synthlik/synthlik/sdk"
)

func TestAllowanceCountsTheSimulationsBeyondAGap(t *testing.T) {
	set := NewSet(1, []int{1})
	set.Reserve(8)
	for _, number := range []int{5, 0, 1, 3, 6} {
		set.Add(number, []float64{0}, []float64{math.NaN(), float64(number)})
	}
	if _, summaries := set.Unbroken(); !slices.Equal(summaries.Data, []float64{0, 1}) || set.InvalidFrom(0) != 0 {
		t.Errorf("before the gap are %v, and %d are invalid", summaries.Data, set.InvalidFrom(0))
	}
	for limit, want := range map[int]int{0: 2, 5: 2, 6: 4, 7: 7, 8: 8, 100: 100} {
		if got := set.Allowance(limit); got != want {
			t.Errorf("a limit of %d allows %d, want %d", limit, got, want)
		}
	}
}

// The posterior is a thin ridge along θ₂ = 1000 θ₁, so a far point on it is nearer than a close one beside it.
func TestNeighboursAreNearOnThePosteriorsScale(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	onRidge := func(offset float64) []float64 {
		x := rng.NormFloat64()
		return []float64{x, 1000*x + offset + rng.NormFloat64()}
	}
	set := NewSet(2, []int{0})
	set.Reserve(1000)
	for i := range 1000 {
		switch i % 4 {
		case 0, 1:
			set.Add(i, onRidge(0), []float64{float64(i)})
		case 2:
			set.Add(i, onRidge(20), []float64{-1})
		default:
			set.Add(i, onRidge(-20), []float64{math.NaN()})
		}
	}
	var draws [][]float64
	for range 400 {
		draws = append(draws, onRidge(0))
	}
	neighbours := set.Around(draws)
	chosen := slices.Compact(slices.Sorted(slices.Values(neighbours.Predictive().Data)))
	if len(chosen) != 750/nearOneIn || !(chosen[0] >= 0) || neighbours.InvalidShare() != 0 {
		t.Errorf("chose %d distinct simulations, from %v up, with an invalid share of %v",
			len(chosen), chosen[0], neighbours.InvalidShare())
	}
}

// probeOver probes a model of two summaries under many seeds, and returns how often it was refused and warned of.
func probeOver(t *testing.T, seeds int, model func(a float64, rng *rand.Rand) []float64) (refused, warned int) {
	simulator := sdk.Func(func(theta []float64, rng *rand.Rand) []float64 { return model(theta[0], rng) })
	for seed := range seeds {
		p := problemtest.Open(t, simulator, fmt.Sprint("seed=", seed))
		verdict, err := Probe(context.Background(), p)
		if err != nil {
			refused++
		}
		if verdict.Warning != "" {
			warned++
		}
		if spent := int(p.Ledger.Counts.Simulations); spent+WitnessReserve(1000) >= LeastSpare {
			t.Fatalf("the probes took %d simulations", spent)
		}
	}
	return refused, warned
}

func TestProbesTellChanceFromAnIgnoredSeed(t *testing.T) {
	const seeds = 60
	event := func(p float64, rng *rand.Rand) float64 { return math.Floor(p + rng.Float64()) }
	unseeded := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct {
		name            string
		model           func(a float64, rng *rand.Rand) []float64
		refused, warned int
	}{
		{name: "binary", model: func(a float64, rng *rand.Rand) []float64 { return []float64{event(a, rng), 0} }},
		{name: "rare counts on a log scale", model: func(a float64, rng *rand.Rand) []float64 {
			return []float64{math.Log(0.5 + event(a/50, rng)), math.Log(0.5 + event(0.001, rng))}
		}},
		{name: "a step in θ", model: func(a float64, _ *rand.Rand) []float64 { return []float64{math.Round(a), 1} }},
		{name: "no noise", refused: seeds, model: func(a float64, _ *rand.Rand) []float64 {
			return []float64{a * 1e-9, a + 1}
		}},
		{name: "large counts with no noise", warned: seeds, model: func(a float64, _ *rand.Rand) []float64 {
			return []float64{math.Round(1e9 * a), 0}
		}},
		{name: "unseeded", warned: seeds, model: func(a float64, _ *rand.Rand) []float64 {
			return []float64{a + unseeded.NormFloat64(), 0}
		}},
	} {
		if refused, warned := probeOver(t, seeds, c.model); refused != c.refused || warned != c.warned {
			t.Errorf("%s: refused %d times and warned of %d, want %d and %d", c.name, refused, warned, c.refused, c.warned)
		}
	}
}
