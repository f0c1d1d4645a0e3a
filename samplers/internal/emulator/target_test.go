package emulator

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/numerics/vec"
	"github.com/synthlik/synthlik/samplers/internal/samplertest"
)

type simulator func(theta []float64, rng *rand.Rand) []float64

// A target is a [core.RawTarget] in memory.
type target struct {
	*samplertest.Target
	model             simulator
	observed          []float64
	thetas, summaries core.Batch
	allowance         int
	onDiscard         func()
}

func newTarget(t *testing.T, m simulator, observed []float64, allowance int, priors ...string) *target {
	return &target{
		Target: samplertest.NewTarget(t, nil, priors...), model: m, observed: observed, allowance: allowance,
		thetas: core.Batch{Cols: len(priors)}, summaries: core.Batch{Cols: len(observed)}, onDiscard: func() {},
	}
}

func (t *target) Observed() ([]string, []float64)                    { return make([]string, len(t.observed)), t.observed }
func (t *target) Transforms(int) ([]core.Part[core.Transform], bool) { return nil, false }
func (t *target) Simulations() (thetas, summaries *core.Batch)       { return &t.thetas, &t.summaries }
func (t *target) Allowance() int                                     { return t.allowance }

func (t *target) Discard() error {
	t.onDiscard()
	return t.Target.Discard()
}

func (t *target) Simulate(_ context.Context, first int, thetas *core.Batch) error {
	if first+thetas.Rows > t.allowance {
		return errors.New("the sampler overspent its budget")
	}
	for i := t.thetas.Rows - first; i < thetas.Rows; i++ {
		if math.IsInf(t.Joint.LogDensity(thetas.Row(i)), 0) {
			return errors.New("the sampler simulated outside the prior")
		}
		if t.Fault != nil && i == thetas.Rows/2 {
			return t.Fault
		}
		t.add(thetas.Row(i))
	}
	return nil
}

func (t *target) add(theta []float64) {
	t.summaries.Data = append(t.summaries.Data, t.model(theta, seedtree.Random(7, uint64(t.thetas.Rows)))...)
	t.thetas.Data = append(t.thetas.Data, theta...)
	t.thetas.Rows++
	t.summaries.Rows++
}

// limited is a sampler whose limit is the target's allowance.
var limited = sampler{options: Options{MaxSimulations: core.Fixed[int64](1), Draws: 4000}}

func (t *target) run(tb testing.TB, s sampler) (warnings string) {
	finished := samplertest.Run(tb, s, t)
	texts, notices := finished.Status().Warnings, finished.(notice.Source).Notices()
	if !slices.Equal(texts, notices.Strings()) || slices.ContainsFunc(notices, func(n notice.Notice) bool { return n.Key == "" }) {
		tb.Errorf("the warnings are %q, and the notices %+v", texts, notices)
	}
	return strings.Join(texts, "\n")
}

// checkPosterior compares the first parameter's draws with a log density on a grid, by the largest gap
// between their distribution functions. The draws' own error is 0.014, and the rest of the limit is for
// the fit's, which from n simulations is about 1.5/√n. The limit is three times the two together.
func (t *target) checkPosterior(tb testing.TB, from, to float64, logDensity func(x float64) float64) {
	tb.Helper()
	const points = 4000
	var draws, cdf []float64
	for _, draw := range t.Draws[0] {
		draws = append(draws, draw.Theta[0])
	}
	if len(draws) == 0 || !vec.Finite(draws) {
		tb.Fatalf("of %d draws, not all are numbers", len(draws))
	}
	slices.Sort(draws)
	step, total := (to-from)/points, 0.0
	for i := range points {
		total += math.Exp(logDensity(from + (float64(i)+0.5)*step))
		cdf = append(cdf, total)
	}
	var gap float64
	for i, mass := range cdf {
		below, _ := slices.BinarySearch(draws, from+float64(i+1)*step)
		gap = max(gap, math.Abs(mass/total-float64(below)/float64(len(draws))))
	}
	if limit := 3 * math.Hypot(0.014, 1.5/math.Sqrt(float64(t.thetas.Rows))); !(gap <= limit) {
		tb.Errorf("the distribution functions differ by %.3f, and the limit is %.3f", gap, limit)
	}
}
