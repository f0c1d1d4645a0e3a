package metropolis

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/samplers/internal/samplertest"
)

// twoWidths has 0.7 of its posterior in N(2, 0.5²) and the rest in N(6, 0.05²). So E θ = 3.2, and E θ² = 13.77575.
func twoWidths(t *testing.T, noiseSD float64) *samplertest.Target {
	logLik := func(theta []float64) float64 {
		return math.Log(0.7*distuv.Normal{Mu: 2, Sigma: 0.5}.Prob(theta[0]) + 0.3*distuv.Normal{Mu: 6, Sigma: 0.05}.Prob(theta[0]))
	}
	target := samplertest.NewTarget(t, logLik, "uniform(-10, 10)")
	target.NoiseSD = noiseSD
	target.From = []float64{2}
	return target
}

// roughModes are off centre, and of the wrong widths and shares.
var roughModes = []Mode{
	{At: []float64{2.3}, Covariance: [][]float64{{0.1}}, Share: 0.1},
	{At: []float64{6.05}, Covariance: [][]float64{{0.02}}, Share: 0.9},
}

func jumping(chains, warmup, iterations int, adapt bool) Options {
	o := fixedWalk(chains, warmup, iterations)
	o.Modes = roughModes
	o.Adapt = core.Fixed(adapt)
	return o
}

func TestJumpsGiveModesTheirWeights(t *testing.T) {
	for _, adapt := range []bool{false, true} {
		for _, groups := range []int{1, 4} {
			t.Run(fmt.Sprintf("adapt %v, %d seed groups", adapt, groups), func(t *testing.T) {
				o, target := jumping(20, 300, 3000, adapt), twoWidths(t, 1)
				o.SeedGroups = groups
				status := samplertest.Run(t, o, target).Status()
				checkMean(t, "θ", target.Draws, func(x float64) float64 { return x }, 3.2)
				checkMean(t, "θ²", target.Draws, func(x float64) float64 { return x * x }, 13.77575)
				if status.Warnings != nil {
					t.Error(status.Warnings)
				}
			})
		}
	}
}

// Steps alone must be exact too. Their size depends on where they begin, which needs a Hastings correction.
func TestStepsOfTwoSizesAreExact(t *testing.T) {
	o, target := fixedWalk(40, 100, 2000), gammaTarget(t, 0)
	o.Modes = []Mode{{At: []float64{0.7}, Covariance: [][]float64{{0.03}}}, {At: []float64{2.5}, Covariance: [][]float64{{1}}}}
	sampling := samplertest.Start(t, o, target, nil)
	sampling.(*walk).state.Learning.JumpShare = 0
	samplertest.Finish(t, sampling)
	checkMean(t, "θ", target.Draws, func(x float64) float64 { return x }, 1.5)
}

func TestTheWarmupLearnsTheOutline(t *testing.T) {
	learnt := samplertest.Run(t, jumping(4, 1000, 1, true), twoWidths(t, 0)).(*walk).state.Learning
	// Each mode has over 200 effective points, so 4 standard errors are under 0.3 of its SD, and 0.13 in its share.
	for m, want := range []struct{ share, mean, sd float64 }{{0.7, 2, 0.5}, {0.3, 6, 0.05}} {
		mode := learnt.Modes[m]
		mean, sd := mode.Whole.Mean[0], mode.Whole.Factor[0][0]
		if !(math.Abs(mode.Share-want.share) < 0.13 && math.Abs(mean-want.mean) < 0.3*want.sd && math.Abs(sd-want.sd) < 0.3*want.sd) {
			t.Errorf("mode %d is %.3g ± %.3g with a share of %.2f, want %+v", m, mean, sd, mode.Share, want)
		}
	}
}

func TestOneModeThatHoldsTwoIsDivided(t *testing.T) {
	o := jumping(4, 1500, 1, true)
	o.Modes = []Mode{{At: []float64{3}, Covariance: [][]float64{{4}}}}
	if learnt := samplertest.Run(t, o, twoWidths(t, 0)).(*walk).state.Learning; len(learnt.Modes) < 2 {
		t.Errorf("it learnt %+v", learnt.Modes)
	}
}

func TestFewCrossingsAreWarnedOf(t *testing.T) {
	warnings := samplertest.Run(t, jumping(1, 300, 15, true), twoWidths(t, 0)).Status().Warnings
	if !strings.Contains(fmt.Sprint(warnings), "2 large modes") {
		t.Errorf("the warnings are %q", warnings)
	}
}

func TestResumingAJumperChangesNothing(t *testing.T) {
	samplertest.CheckResuming(t, jumping(2, 200, 50, true), func() *samplertest.Target { return twoWidths(t, stickyNoise) })
}

func TestAJumpersSavedFieldsAreFixed(t *testing.T) {
	samplertest.CheckSavedFields(t, learning{},
		"JumpShare float64", "StepSize float64", "Modes.Share float64", "Modes.Arrivals int",
		"Modes.Whole.Weight float64", "Modes.Whole.Mean []float64", "Modes.Whole.Factor [][]float64",
		"Modes.Parts.Weight float64", "Modes.Parts.Mean []float64", "Modes.Parts.Factor [][]float64",
		"Visits.U []float64", "Visits.News float64", "Trials.U []float64", "Trials.LogWeight float64",
		"Window.Jumps float64", "Window.JumpsAccepted float64", "Window.Steps float64", "Window.StepsAccepted float64")
	samplertest.CheckSavedFields(t, walkState{}, "Learning *metropolis.learning")
}

func TestBadModesAreRefused(t *testing.T) {
	for want, mode := range map[string]Mode{
		"modes[0].at: is outside the prior":             {At: []float64{11}},
		"modes[0].covariance: must be a 1 × 1":          {At: []float64{1}, Covariance: [][]float64{{1, 0}}},
		"modes[0].covariance: is not positive definite": {At: []float64{1}, Covariance: [][]float64{{0}}},
	} {
		o := Defaults
		o.Modes = []Mode{mode}
		if _, err := o.Plan(twoWidths(t, 0).Joint); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
