package tune

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/running/estimate"
)

// A Measurement is the log-likelihood's noise near the mode, at one n and γ.
type Measurement struct {
	N     int
	Gamma float64 // NaN unless it is being tuned
	SD    float64 // of one estimate
	// MoveSD is the SD of the difference between the two estimates in a typical move, over √2.
	// It equals SD unless they share seed groups.
	MoveSD float64
	Cost   time.Duration // of one estimate
}

// noiseRatio is the noise as a multiple of its target, so at most 1 if the measurement is quiet enough.
func (t Measurement) noiseRatio(target float64) float64 {
	// With seed groups it is a move's noise that decides acceptance. That of a single estimate still sets
	// how slowly the seeds mix, so it is held to this multiple of the target.
	const singleEstimateSlack = 2.0
	return max(t.MoveSD, t.SD/singleEstimateSlack) / target
}

var errOutOfBudget = errors.New("the budget does not allow another measurement")

// measureNoise makes a measurement and records it, or returns errOutOfBudget. gamma is only for the record.
func (t *tuner) measureNoise(ctx context.Context, e *estimate.Estimator, where location, gamma float64) (Measurement, error) {
	// The most estimates give the SD to about 10%, and fewer than the least would be no guide.
	const leastEstimates, mostEstimates = 8, 80
	// The noise may differ across the posterior, so the estimates go round the mode and some of its neighbours.
	const neighbours = 3

	// A measurement takes a third of what is left, so that later ones can follow it.
	count := min(mostEstimates, t.affords(e.N, noiseShare)/3)
	if count < leastEstimates {
		return Measurement{}, errOutOfBudget
	}
	rng := t.problem.Random(seedtree.Noise, uint64(len(t.measurements)))
	latent, err := typicalLatent(ctx, e, where.mode, rng)
	if err != nil {
		return Measurement{}, err
	}
	places := append([][]float64{where.mode}, where.neighbours[:min(len(where.neighbours), neighbours)]...)
	design := noiseDesign{places: len(places)}
	for i := range count {
		seeds := drawSeeds(min(t.seedGroups(), e.N), rng)
		from := &core.Point{Theta: places[i%len(places)], Seeds: seeds, Latent: latent}
		design.from = append(design.from, from)
		if t.seedGroups() > 1 {
			design.to = append(design.to, move(from, places[(i+1)%len(places)], rng))
		}
	}

	points := slices.Concat(design.from, design.to)
	began := time.Now()
	if err := e.Record(ctx, points); err != nil {
		return Measurement{}, err
	}
	measurement := Measurement{
		N:      e.N,
		Gamma:  gamma,
		SD:     design.estimateSD(),
		MoveSD: design.moveSD(),
		Cost:   time.Since(began) / time.Duration(len(points)),
	}
	t.measurements = append(t.measurements, measurement)
	t.problem.Log.Info(fmt.Sprintf("tuning: at n = %d the log-likelihood has SD %.3g", measurement.N, measurement.SD))
	return measurement, nil
}

// typicalLatent returns a draw of the likelihood's latent variables at theta, or nil if it has none.
// Were they left at zero, a summary whose misfit they absorb would seem to need a huge n.
func typicalLatent(ctx context.Context, e *estimate.Estimator, theta []float64, rng *rand.Rand) ([]float64, error) {
	// Enough updates to forget the start at zero. They need no simulations.
	const updates = 30
	if !e.Augmented() {
		return nil, nil
	}
	point := &core.Point{Theta: theta, Seeds: drawSeeds(1, rng)}
	if err := e.Estimate(ctx, []*core.Point{point}); err != nil {
		return nil, err
	}
	for range updates {
		if err := e.Refresh(point, rng.Uint64()); err != nil {
			return nil, err
		}
	}
	return point.Latent, nil
}

func drawSeeds(count int, rng *rand.Rand) []uint64 {
	seeds := make([]uint64, count)
	for i := range seeds {
		seeds[i] = rng.Uint64()
	}
	return seeds
}

// move returns the point that a sampler would propose at theta: one seed group is redrawn, and the rest are shared.
func move(from *core.Point, theta []float64, rng *rand.Rand) *core.Point {
	seeds := slices.Clone(from.Seeds)
	group := rng.IntN(len(seeds))
	seeds[group] = rng.Uint64()
	return &core.Point{Theta: theta, Seeds: seeds, Latent: from.Latent}
}

// A noiseDesign is the points of a measurement.
type noiseDesign struct {
	places int           // the number of values of θ, which the points take in turn
	from   []*core.Point // each has seeds of its own
	to     []*core.Point // with seed groups, a move from each of those to the next place
}

func (d noiseDesign) estimateSD() float64 {
	return d.pooledSD(func(i int) float64 { return d.from[i].LogLik })
}

func (d noiseDesign) moveSD() float64 {
	if d.to == nil {
		return d.estimateSD()
	}
	return d.pooledSD(func(i int) float64 { return d.to[i].LogLik - d.from[i].LogLik }) / math.Sqrt2
}

// pooledSD is the SD of a value within each place. It is robust, because estimates have a long lower tail.
func (d noiseDesign) pooledSD(value func(i int) float64) float64 {
	byPlace := make([][]float64, d.places)
	for i := range d.from {
		place := i % d.places
		byPlace[place] = append(byPlace[place], value(i))
	}
	return stats.RobustSD(byPlace...)
}
