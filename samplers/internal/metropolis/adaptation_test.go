package metropolis

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/samplers/internal/samplertest"
)

// correlatedTarget has a normal posterior with SDs 1 and 3, and correlation 0.8.
func correlatedTarget(t *testing.T) *samplertest.Target {
	logLik := func(theta []float64) float64 {
		x, y := theta[0], theta[1]/3
		return -(x*x - 1.6*x*y + y*y) / (2 * (1 - 0.64))
	}
	target := samplertest.NewTarget(t, logLik, "uniform(-1000, 1000)", "uniform(-1000, 1000)")
	target.From = []float64{0, 0}
	return target
}

func proposalOf(sampling core.Sampling) [][]float64 {
	return sampling.Status().Details["proposal"].([][]float64)
}

func TestWarmupLearnsTheOptimalProposal(t *testing.T) {
	covariance := [][]float64{{1, 2.4}, {2.4, 9}}
	for name, variance := range map[string]float64{"from tiny steps": 1e-4, "from huge steps": 1e4} {
		t.Run(name, func(t *testing.T) {
			o := fixedWalk(4, 5000, 1)
			o.Proposal = core.Fixed([][]float64{{variance, 0}, {0, variance}})
			o.Adapt = core.Fixed(true)
			got := proposalOf(samplertest.Run(t, o, correlatedTarget(t)))
			// The history has 10,000 positions, worth over 1,000 independent draws. The relative error of
			// a variance is then √(2/1000) = 4.5%, and that of this covariance 5%. Allow four times that.
			for i, row := range covariance {
				for j, v := range row {
					if want := 2.38 * 2.38 / 2 * v; !(math.Abs(got[i][j]/want-1) <= 0.2) {
						t.Errorf("entry %d, %d is %.2f, want %.2f", i, j, got[i][j], want)
					}
				}
			}
		})
	}
}

func TestOnlyAnAdaptiveWarmupChangesTheProposal(t *testing.T) {
	o := fixedWalk(2, 300, 1)
	if got := proposalOf(samplertest.Run(t, o, gammaTarget(t, 1))); got[0][0] != 1 {
		t.Errorf("without adapt, the proposal became %v", got)
	}
	o.Adapt = core.Fixed(true)
	afterWarmup := proposalOf(samplertest.Run(t, o, gammaTarget(t, 1)))
	o.Iterations = core.Fixed(500)
	atEnd := proposalOf(samplertest.Run(t, o, gammaTarget(t, 1)))
	if afterWarmup[0][0] == 1 || !reflect.DeepEqual(atEnd, afterWarmup) {
		t.Errorf("the proposal was %v after the warm-up, and %v at the end", afterWarmup, atEnd)
	}
}

func TestTheGapBetweenChainsDoesNotLengthenTheSteps(t *testing.T) {
	a := adaptation{Proposal: [][]float64{{1}}}
	for i := range 45 { // each chain has variance 2/3, and they are 1,000 apart
		a.observe([]float64{float64(i % 3)}, true)
		a.observe([]float64{float64(i%3) + 1000}, true)
	}
	a.update(2)
	// The 90 moves outweigh the old proposal by nine to one.
	if want := 0.1 + 0.9*2.38*2.38*2/3; !(math.Abs(a.Proposal[0][0]-want) <= 1e-9) {
		t.Errorf("got %v, want %g", a.Proposal, want)
	}
	// Half of the window is 45 positions, but only whole iterations are forgotten.
	if len(a.History) != 90-44 || len(a.Moved) != len(a.History) || !slices.Equal(a.History[0], []float64{22 % 3}) {
		t.Errorf("%d positions are left, from %v", len(a.History), a.History[0])
	}
}
