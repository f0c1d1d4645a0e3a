package simulate

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/numerics/vec"
	"github.com/synthlik/synthlik/internal/running/store"
	"github.com/synthlik/synthlik/internal/running/workdir"
)

// The trial makes two simulations one at a time, and then both at once, again and again. Each such time is a wave.
// Workers interfere if the results repeat when made alone and not in a wave. That says nothing of a simulator
// that ignores its seed, but its workers interfere if the two results of a wave keep coming out the same.
const (
	pairTries = 4 // in search of two valid simulations that differ

	leastWaves    = 4
	doubtfulWaves = 8 // once one has gone wrong
	// A quick simulator that writes files gets more, since two simulations seldom meet at the wrong moment.
	mostWaves = 200
	wavesTime = time.Second

	// Two different results, if they are random, both recur this often with a chance of at most 4⁻⁴.
	aloneRepeats = 4
	// With no file to blame, this many waves must go wrong, so that a rare lapse is not taken for interference.
	blamelessWaves = 3
	// If values tie by chance, they do so between waves too. That this many waves each
	// hold a tie, and no two waves share a value, has a chance of under 1 in 2,000.
	tiedWaves = 4

	// The two simulations differ in θ by this share, in case it is a file of parameters that the workers share.
	thetaStep = 0.01

	// Under seedtree.Probe, clear of the branches of the seed's checks.
	interferenceBranch = 1 << 20
)

// The symptoms of interference.
const (
	symptomChanged = "simulations that repeat exactly when made one at a time gave other summaries when made together"
	symptomTied    = "simulations that were made together kept giving the same summaries"
	symptomFailed  = "simulations that succeed when made one at a time failed when made together"
)

var errSpent = errors.New("the trial has used up its simulations")

// An interferenceTrial finds whether a simulator's workers disturb one another.
type interferenceTrial struct {
	scheduler *Scheduler
	simulator processes
	watch     *workdir.Watch
	latest    workdir.Changes // in the last call of the simulator
	odd       bool            // the probe's results were

	allowance Allowance
	allowed   int // as much of it as the evidence has earned
	spent     int

	pair    [2]trialSimulation
	written workdir.Changes // by both of the pair, each made alone

	wrongWaves int  // that differed from the results made alone
	unseeded   bool // those results do not repeat either
	ties       tieCount
}

type trialSimulation struct {
	theta []float64
	seed  uint64
	alone []float64 // its summaries when it was first made, with no other under way
}

// run returns a symptom of interference, or "" if it finds none. Unless the
// probe's results were odd, it ends early if the simulations write no common file.
func (t *interferenceTrial) run(ctx context.Context, theta []float64) (symptom string, err error) {
	found, err := t.findPair(ctx, theta)
	if !found || err != nil {
		return "", err
	}
	if t.scheduler.runner.Relay == nil { // a process that had to start first would miss the other's simulation
		if err := t.simulator.StartAll(ctx); err != nil {
			return "", err
		}
	}
	waves := (t.allowed - t.spent) / len(t.pair)
	if !t.allowance.Fixed || !t.written.Any() {
		waves = min(waves, leastWaves)
	}
	t.scheduler.announce("Checking that the workers do not interfere with one another", waves)
	began := time.Now()
	for wave := 0; t.needsWave(wave, time.Since(began)); wave++ {
		symptom, err := t.wave(ctx, wave)
		if symptom != "" || err != nil {
			return symptom, err
		}
	}
	return "", nil
}

// findPair sets pair and written, and reports whether there is a pair that is worth making together.
func (t *interferenceTrial) findPair(ctx context.Context, theta []float64) (found bool, err error) {
	s := t.scheduler
	for try := range pairTries {
		if theta == nil {
			theta, err = probePoint(s.config, s.runner.prior, try)
			if err != nil {
				return false, err
			}
		}
		var written [2]workdir.Changes
		for i, at := range [][]float64{theta, s.neighbour(theta)} {
			seed := seedtree.Derive(s.config.Seed, seedtree.Probe, interferenceBranch, uint64(try), uint64(i))
			t.pair[i] = trialSimulation{theta: at, seed: seed}
			results, err := t.simulate(ctx, t.pair[i])
			if err != nil {
				return false, err
			}
			t.pair[i].alone = results[0]
			written[i] = t.latest
		}
		// Successive calls go to different processes, so this leaves out a file that each names for itself.
		t.written = written[0].Common(written[1])
		if len(t.written.Files) > 0 {
			t.allowed = max(t.allowed, t.allowance.Usual)
		}

		first, second := t.pair[0].alone, t.pair[1].alone
		switch {
		case !t.odd && !t.written.Any():
			return false, nil
		case !vec.Finite(first) || !vec.Finite(second):
			theta = nil
		case !alike(first, second):
			return true, nil
		}
	}
	return false, nil
}

// neighbour returns a point close to theta that the prior allows.
func (s *Scheduler) neighbour(theta []float64) []float64 {
	moved := slices.Clone(theta)
	for k, x := range theta {
		for _, candidate := range []float64{x * (1 - thetaStep), x * (1 + thetaStep), x} {
			moved[k] = candidate
			if !math.IsInf(s.runner.prior.LogDensity(moved), -1) {
				break
			}
		}
	}
	return moved
}

func (t *interferenceTrial) needsWave(made int, took time.Duration) bool {
	writes := t.written.Any()
	switch {
	case t.unseeded && (!writes || t.ties.byChance):
		return false // no more waves could tell
	case made < leastWaves:
		return true
	case made < doubtfulWaves && t.wrongWaves > 0:
		return true
	case !t.allowance.Fixed && took > wavesTime:
		return false
	}
	return writes && made < mostWaves
}

// wave makes the pair together, and returns a symptom if the evidence is then enough.
func (t *interferenceTrial) wave(ctx context.Context, number int) (symptom string, err error) {
	order := t.pair
	if number%2 == 1 { // so that each takes a turn at starting first
		slices.Reverse(order[:])
	}
	results, err := t.simulate(ctx, order[:]...)
	if _, failed := errors.AsType[*core.BlockError](err); failed && t.written.Any() {
		return symptomFailed, nil
	}
	if err != nil {
		return "", err
	}
	t.ties.add(results[0], results[1])
	if t.unseeded && t.ties.telling() {
		return symptomTied, nil
	}
	if t.unseeded || alike(results[0], order[0].alone) && alike(results[1], order[1].alone) {
		return "", nil
	}

	t.wrongWaves++
	t.allowed = t.allowance.Most
	repeats, err := t.repeatsAlone(ctx)
	if err != nil {
		return "", err
	}
	t.unseeded = !repeats
	if repeats && (t.written.Any() || t.wrongWaves >= blamelessWaves) {
		return symptomChanged, nil
	}
	return "", nil
}

func (t *interferenceTrial) repeatsAlone(ctx context.Context) (bool, error) {
	for _, one := range t.pair {
		for range aloneRepeats {
			results, err := t.simulate(ctx, one)
			if err != nil || !alike(results[0], one.alone) {
				return false, err
			}
		}
	}
	return true, nil
}

// simulate makes some simulations at once, and returns the summaries in use.
func (t *interferenceTrial) simulate(ctx context.Context, some ...trialSimulation) (results [][]float64, err error) {
	if t.spent+len(some) > t.allowed {
		return nil, errSpent
	}
	t.spent += len(some)
	s := t.scheduler
	sims := core.NewBatch(len(some), s.runner.Width)
	for i, one := range some {
		row := sims.Slice(i, i+1)
		s.queueBlock(one.theta, one.seed, &row)
	}
	if _, err := s.Run(ctx); err != nil {
		return nil, err
	}
	s.observation.Select(sims)
	return slices.Collect(slices.Chunk(sims.Data, sims.Cols)), nil
}

// alike allows for rounding, since a sum over threads may depend on how busy the machine is. A NaN is like nothing.
func alike(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Abs(x-y) <= 1e-6*math.Abs(y)+1e-12 })
}

// A tieCount counts the waves whose two results are the same.
type tieCount struct {
	waves    int
	byChance bool // a result has also come up in two different waves
	seen     []store.Key
}

func (c *tieCount) add(first, second []float64) {
	keys := []store.Key{store.KeyOf(first), store.KeyOf(second)}
	if !vec.Finite(first) || !vec.Finite(second) {
		return
	}
	if keys[0] == keys[1] {
		c.waves++
	}
	if slices.Contains(c.seen, keys[0]) || slices.Contains(c.seen, keys[1]) {
		c.byChance = true
	}
	c.seen = append(c.seen, keys...)
}

func (c *tieCount) telling() bool { return c.waves >= tiedWaves && !c.byChance }
