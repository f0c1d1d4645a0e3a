package training

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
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
