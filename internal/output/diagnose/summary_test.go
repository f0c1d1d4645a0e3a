package diagnose

import (
	"math"
	"testing"

	"github.com/synthlik/synthlik/internal/output/rundir"
	. "github.com/synthlik/synthlik/internal/testkit"
)

// A run stops by these figures, so one parameter that has not converged must hold it back.
func TestWorstTakesEveryParameterButNotTheLogLikelihood(t *testing.T) {
	chain := func(seed uint64) []float64 { return NormalBatch(500, 1, seed, 0).Data }
	mixed := [][]float64{chain(1), chain(2)}
	apart := [][]float64{chain(3), chain(4)}
	for i := range apart[1] {
		apart[1][i] += 3
	}
	still := [][]float64{make([]float64, 500), make([]float64, 500)}
	for name, c := range map[string]struct {
		columns   [][][]float64 // two parameters, and then the log-likelihood
		ess, rhat float64
	}{
		"the first is slow":          {columns: [][][]float64{apart, mixed, mixed}, ess: min(BulkESS(apart), TailESS(apart)), rhat: Rhat(apart)},
		"the second is slow":         {columns: [][][]float64{mixed, apart, mixed}, ess: min(BulkESS(apart), TailESS(apart)), rhat: Rhat(apart)},
		"the log-likelihood is slow": {columns: [][][]float64{mixed, mixed, apart}, ess: min(BulkESS(mixed), TailESS(mixed)), rhat: Rhat(mixed)},
		"one never moves":            {columns: [][][]float64{mixed, still, mixed}, ess: 0, rhat: math.Inf(1)},
	} {
		ess, rhat := Worst(&rundir.Draws{Values: c.columns}, make([]bool, 2))
		if ess != c.ess || rhat != c.rhat {
			t.Errorf("when %s, ESS is %g and R-hat %g, want %g and %g", name, ess, rhat, c.ess, c.rhat)
		}
	}
}

func TestAChainThatLingersInATailHoldsTheRunBack(t *testing.T) {
	chains := [][]float64{NormalBatch(2000, 1, 1, 0).Data, NormalBatch(2000, 1, 2, 0).Data}
	for i := range 60 {
		chains[0][500+i] = 1.8
	}
	ess, _ := Worst(&rundir.Draws{Values: [][][]float64{chains}}, []bool{false})
	if ess != TailESS(chains) || !(ess < BulkESS(chains)/2) {
		t.Errorf("got %g, where the bulk has %g and the tails %g", ess, BulkESS(chains), TailESS(chains))
	}
}
