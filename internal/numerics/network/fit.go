package network

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// An Objective is a log likelihood that depends on a network's outputs.
type Objective interface {
	// LogLikelihoods runs the pass forward on Batch points, given by their numbers, and returns the log
	// likelihood of each. If gradient is set, it also adds their derivatives to the pass.
	LogLikelihoods(pass *Pass, points []int, gradient bool) []float64
}

// A Schedule says how long to fit.
type Schedule struct {
	Training, HeldOut []int // the numbers of the points, which must be in random order
	MostSteps         int
	// Outlying is how far a held-out log likelihood may be below their median and still count in full.
	Outlying float64
}

const (
	// Adam's rate is cut when the held-out likelihood has not risen for patience checks, and the fit ends at the last cut.
	firstRate = 0.01
	rateCut   = 0.3
	patience  = 3
	mostCuts  = 3
	// A rise in the mean held-out log likelihood that is smaller than this is no progress.
	leastProgress = 5e-4
	// A gradient is shortened to this multiple of the usual length, so that one wild point cannot undo a fit.
	longestGradient = 3
)

// Fit maximises the penalised likelihood of the training points by Adam. It keeps the
// weights that suited the held-out points best, which is a second guard against overfitting.
func (n *Network) Fit(ctx context.Context, objective Objective, s Schedule, rng *rand.Rand) {
	f := newFitter(n, objective, s, rng)
	// Checks come about once an epoch, but not so often that they cost much, and at least twelve times.
	interval := max(len(s.Training)/Batch, 10+int(math.Sqrt(float64(len(s.Training)))))
	interval = max(1, min(interval, s.MostSteps/12))

	best, bestScore := slices.Clone(n.Weights), f.heldOutScore(n.Weights)
	average := vec.Aligned(len(n.Weights))
	rate, stalled, cuts := firstRate, 0, 0
	for f.steps < s.MostSteps && cuts < mostCuts && ctx.Err() == nil {
		// The mean of the weights over an interval is much less noisy than the latest ones.
		clear(average)
		for range interval {
			f.step(rate * taper(float64(f.steps)/float64(s.MostSteps+interval)))
			vec.AddScaled(average, average, n.Weights, 1/float64(interval))
		}
		score := f.heldOutScore(average)
		stalled++
		if score > bestScore+leastProgress {
			stalled = 0
		}
		if score > bestScore {
			bestScore = score
			copy(best, average)
		}
		if stalled >= patience {
			rate, stalled, cuts = rate*rateCut, 0, cuts+1
		}
	}
	copy(n.Weights, best)
}

// taper lowers the rate nearly to zero over the last 40% of the steps, so that a fit which uses them all ends quietly.
func taper(shareDone float64) float64 { return min(1, 2.5*(1.02-shareDone)) }

type fitter struct {
	network   *Network
	objective Objective
	schedule  Schedule
	rng       *rand.Rand
	pass      *Pass

	runs   []int // those that are left in this epoch
	shift  int   // where in the training points this epoch's first run begins
	points []int // of one batch
	steps  int

	first, second []float64
	usualLength   float64 // a running mean of the gradient's length
	scores        []float64
}

func newFitter(n *Network, objective Objective, s Schedule, rng *rand.Rand) *fitter {
	return &fitter{
		network: n, objective: objective, schedule: s, rng: rng, pass: n.NewPass(),
		points: make([]int, Batch),
		first:  vec.Aligned(len(n.Weights)), second: vec.Aligned(len(n.Weights)),
	}
}

// nextBatch takes the training points in short runs, which suits the cache. Each epoch visits every run once.
func (f *fitter) nextBatch() {
	const runLength = 8
	training := f.schedule.Training
	for run := range slices.Chunk(f.points, runLength) {
		if len(f.runs) == 0 {
			f.runs, f.shift = f.rng.Perm((len(training)+runLength-1)/runLength), f.rng.IntN(len(training))
		}
		at := (f.runs[0]*runLength + f.shift) % len(training)
		f.runs = f.runs[1:]
		for i := range run {
			run[i] = training[at]
			if at++; at == len(training) {
				at = 0
			}
		}
	}
}

func (f *fitter) step(rate float64) {
	n := f.network
	f.steps++
	f.nextBatch()
	gradient := f.pass.Gradient(f.objective, f.points)

	length := math.Sqrt(vec.Dot(gradient, gradient))
	if !(length > 0 && length < math.Inf(1)) {
		return
	}
	if f.usualLength == 0 {
		f.usualLength = length
	}
	allowed := min(length, longestGradient*f.usualLength)
	f.usualLength += (allowed - f.usualLength) / 20

	// The loss is minus the mean log likelihood, plus each training point's share of the penalty.
	vec.Affine(gradient, gradient, 0, -allowed/length/Batch)
	vec.AddProduct(gradient, n.Penalties, n.Weights, 1/float64(len(f.schedule.Training)))
	// The running means start at zero. The rate allows for that, and also rises over the first steps.
	warmth := math.Sqrt(1 - math.Pow(0.99, float64(f.steps)))
	vec.Adam(n.Weights, gradient, f.first, f.second, rate*warmth)
}

// heldOutScore is the mean log likelihood of the held-out points under some weights, with the outlying ones drawn in.
func (f *fitter) heldOutScore(weights []float64) float64 {
	latest := f.network.Weights
	f.network.Weights = weights
	defer func() { f.network.Weights = latest }()

	f.scores = f.scores[:0]
	for chunk := range slices.Chunk(f.schedule.HeldOut, Batch) {
		for i := range f.points {
			f.points[i] = chunk[i%len(chunk)]
		}
		f.scores = append(f.scores, f.objective.LogLikelihoods(f.pass, f.points, false)[:len(chunk)]...)
	}
	if !vec.Finite(f.scores) {
		return math.Inf(-1)
	}
	floor := stats.Median(stats.Sorted(f.scores)) - f.schedule.Outlying
	var sum float64
	for _, score := range f.scores {
		if score < floor {
			score = floor - math.Log1p(floor-score)
		}
		sum += score
	}
	return sum / float64(len(f.scores))
}
