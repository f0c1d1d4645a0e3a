package emulator

import (
	"testing"

	"github.com/synthlik/synthlik/internal/numerics/seedtree"
)

// An integer's draws and simulations all stand for the middle of its stretch, wherever the outline happens to dip.
func TestTheOnlyValueOfAnIntegerIsNotAtTheEdge(t *testing.T) {
	middle := [][]float64{{0.5}}
	for seed := range uint64(20) {
		rng := seedtree.Random(seed)
		stretch := make([]float64, particles)
		for i := range stretch {
			stretch[i] = rng.Float64()
		}
		if share := regionAround([][]float64{stretch}, rng).shareNearEdge(middle, middle); share != 0 {
			t.Errorf("with seed %d, %g of the posterior is at the edge", seed, share)
		}
	}
}

func TestAPosteriorInTheTailIsAtTheEdge(t *testing.T) {
	rng := seedtree.Random(1)
	simulated := [][]float64{make([]float64, particles)}
	for i := range simulated[0] {
		simulated[0][i] = rng.NormFloat64()
	}
	if share := regionAround(simulated, rng).shareNearEdge([][]float64{{0, 0.5, -1, 4}}, simulated); share != 0.25 {
		t.Errorf("%g of the points are at the edge, not one in four", share)
	}
}
