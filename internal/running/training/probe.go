package training

import (
	"context"
	"math"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/numerics/vec"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/simulate"
)

// The probes count against a run's limit. They commonly take 3 simulations, and at most 2 × (8 + 3).
const (
	probePoints = 8 // values of θ to try, in search of one where two seeds give different summaries
	// A count may come out the same twice by chance, so a pair of them is made again this many times.
	coarseRepeats = 3
	// With fewer valid points than this, even counts may all differ from one point to the next.
	leastPointsToJudge = 5
)

// A Verdict is what the probes of a simulator found.
type Verdict struct {
	Warning string    // empty if they found nothing amiss
	Witness []float64 // a valid simulation that can be made again, or nil
	Theta   []float64 // and what [Witness] needs to make it
	Seed    uint64
	Tied    bool // two seeds gave one result, too finely valued for that to be likely
}

var errIgnoresSeed = core.Invalid("simulator", "it ignores its seed: different seeds gave the same summaries. "+
	"Remove any seed that it fixes itself, and use the one that it is given. If it has no randomness, add observation noise")

const mayIgnoreSeed = "The simulator may ignore its seed: at each of several parameter values, two seeds gave " +
	"the same summaries. If it fixes a seed itself, remove that, and use the one that it is given."

// Probe checks that the simulator's output varies with its seed, and only with its seed.
func Probe(ctx context.Context, p *problem.Problem) (Verdict, error) {
	unvarying := &core.Batch{Cols: len(p.Observation.Names)} // a row for each θ at which the seeds agreed
	for try := range uint64(probePoints) {
		theta := make([]float64, len(p.Prior.Names()))
		if err := p.Prior.Draw(theta, p.Random(seedtree.Probe, try)); err != nil {
			return Verdict{}, err
		}
		seed := p.Seed(seedtree.Probe, try, 0)
		pair, err := p.Scheduler.Simulate(ctx, [][]float64{theta, theta}, 1, seed)
		if err != nil {
			return Verdict{}, err
		}
		if !vec.Finite(pair.Data) {
			continue
		}
		if !slices.Equal(pair.Row(0), pair.Row(1)) {
			verdict, err := checkRepeats(ctx, p, theta, seed, pair)
			verdict.Tied = slices.ContainsFunc(unvarying.Data, finelyValued)
			return verdict, err
		}
		unvarying.Data = append(unvarying.Data, pair.Row(0)...)
		unvarying.Rows++
	}
	return judgeUnvarying(unvarying)
}

// checkRepeats makes a pair of simulations again, or only the first if that could not come out the same by chance.
func checkRepeats(ctx context.Context, p *problem.Problem, theta []float64, seed uint64, pair *core.Batch) (Verdict, error) {
	thetas, repeats := [][]float64{theta, theta}, coarseRepeats
	for j, x := range pair.Row(0) {
		if x != pair.Row(1)[j] && finelyValued(x) {
			thetas, repeats = thetas[:1], 1
		}
	}
	for range repeats {
		again, err := p.Scheduler.Simulate(ctx, thetas, 1, seed)
		if err != nil {
			return Verdict{}, err
		}
		if !slices.Equal(again.Data, pair.Data[:len(again.Data)]) {
			return Verdict{Warning: simulate.Unreproducible}, nil
		}
	}
	return Verdict{Witness: pair.Row(0), Theta: theta, Seed: seed}, nil
}

// judgeUnvarying judges a simulator whose seeds agreed at every θ. A binary summary or a rare count often does
// that by chance, but then its few values also recur from one θ to the next. Those of a continuous summary do not.
func judgeUnvarying(rows *core.Batch) (Verdict, error) {
	if rows.Rows < leastPointsToJudge {
		return Verdict{}, nil
	}
	neverRecur, continuous := 0, 0
	for j := range rows.Cols {
		values := rows.Column(nil, j)
		slices.Sort(values)
		if len(slices.Compact(values)) < rows.Rows {
			continue
		}
		neverRecur++
		if slices.ContainsFunc(values, finelyValued) {
			continuous++
		}
	}
	switch {
	case 2*continuous > rows.Cols:
		return Verdict{}, errIgnoresSeed
	case neverRecur > 0:
		return Verdict{Warning: mayIgnoreSeed}, nil
	}
	return Verdict{}, nil
}

// finelyValued reports whether x needs more than three significant digits and is not whole, unlike a count.
func finelyValued(x float64) bool {
	if x == math.Round(x) {
		return false
	}
	scaled := x / math.Pow(10, math.Floor(math.Log10(math.Abs(x)))-2)
	return math.Abs(scaled-math.Round(scaled)) > 1e-6
}

// Witness makes a verdict's witness again, at the cost of one simulation.
func Witness(ctx context.Context, p *problem.Problem, theta []float64, seed uint64) ([]float64, error) {
	again, err := p.Scheduler.Simulate(ctx, [][]float64{theta}, 1, seed)
	if err != nil {
		return nil, err
	}
	return again.Data, nil
}
