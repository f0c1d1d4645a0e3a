package metropolis

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/samplers/internal/samplertest"
)

// gammaTarget has the prior θe^−θ and the likelihood θe^−θ, so its posterior is gamma with shape 3 and rate 2.
// Its unbounded scale is logarithmic: without the Jacobian, the shape would be 2.
func gammaTarget(t *testing.T, noiseSD float64) *samplertest.Target {
	logLik := func(theta []float64) float64 { return math.Log(theta[0]) - theta[0] }
	target := samplertest.NewTarget(t, logLik, "gamma(2, 1)")
	target.NoiseSD = noiseSD
	target.From = []float64{1.5}
	return target
}

// fixedWalk has one parameter, a step of variance one, and nothing left to choose.
func fixedWalk(chains, warmup, iterations int) Options {
	o := Defaults
	o.Chains = chains
	o.Warmup = core.Fixed(warmup)
	o.Iterations = core.Fixed(iterations)
	o.Proposal = core.Fixed([][]float64{{1}})
	return o
}

// checkMean compares the posterior mean of f with its true value. The chains are independent,
// so the spread of their means gives the Monte Carlo error.
func checkMean(t *testing.T, name string, chains [][]core.Point, f func(x float64) float64, want float64) {
	t.Helper()
	means := make([]float64, len(chains))
	for c, draws := range chains {
		for _, draw := range draws {
			means[c] += f(draw.Theta[0]) / float64(len(draws))
		}
	}
	got, sd := stat.MeanStdDev(means, nil)
	standardError := sd / math.Sqrt(float64(len(means)))
	if !(math.Abs(got-want) <= 4*standardError) || !(standardError <= 0.03*want) {
		t.Errorf("the mean of %s is %.3f ± %.3f, want %.3f", name, got, standardError, want)
	}
}

func TestDrawsFollowThePosterior(t *testing.T) {
	for _, scale := range []string{naturalScale, unboundedScale} {
		for _, groups := range []int{1, 4} {
			t.Run(fmt.Sprintf("%s scale, %d seed groups", scale, groups), func(t *testing.T) {
				o := fixedWalk(40, 200, 1500)
				o.ProposalScale = scale
				o.SeedGroups = groups
				o.Adapt = core.Fixed(true)
				target := gammaTarget(t, 1.2)
				samplertest.Run(t, o, target)
				checkMean(t, "θ", target.Draws, func(x float64) float64 { return x }, 1.5)
				checkMean(t, "θ²", target.Draws, func(x float64) float64 { return x * x }, 3)
			})
		}
	}
}

func TestStartingPointsHaveTheirJacobian(t *testing.T) {
	o := fixedWalk(2, 0, 1)
	o.ProposalScale = unboundedScale
	o.Starts = [][]float64{{0.5}, {4}}
	w := samplertest.Start(t, o, gammaTarget(t, 0), nil).(*walk)
	samplertest.Step(t, w)
	// The prior density of log θ is proportional to θ²e^−θ.
	want := 2*math.Log(4/0.5) - (4 - 0.5)
	if got := w.state.Walkers[1].Current.LogPrior - w.state.Walkers[0].Current.LogPrior; !(math.Abs(got-want) <= 1e-12) {
		t.Errorf("the starts' log priors differ by %g, want %g", got, want)
	}
}

func TestZeroLikelihoodIsRejected(t *testing.T) {
	logLik := func(theta []float64) float64 {
		if theta[0] > 1 {
			return math.Inf(-1)
		}
		return 0
	}
	target := samplertest.NewTarget(t, logLik, "uniform(0, 3)")
	target.From = []float64{0.5}
	samplertest.Run(t, fixedWalk(40, 50, 500), target)
	checkMean(t, "θ", target.Draws, func(x float64) float64 { return x }, 0.5)
}

// remade counts the estimates that were made at a θ that already had one.
func remade(estimates []core.Point) int {
	distinct := map[float64]bool{}
	for _, point := range estimates {
		distinct[point.Theta[0]] = true
	}
	return len(estimates) - len(distinct)
}

// Noise of SD 4 makes a chain stick for hundreds of iterations.
const stickyNoise = 4

func TestKeptDrawsNeverHaveTheirEstimateRemade(t *testing.T) {
	target := gammaTarget(t, stickyNoise)
	samplertest.Run(t, fixedWalk(1, 0, 2000), target)
	if n := remade(target.Estimates); n > 0 {
		t.Errorf("%d estimates were remade", n)
	}
	draws := target.Draws[0]
	wait, longestWait := 0, 0
	for i := 1; i < len(draws); i++ {
		if draws[i].Theta[0] != draws[i-1].Theta[0] {
			wait = 0
			continue
		}
		wait++
		longestWait = max(longestWait, wait)
		if draws[i].LogLik != draws[i-1].LogLik {
			t.Fatalf("draw %d stayed where it was, but its estimate changed", i+1)
		}
	}
	if longestWait <= stuckAfter {
		t.Errorf("the chain never stuck, so this shows nothing: its longest wait was %d", longestWait)
	}
}

func TestWarmupRemakesTheEstimateOfAStuckChain(t *testing.T) {
	target := gammaTarget(t, 1)
	o := fixedWalk(1, 100, 1)
	o.SeedGroups = 3
	w := samplertest.Start(t, o, target, nil).(*walk)
	samplertest.Step(t, w)
	current := &w.state.Walkers[0].Current.Point
	firstSeeds := slices.Clone(current.Seeds)
	const lucky = 1000
	current.LogLik = lucky
	for range stuckAfter {
		samplertest.Step(t, w)
	}
	if current.LogLik != lucky {
		t.Fatal("the estimate was remade too soon")
	}
	samplertest.Step(t, w)
	if math.IsNaN(current.LogLik) || current.LogLik == lucky || current.Theta[0] != target.From[0] || changed(firstSeeds, current.Seeds) != 3 {
		t.Errorf("want a new estimate at the same θ, with all seeds new; got %+v", *current)
	}
}

// changed counts the seeds that differ.
func changed(a, b []uint64) int {
	count := 0
	for group := range a {
		if a[group] != b[group] {
			count++
		}
	}
	return count
}

func TestAMoveRedrawsOneSeedGroup(t *testing.T) {
	o := fixedWalk(1, 0, 400)
	o.SeedGroups = 5
	o.ProposalScale = unboundedScale // so that every proposal is estimated
	target := gammaTarget(t, 1)
	samplertest.Run(t, o, target)
	start, draws := target.Estimates[0], target.Draws[0]
	current := start
	for i, proposal := range target.Estimates[1:] {
		if n := changed(current.Seeds, proposal.Seeds); n != 1 {
			t.Fatalf("proposal %d changed %d seeds", i+1, n)
		}
		if draws[i].Theta[0] == proposal.Theta[0] {
			current = proposal
		}
		if !slices.Equal(draws[i].Seeds, current.Seeds) {
			t.Fatalf("draw %d does not have the seeds of its own estimate", i+1)
		}
	}
	if n := changed(start.Seeds, current.Seeds); n != o.SeedGroups {
		t.Errorf("only %d groups were ever redrawn", n)
	}
}

// Stored runs continue along these paths, and with the random draws in this order.
func TestSeedPathsAreFixed(t *testing.T) {
	const chains, groups, iterations = 2, 3, 20
	o := fixedWalk(chains, 0, iterations)
	o.SeedGroups = groups
	target := samplertest.NewTarget(t, func(theta []float64) float64 { return -theta[0] }, "uniform(-100, 100)")
	target.From = []float64{0}
	target.RootSeed = 77
	samplertest.Run(t, o, target)

	for c := range uint64(chains) {
		theta, seeds := 0.0, make([]uint64, groups)
		for g := range uint64(groups) {
			seeds[g] = seedtree.Derive(77, c, 0, 2+g)
		}
		for i := range uint64(iterations) {
			rng := seedtree.Random(77, c, i, 0)
			group := rng.IntN(groups)
			seed := rng.Uint64()
			logUniform := -rng.ExpFloat64()
			if step := rng.NormFloat64(); -step > logUniform {
				theta += step
				seeds[group] = seed
			}
			if got := target.Draws[c][i]; got.Theta[0] != theta || !slices.Equal(got.Seeds, seeds) {
				t.Fatalf("chain %d, draw %d is %+v, want θ = %g and seeds %v", c+1, i+1, got, theta, seeds)
			}
			if target.RefreshSeeds[i*chains+c] != seedtree.Derive(77, c, i+1, 1) {
				t.Fatalf("chain %d, draw %d has the wrong seed for its latent variables", c+1, i+1)
			}
		}
	}
}

func TestResumingChangesNothing(t *testing.T) {
	o := fixedWalk(2, 150, 0)
	o.Iterations = core.Auto[int]{}
	o.ESS = 300
	o.SeedGroups = 3
	o.ProposalScale = unboundedScale
	o.Adapt = core.Fixed(true)
	samplertest.CheckResuming(t, o, func() *samplertest.Target {
		target := gammaTarget(t, stickyNoise)
		target.Diagnose = func(kept int) (ess, rhat float64) { return float64(kept), 1 }
		return target
	})
}

func TestSavedFieldsAreFixed(t *testing.T) {
	samplertest.CheckSavedFields(t, walkState{},
		"Iteration int", "NextCheck int", "Bulk float64", "Rhat float64",
		"Walkers.Accepted int", "Walkers.Waiting int", "Walkers.Current.U []float64", "Walkers.Current.LogPrior float64",
		"Walkers.Current.Point.Theta []float64", "Walkers.Current.Point.Seeds []uint64",
		"Walkers.Current.Point.LogLik float64", "Walkers.Current.Point.Latent []float64",
		"Walkers.Current.Point.Fit []float64",
		"Adaptation.Proposal [][]float64", "Adaptation.Rate float64", "Adaptation.History [][]float64",
		"Adaptation.Moved []bool", "Adaptation.Window int")
}

func TestADamagedStateIsRefused(t *testing.T) {
	o := fixedWalk(1, 0, 5)
	saved := samplertest.Save(t, samplertest.Run(t, o, gammaTarget(t, 0)))
	_, err := o.Start(gammaTarget(t, 0), saved[:len(saved)/2])
	if err == nil || !strings.Contains(err.Error(), "damaged") {
		t.Errorf("got %v", err)
	}
}

func TestAcceptanceIsTheShareOfKeptMoves(t *testing.T) {
	const iterations = 200
	target := gammaTarget(t, 1)
	status := samplertest.Run(t, fixedWalk(2, 0, iterations), target).Status()
	moves := 0.0
	for _, draws := range target.Draws {
		previous := target.From[0]
		for _, draw := range draws {
			if draw.Theta[0] != previous {
				moves++
			}
			previous = draw.Theta[0]
		}
	}
	if want := moves / (2 * iterations); !(math.Abs(status.Acceptance-want) <= 1e-12) {
		t.Errorf("got %g, want %g", status.Acceptance, want)
	}
}
