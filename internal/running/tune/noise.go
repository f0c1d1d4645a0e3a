package tune

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/running/estimate"
	"github.com/synthlik/synthlik/internal/running/simulate"
)

// The bounds on an automatic n. Below the least, the estimate may be quiet but is biased.
const (
	LeastN = 100
	MostN  = 20_000
)

// A Trial is one measurement of the log-likelihood's noise near the mode.
type Trial struct {
	N      int
	Gamma  float64 // NaN unless it is being tuned
	SD     float64
	MoveSD float64 // with blocks, of the change in a typical move, over √2; else equal to SD
	Cost   time.Duration
}

// With blocks, the noise of a single estimate still sets how slowly the seeds mix, so it is held to this multiple of the target.
const blockSlack = 2.0

func (t Trial) excess(target float64) float64 { return max(t.MoveSD, t.SD/blockSlack) / target }

// measure makes a trial from as many estimates as it can afford, and reports whether it could make one.
func (t *tuner) measure(ctx context.Context, e *estimate.Estimator, gamma float64) (Trial, bool, error) {
	count := min(80, t.affords(e.N, noiseShare)/3)
	if count < 8 {
		return Trial{}, false, nil
	}
	rng := t.problem.Random(seedtree.Noise, uint64(len(t.Trials)))
	// Latent variables are held at typical values; at zero, a summary that they absorb would seem to need a huge n.
	typical := &core.Point{Theta: t.mode}
	if e.Augmented() {
		typical.Seeds = []uint64{rng.Uint64()}
		err := e.Estimate(ctx, []*core.Point{typical})
		for sweep := 0; sweep < 30 && err == nil; sweep++ {
			err = e.Refresh(typical, rng.Uint64())
		}
		if err != nil {
			return Trial{}, false, err
		}
	}
	// The noise may differ across the posterior, so estimates go round the mode and its neighbours, and so do moves.
	places := append([][]float64{t.mode}, t.neighbours[:min(len(t.neighbours), 3)]...)
	var here, there []*core.Point
	for i := range count {
		seeds := make([]uint64, min(t.blocks, e.N))
		for g := range seeds {
			seeds[g] = rng.Uint64()
		}
		if here = append(here, &core.Point{Theta: places[i%len(places)], Seeds: seeds, Latent: typical.Latent}); t.blocks > 1 {
			seeds = slices.Clone(seeds)
			seeds[rng.IntN(len(seeds))] = rng.Uint64()
			there = append(there, &core.Point{Theta: places[(i+1)%len(places)], Seeds: seeds, Latent: typical.Latent})
		}
	}
	began := time.Now()
	if err := e.Record(ctx, slices.Concat(here, there)); err != nil {
		return Trial{}, false, err
	}
	values, changes := make([][]float64, len(places)), make([][]float64, len(places))
	for i, point := range here {
		k := i % len(places)
		if values[k] = append(values[k], point.LogLik); there != nil {
			changes[k] = append(changes[k], there[i].LogLik-point.LogLik)
		}
	}
	trial := Trial{N: e.N, Gamma: gamma, SD: stats.RobustSD(values...), Cost: time.Since(began) / time.Duration(count+len(there))}
	if trial.MoveSD = trial.SD; there != nil {
		trial.MoveSD = stats.RobustSD(changes...) / math.Sqrt2
	}
	t.Trials = append(t.Trials, trial)
	t.problem.Log.Info(fmt.Sprintf("tuning: at n = %d the log-likelihood has SD %.3g", trial.N, trial.SD))
	return trial, true, nil
}

// chooseN uses the rule that the variance falls as 1/n, pooling the trials near the answer.
func (t *tuner) chooseN(ctx context.Context, e *estimate.Estimator) (int, error) {
	least := max(LeastN, 2*e.Likelihood.Value.MinSimulations(len(t.problem.Observation.Names)), t.blocks)
	most := max(least, min(MostN, simulate.MaxValues/t.problem.Runner.Width))
	if t.plan.MaxSimulations > 0 { // leave the sampler some estimates
		most = max(least, min(most, int(t.plan.MaxSimulations/400)))
	}
	n, near := min(max(e.N, least), most), 0
	for round := 0; round < 8 && near < 2; round++ {
		e.N = n
		trial, ok, err := t.measure(ctx, e, math.NaN())
		if err != nil {
			return 0, err
		} else if !ok {
			t.warn("The budget ran out while n was being tuned, so it is %d, a guess. Raise the budget, or set likelihood.simulations.", n)
			break
		}
		var logSum float64
		near = 0
		for _, other := range t.Trials {
			if ratio := float64(other.N) / float64(n); ratio > 0.6 && ratio < 1.67 {
				logSum, near = logSum+math.Log(float64(other.N)*math.Pow(other.excess(t.plan.Noise), 2)), near+1
			}
		}
		wanted := min(max(math.Exp(logSum/float64(near)), float64(n)/3), float64(n)*3)
		if n = min(max(rounded(wanted), least), most); n == most && trial.N == most && trial.excess(t.plan.Noise) > 1.3 {
			t.warn("The likelihood is noisy: its log has SD %.3g at n = %d, the cap. Use fewer summaries, or whitening with shrinkage, or set likelihood.simulations higher.", trial.SD, n)
		}
		if n == trial.N && (n == least || n == most) {
			break
		}
	}
	return n, nil
}

// rounded keeps two significant digits.
func rounded(x float64) int {
	unit := math.Pow(10, math.Floor(math.Log10(x))-1)
	return int(math.Round(x/unit) * unit)
}

// chooseGamma finds the least shrinkage, in twentieths, that keeps the noise on target.
func (t *tuner) chooseGamma(ctx context.Context, with estimate.Preparation) (float64, error) {
	const steps = 20
	quiet, noisy := -1, steps+1
	for k := steps; noisy-quiet > 1; k = (quiet + noisy) / 2 {
		with.Gamma = float64(k) / steps
		e, err := estimate.Prepare(ctx, t.problem, t.problem.Config.Likelihood, with)
		if err != nil {
			return 0, err
		}
		if e.CheckN() != nil { // n is below d, which only shrinkage allows
			noisy = k
			continue
		}
		trial, ok, err := t.measure(ctx, e, with.Gamma)
		switch {
		case err != nil:
			return 0, err
		case !ok:
			t.warn("The budget ran out while gamma was being tuned. Raise the budget, or set gamma.")
			return float64(max(quiet, 0)) / steps, nil
		case trial.excess(t.plan.Noise) <= 1:
			quiet = k
		default:
			noisy = k
		}
	}
	return float64(max(quiet, 0)) / steps, nil
}
