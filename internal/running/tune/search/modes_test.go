package search

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	. "github.com/synthlik/synthlik/internal/testkit"
)

// Three are equal, one is narrower, and the last is far too low to matter.
var (
	centres = [][2]float64{{-6, -6}, {6, -6}, {-6, 6}, {6, 6}, {0, 0}}
	widths  = []float64{0.3, 0.3, 0.3, 0.1, 0.3}
	heights = []float64{0, 0, 0, 0, -40}
)

func fiveModes(theta []float64) float64 {
	best := math.Inf(-1)
	for i, c := range centres {
		best = max(best, heights[i]+normalAt(c[0], c[1], widths[i])(theta))
	}
	return best
}

func TestEveryModeThatMattersIsKept(t *testing.T) {
	for seed := range uint64(5) {
		task := newTask(known{logLik: fiveModes, noiseSD: 0.5})
		task.Random = seedtree.Random(seed)
		task.Given = []float64{6, 6}
		found := Must(Run(t.Context(), task))
		for i, c := range centres {
			kept := slices.ContainsFunc(found.Modes, func(m core.Mode) bool { return normalAt(c[0], c[1], widths[i])(m.Theta) > plausible })
			if kept != (heights[i] == 0) {
				t.Errorf("seed %d: whether the mode at %v is kept is %v", seed, c, kept)
			}
		}
		if found.MayLackModes || !slices.Equal(found.Start, task.Given) {
			t.Errorf("seed %d: found %+v", seed, found)
		}
	}
}

func TestOneNoisyModeIsNotTakenForSeveral(t *testing.T) {
	if found := Must(Run(t.Context(), newTask(known{logLik: normalAt(3, 2, 0.1), noiseSD: 2}))); len(found.Modes) != 1 {
		t.Errorf("found %+v", found.Modes)
	}
}

// Under each seed this has bumps of its own, as a simulator's estimates have if it makes discrete choices.
type bumpy struct{ known }

func (b *bumpy) Estimate(_ context.Context, points []*core.Point) error {
	for _, point := range points {
		rng := seedtree.Random(point.Seeds[0])
		point.LogLik = b.logLik(point.Theta)
		for range 8 {
			point.LogLik += math.Cos(8*rng.NormFloat64()*point.Theta[0] + 8*rng.NormFloat64()*point.Theta[1] + 7*rng.Float64())
		}
		b.made++
	}
	return nil
}

func TestTheBumpsOfOneSeedAreNotModes(t *testing.T) {
	likelihood := known{logLik: normalAt(3, 2, 0.4), budget: math.MaxInt32}
	task := newTask(likelihood)
	peaks := Must(explore(t.Context(), newPopulation(space{prior: task.Prior, given: task.Given}, &bumpy{likelihood}, task.Random), 0))
	if len(peaks.notable()) != 1 || peaks.climbs > 20 {
		t.Errorf("%d climbs found %d peaks", peaks.climbs, len(peaks.notable()))
	}
}

func TestASearchThatCannotFindEveryModeSaysSo(t *testing.T) {
	lattice := func(theta []float64) float64 { return 100 * (math.Cos(2*theta[0]) + math.Cos(2*theta[1])) }
	if found := Must(Run(t.Context(), newTask(known{logLik: lattice, budget: 6000}))); !found.MayLackModes {
		t.Errorf("it found %d of 49 modes, and did not say so", len(found.Modes))
	}
}
