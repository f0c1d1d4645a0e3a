package surrogate

import (
	"math"
	"strings"
	"testing"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/samplers/internal/samplertest"
)

func standardNormal(x float64) float64 { return -x * x / 2 }

// flatPrior is on one parameter.
func flatPrior(t *testing.T) core.Prior {
	return samplertest.NewTarget(t, nil, "uniform(-20, 20)").Prior()
}

// onGrid returns n points from −reach to reach, and the values of f there with normal noise.
func onGrid(n int, reach float64, f func(float64) float64, noiseSD float64) (thetas [][]float64, values []float64) {
	rng := seedtree.Random(1)
	for i := range n {
		x := reach * (2*float64(i)/float64(n-1) - 1)
		thetas = append(thetas, []float64{x})
		values = append(values, f(x)+noiseSD*rng.NormFloat64())
	}
	return thetas, values
}

func mustFit(t *testing.T, thetas [][]float64, values []float64, use purpose) *surface {
	t.Helper()
	s, err := fitSurface(t.Context(), flatPrior(t), thetas, values, use)
	if err != nil || s == nil {
		t.Fatalf("no surface: %v", err)
	}
	return s
}

func TestTheSurfaceIsZeroNearUselessEstimates(t *testing.T) {
	thetas, values := onGrid(61, 15, standardNormal, 0)
	s := mustFit(t, thetas, values, forPosterior)
	for _, x := range []float64{0, 1.1, -3.3, 6.9} {
		if got := s.bestEstimate + s.at([]float64{x}); !(math.Abs(got-standardNormal(x)) <= 0.05) {
			t.Errorf("at %g it is %g, want %g", x, got, standardNormal(x))
		}
	}
	// The estimate at 7 is 24.5 below the best, and that at 7.5 is 28.
	for _, x := range []float64{7.3, -7.3, 19} {
		if got := s.at([]float64{x}); !math.IsInf(got, -1) {
			t.Errorf("at %g it is %g, want −Inf", x, got)
		}
	}
}

func TestExtrapolationIsCapped(t *testing.T) {
	// A valley, whose quadratic trend rises without limit on both sides. It is 12 lower at −3 than at 3.
	thetas, values := onGrid(31, 3, func(x float64) float64 { return x*x + 2*x }, 0)
	for use, want := range map[purpose]float64{forDesign: 2, forPosterior: -12 + 0.5 + 2} {
		if got := mustFit(t, thetas, values, use).at([]float64{-15}); !(math.Abs(got-want) <= 0.05) {
			t.Errorf("for purpose %d, the surface far to the left is %g, want %g", use, got, want)
		}
	}
}

func TestThePosteriorGainsHalfTheGrowthInNoiseVariance(t *testing.T) {
	thetas, values := onGrid(41, 5, standardNormal, 0)
	s := mustFit(t, thetas, values, forPosterior)
	theta := []float64{math.Sqrt(2 * 5)} // at depth 5
	uncorrected := s.fit.mean(theta)
	for _, c := range []struct{ growth, want float64 }{
		{growth: 0.1, want: (1.5*1.5 - 1) / 2},
		{growth: 1, want: 1}, // the cap, a fifth of the depth
	} {
		s.fit.process.Shape.LogNoise = 0
		s.fit.process.Shape.LogNoiseGrowth = math.Log(c.growth)
		if got := s.at(theta) - uncorrected; !(math.Abs(got-c.want) <= 0.01) {
			t.Errorf("with growth %g the correction is %g, want %g", c.growth, got, c.want)
		}
	}
}

func TestAChainGivesTwoModesTheirWeights(t *testing.T) {
	logLik := func(x float64) float64 {
		return math.Log(0.25*math.Exp(standardNormal((x+2)/0.3)) + 0.75*math.Exp(standardNormal((x-2)/0.3)))
	}
	thetas, values := onGrid(81, 4, logLik, 0)
	const length = 4000
	draws := newChain(mustFit(t, thetas, values, forPosterior), 1, seedtree.Random(1)).run(t.Context(), length, 12)
	left, hops := 0.0, 0.0
	for i, theta := range draws {
		if theta[0] < 0 {
			left++
		}
		if i > 0 && theta[0]*draws[i-1][0] < 0 {
			hops++
		}
	}
	// A two-state chain that hops at the rate h has the autocorrelation ρ = 1 − h/2pq.
	const pq = 0.25 * 0.75
	rho := 1 - hops/length/(2*pq)
	standardError := math.Sqrt(pq / length * (1 + rho) / (1 - rho))
	if !(math.Abs(left/length-0.25) <= 4*standardError) || !(standardError <= 0.02) {
		t.Errorf("the left mode has %.3f ± %.3f, want 0.25", left/length, standardError)
	}
}

func TestASecondModeIsSearchedFor(t *testing.T) {
	thetas, values := onGrid(61, 15, standardNormal, 0)
	if got := searchForModes(flatPrior(t), thetas, values, 9, seedtree.Random(1)); len(got) > 0 {
		t.Errorf("with one mode, it looked at %v", got)
	}
	values[54] = -20 // at 12, where the nearest higher estimate is 6 away
	got := searchForModes(flatPrior(t), thetas, values, 9, seedtree.Random(1))
	if len(got) != 6 {
		t.Errorf("it proposed %d points, want two thirds of 9", len(got))
	}
	for _, theta := range got {
		if !(math.Abs(theta[0]-12) <= 6) { // four SDs of the longest step
			t.Errorf("it looked at %v, which is not near 12", theta)
		}
	}
}

func TestPredictionIntervalsCoverOnlyTheTrueLikelihood(t *testing.T) {
	thetas, values := onGrid(120, 4, standardNormal, 0.5)
	s := mustFit(t, thetas, values, forDesign)
	rng := seedtree.Random(2)
	// About 5% are missed. A 7% error in the fitted noise, from 120 estimates, adds an SD of 1.5% to the binomial 1.1%.
	for _, c := range []struct{ bias, least, most float64 }{{bias: 0, least: 0.87, most: 1}, {bias: 3, most: 0.02}} {
		points := []*core.Point{{Theta: []float64{6}, LogLik: standardNormal(6)}} // outside the bulk, so not counted
		for range 400 {
			x := 4*rng.Float64() - 2
			estimate := standardNormal(x) + 0.5*rng.NormFloat64() + c.bias
			points = append(points, &core.Point{Theta: []float64{x}, LogLik: estimate})
		}
		check := checkPredictions(s, points)
		if share := float64(check.Covered) / 400; check.Count != 400 || !(c.least <= share && share <= c.most) {
			t.Errorf("with a bias of %g: %+v", c.bias, check)
		}
	}
}

func TestUncertaintyGrowsWithTheNoise(t *testing.T) {
	t.Parallel()
	measure := func(noiseSD float64) uncertainty {
		thetas, values := onGrid(40, 3, standardNormal, noiseSD)
		return measureUncertainty(t.Context(), mustFit(t, thetas, values, forPosterior), seedtree.Random(1))
	}
	// Regression on 40 points of variance 3 leaves an error of σ/√120 in the slope, and so in the mean.
	// The remainder can only add to that, and the fitted σ has an error of about 11%.
	quiet, noisy := measure(0.1), measure(2)
	if least := 0.55 / math.Sqrt(120); !(quiet.Shift >= 0.1*least && noisy.Shift >= 2*least) {
		t.Errorf("the shifts are too small: %+v and %+v", quiet, noisy)
	}
	if quiet.Near != 40 || !(quiet.Distance <= 0.05 && noisy.Distance >= 4*quiet.Distance) {
		t.Errorf("got %+v and %+v", quiet, noisy)
	}
}

func TestEachFaultHasItsWarning(t *testing.T) {
	sound := uncertainty{Near: 60, Distance: 0.2, Shift: 0.3}
	predicted := predictionCheck{Count: 100, Covered: 78}
	if got := reasonToDistrust(sound, predicted, 2); got != "" {
		t.Errorf("at the limits, it warns: %s", got)
	}
	for want, got := range map[string]string{
		"only 59 estimates":       reasonToDistrust(uncertainty{Near: 59}, predicted, 2),
		"80 are needed":           reasonToDistrust(sound, predicted, 3),
		"0.21 in total variation": reasonToDistrust(uncertainty{Near: 60, Distance: 0.21}, predicted, 2),
		"a mean by 0.31 SD":       reasonToDistrust(uncertainty{Near: 60, Shift: 0.31}, predicted, 2),
		"only 77 of 100":          reasonToDistrust(sound, predictionCheck{Count: 100, Covered: 77}, 2),
	} {
		if !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
