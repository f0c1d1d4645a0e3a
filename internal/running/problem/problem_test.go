package problem_test

import (
	"slices"
	"testing"

	"github.com/synthlik/synthlik/internal/running/problem/problemtest"
	"github.com/synthlik/synthlik/internal/running/store"
	. "github.com/synthlik/synthlik/internal/testkit"
)

func TestUnnamedSummariesCostOneSimulation(t *testing.T) {
	for _, observed := range []string{"observed.summaries=observed.csv", "observed=null"} { // a right guess, and a wrong one
		p := problemtest.Open(t, &problemtest.Simulator{}, observed)
		if p.Runner.Width != 2 || p.Ledger.Counts.Simulations != 1 {
			t.Errorf("with %s, the width is %d after %d simulations", observed, p.Runner.Width, p.Ledger.Counts.Simulations)
		}
	}
}

func TestAnotherProblemSharesOnlyTheSimulator(t *testing.T) {
	p := problemtest.Open(t, problemtest.NewSimulator())
	Must(p.Scheduler.Stored(t.Context(), p.Store, []float64{0.5}, 5, 1))

	another := p.Another(p.Config)
	Must(another.Scheduler.Simulate(t.Context(), [][]float64{{0.5}}, 3, 1))
	if first, second := p.Ledger.Counts.Simulations, another.Ledger.Counts.Simulations; first != 5 || second != 3 {
		t.Errorf("they counted %d and %d simulations, want 5 and 3", first, second)
	}
	if another.Observation.Values != nil || !slices.Equal(p.Observation.Values, []float64{1, 2}) {
		t.Errorf("they observe %v and %v", p.Observation.Values, another.Observation.Values)
	}
	if len(another.Store.(store.Memory)) != 0 {
		t.Error("results for one data set would be recalled for another")
	}
}
