package surrogate

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/samplers/internal/samplertest"
)

// gammaTarget has the prior θe^−θ and the likelihood θ³e^−θ, so its posterior is gamma with shape 5 and rate 2.
// Its unbounded scale is logarithmic: without the Jacobian, the shape would be 4.
func gammaTarget(t *testing.T, budget int) *samplertest.Target {
	logLik := func(theta []float64) float64 { return 3*math.Log(theta[0]) - theta[0] }
	target := samplertest.NewTarget(t, logLik, "gamma(2, 1)")
	target.NoiseSD = 0.2
	target.Budget = budget
	return target
}

// firstParameter returns its value in every draw.
func firstParameter(target *samplertest.Target) []float64 {
	var values []float64
	for _, draw := range slices.Concat(target.Draws...) {
		values = append(values, draw.Theta[0])
	}
	return values
}

// quick writes fewer draws than a config may ask for.
var quick = Options{Draws: 400}

func TestDrawsFollowThePosterior(t *testing.T) {
	t.Parallel()
	target := gammaTarget(t, 96)
	status := samplertest.Run(t, Options{Draws: 8000}, target).Status()
	draws := firstParameter(target)
	mean, sd := stat.MeanStdDev(draws, nil)
	// The slope of 96 estimates with noise 0.2 moves the mean by 0.2/√96 = 0.02 SD, and 8,000 draws add
	// 0.015 SD. The SD's relative error is no larger. Allow four times their sum in quadrature.
	const tolerance = 0.1
	if wantSD := math.Sqrt(5) / 2; !(math.Abs(mean-2.5) <= tolerance*wantSD) || !(math.Abs(sd/wantSD-1) <= tolerance) {
		t.Errorf("got %.3f ± %.3f, want 2.5 ± %.3f", mean, sd, wantSD)
	}
	if len(draws) != 8000 || len(target.Estimates) != 96 || status.Details["rounds"] != plannedRounds {
		t.Errorf("%d draws from %d estimates: %v", len(draws), len(target.Estimates), status.Details)
	}
	// The relative error of an SD from 96 values is 1/√192.
	if noise := status.Details["noise_sd"].(float64); !(math.Abs(noise/0.2-1) <= 4/math.Sqrt(192)) {
		t.Errorf("the noise is put at %.3f, want 0.2", noise)
	}
	if status.Warnings != nil || status.Approximation == "" {
		t.Errorf("the status is %+v", status)
	}
}

func TestASmallBudgetWarnsAndCanBeExtended(t *testing.T) {
	t.Parallel()
	target := gammaTarget(t, 20)
	sampling := samplertest.Run(t, quick, target)
	warnings := strings.Join(sampling.Status().Warnings, "\n")
	if !strings.Contains(warnings, "budget was too small") || !strings.Contains(warnings, "near the peak") {
		t.Errorf("the warnings are %q", warnings)
	}
	before := firstParameter(target)

	target.Budget = 64
	status := samplertest.Finish(t, samplertest.Start(t, quick, target, samplertest.Save(t, sampling))).Status()
	after := firstParameter(target)
	if status.Warnings != nil || status.Details["estimates"] != 64 {
		t.Errorf("the extended run's status is %+v", status)
	}
	if len(after) != len(before) || slices.Equal(after, before) {
		t.Error("the draws were not replaced")
	}
}

func TestALikelihoodOfZeroEverywhereIsAnError(t *testing.T) {
	target := samplertest.NewTarget(t, func([]float64) float64 { return math.Inf(-1) }, "uniform(0, 1)")
	target.Budget = 30
	sampling := samplertest.Start(t, quick, target, nil)
	for target.Affords() > 0 {
		samplertest.Step(t, sampling)
	}
	if _, err := sampling.Step(t.Context()); err == nil || !strings.Contains(err.Error(), "-Inf at nearly all 30 points") {
		t.Errorf("got %v", err)
	}
}

func TestACancelledStepLeavesNoTrace(t *testing.T) {
	target := gammaTarget(t, 24)
	sampling := samplertest.Start(t, quick, target, nil)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for {
		estimates := len(target.Estimates)
		_, err := sampling.Step(cancelled)
		if !errors.Is(err, context.Canceled) || len(target.Estimates) != estimates || len(target.Draws) > 0 {
			t.Fatalf("after %d estimates, a cancelled step did some work or returned %v", estimates, err)
		}
		if target.Affords() == 0 { // that was the step that writes the draws
			return
		}
		samplertest.Step(t, sampling)
	}
}

func TestResumingChangesNothing(t *testing.T) {
	t.Parallel()
	samplertest.CheckResuming(t, quick, func() *samplertest.Target { return gammaTarget(t, 40) })
}

func TestSavedFieldsAreFixed(t *testing.T) {
	samplertest.CheckSavedFields(t, savedState{},
		"Thetas [][]float64", "Values []float64", "Rounds int", "Written int",
		"Fresh.Count int", "Fresh.Covered int", "Fresh.Squares float64",
		"Doubt.Distance float64", "Doubt.Shift float64", "Doubt.Noise float64", "Doubt.Near int")
}

// Stored runs continue along this path, and with the random draws in this order.
func TestTheFirstRoundHasTheStartsAndAFixedSeedPath(t *testing.T) {
	target := gammaTarget(t, 8)
	target.From = []float64{3}
	target.RootSeed = 77
	samplertest.Step(t, samplertest.Start(t, Options{Starts: [][]float64{{1}, {2}}}, target, nil))

	rng := seedtree.Random(77, 0)
	thetas := [][]float64{{1}, {2}, {3}}
	for len(thetas) < 8 {
		theta := []float64{0}
		if err := target.Prior().Draw(theta, rng); err != nil {
			t.Fatal(err)
		}
		thetas = append(thetas, theta)
	}
	for i, theta := range thetas {
		seed := rng.Uint64()
		if got := target.Estimates[i]; !slices.Equal(got.Theta, theta) || got.Seeds[0] != seed {
			t.Errorf("point %d is %+v, want %v with seed %d", i, got, theta, seed)
		}
	}
}

func TestSettleFillsAtMostHalfARoundWithStarts(t *testing.T) {
	starts := [][]float64{{1}, {2}, {3}}
	for affords, want := range map[int64][][]float64{10: nil, 32: starts[:2], 1000: starts} {
		got := Defaults.Settle(core.Tuning{Starts: starts, Affords: affords}).(Options).Starts
		if !reflect.DeepEqual(got, want) {
			t.Errorf("with %d estimates the starts are %v, want %v", affords, got, want)
		}
	}
}
