package emulator

import (
	"crypto/sha256"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/samplers/internal/samplertest"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// fitTo fits a model to n simulations from the prior. The observation is NaN, so a fit that looked at it would be spoilt.
func fitTo(t *testing.T, n int, model simulator, summaries int, priors ...string) (*Model, *target) {
	target := newTarget(t, model, slices.Repeat([]float64{math.NaN()}, summaries), n, priors...)
	rng := seedtree.Random(1)
	s := must(samplertest.Start(t, limited, target, nil).(*sampling).planFromPrior(n, rng))
	s = must(s.simulate(t.Context()))
	return must(s.fitModel(t.Context(), s.selectAll(rng), false, rng)), target
}

func TestOneModelServesAnyObservation(t *testing.T) {
	const n = 3000
	capped := func(theta []float64, rng *rand.Rand) []float64 {
		return []float64{theta[0] + rng.NormFloat64(), min(theta[0]+rng.NormFloat64(), 1)}
	}
	m, _ := fitTo(t, n, capped, 2, "uniform(-3, 3)")
	grid := core.NewBatch(600, 1)
	floats.Span(grid.Data, -2.995, 2.995)
	for name, observed := range map[string][]float64{
		"low": {-1.5, -2}, "at the cap": {1, 1}, "three data sets": {0.5, 1, -0.3, 0.2, 1.2, 0.4}, "beyond the simulations": {7.5, 1},
	} {
		want := make([]float64, grid.Rows)
		for i, theta := range grid.Data {
			for k, x := range observed {
				if k%2 == 1 && x == 1 {
					want[i] += stats.LogNormalCDF(theta - 1)
				} else {
					want[i] += stats.LogPhi(x - theta)
				}
			}
		}
		got := must(m.LogDensities(t.Context(), observed, grid))
		// The fit's error is about 1.5/√n, and √m times that for m data sets.
		limit := 3 * 1.5 * math.Sqrt(float64(len(observed)/2)/n)
		if name == "beyond the simulations" {
			limit = 0.3 // that is an extrapolation, and the prior alone is 0.8 away
		}
		if gap := floats.Distance(distribution(got), distribution(want), math.Inf(1)); floats.HasNaN(got) || !(gap <= limit) {
			t.Errorf("%s: the distribution functions differ by %.3f, and the limit is %.3f", name, gap, limit)
		}
	}
}

// distribution returns the distribution function of log densities on an even grid.
func distribution(logDensities []float64) (cdf []float64) {
	logTotal, sum := floats.LogSumExp(logDensities), 0.0
	for _, logDensity := range logDensities {
		sum += math.Exp(logDensity - logTotal)
		cdf = append(cdf, sum)
	}
	return cdf
}

// These have a hierarchy, a parameter that needs taming, and a rare value.
var failingPriors = []string{"uniform(-2, 2)", "lognormal(p1, 2)", "bernoulli(0.001)"}

// fitFailing has a count, and simulations that are invalid.
func fitFailing(t *testing.T) (*Model, *target) {
	return fitTo(t, 200, func(theta []float64, rng *rand.Rand) []float64 {
		if rng.NormFloat64() > 1+theta[0] {
			return []float64{math.NaN(), 0}
		}
		return []float64{theta[0] + rng.NormFloat64(), math.Round(math.Log(theta[1]) + rng.NormFloat64())}
	}, 2, failingPriors...)
}

func TestASavedModelGivesTheSameBitsInAnyGoroutine(t *testing.T) {
	m, target := fitFailing(t)
	simulated, _ := pointsOfThetas(m.scale, &target.thetas)
	m.Region = regionAround(simulated.unbounded, seedtree.Random(2))
	loaded := must(Load(must(m.Save()), newTarget(t, nil, nil, 0, failingPriors...).Joint))
	if loaded.Validity == nil || !slices.Contains(loaded.Frame.Tamed, true) {
		t.Fatalf("the model lacks a part that this should test: %+v", loaded)
	}
	var group sync.WaitGroup
	for seed := range uint64(8) {
		group.Go(func() {
			rng, thetas := seedtree.Random(seed), core.NewBatch(300, 3)
			for i := range thetas.Rows {
				copy(thetas.Row(i), []float64{2 * rng.NormFloat64(), math.Exp(3 * rng.NormFloat64()), 0})
			}
			observed := []float64{5 * rng.NormFloat64(), math.Round(9*rng.NormFloat64()) / 2}
			want, got := must(m.LogDensities(t.Context(), observed, thetas)), must(loaded.LogDensities(t.Context(), observed, thetas))
			if !slices.Equal(got, want) || !slices.Contains(want, math.Inf(-1)) || math.IsInf(slices.Max(want), 0) {
				t.Errorf("at %v the log densities were %v, and are %v", observed, want[:5], got[:5])
			}
		})
	}
	group.Wait()
}

func TestBadInputToAModelIsAnError(t *testing.T) {
	m, target := fitFailing(t)
	saved := must(m.Save())
	refuses := func(what string, saved []byte, p core.Prior, want notice.Code) {
		if _, err := Load(saved, p); err == nil || notice.Of(err).Code != want {
			t.Errorf("%s: the error is %v", what, err)
		}
	}
	rng := seedtree.Random(3)
	for range 50 {
		at := len(modelOpening) + rng.IntN(len(saved)-len(modelOpening))
		flipped := slices.Clone(saved)
		flipped[at] ^= 1 << rng.IntN(8)
		refuses("a flipped bit", flipped, target.Joint, "emulator-damaged")
		refuses("cut short", saved[:at], target.Joint, "emulator-damaged")
	}
	refuses("only the opening", []byte(modelOpening), target.Joint, "emulator-damaged")
	refuses("empty", nil, target.Joint, "emulator-unrecognised")
	refuses("another prior", saved, newShifted(t, 0).Joint, "emulator-parameters")
	newer := slices.Clone(saved[:len(saved)-sha256.Size])
	newer[len(modelOpening)+3]++
	digest := sha256.Sum256(newer)
	refuses("a later format", append(newer, digest[:]...), target.Joint, "emulator-newer")

	for _, observed := range [][]float64{nil, {1}, {1, 2, 3}, {1, math.NaN()}} {
		if _, err := m.LogDensities(t.Context(), observed, core.NewBatch(1, 3)); err == nil {
			t.Errorf("the summaries %v were taken", observed)
		}
	}
	if _, err := m.LogDensities(t.Context(), []float64{1, 2}, core.NewBatch(1, 2)); err == nil {
		t.Error("two parameters were taken for three")
	}
	nowhere := &core.Batch{Rows: 2, Cols: 3, Data: []float64{9, 1, 0, math.NaN(), 1, 0}}
	if got := must(m.LogDensities(t.Context(), []float64{1, 2}, nowhere)); !slices.Equal(got, impossible(2)) {
		t.Errorf("outside the prior the log densities are %v", got)
	}
}
