package method

import (
	"context"
	"errors"
	"fmt"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/chain"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/numerics/vec"
	"github.com/synthlik/synthlik/internal/running/problem"
	"github.com/synthlik/synthlik/internal/running/training"
)

var errNoLikelihood = errors.New("a sampler whose plan has Raw set has no likelihood to estimate")

// A Keeper is given each new simulation, with all its summaries.
type Keeper func(number int, theta, summaries []float64) error

// A trainingTarget is all that a sampler sees of a run under [Training]. It implements [core.RawTarget].
type trainingTarget struct {
	recording
	problem   *problem.Problem
	set       *training.Set
	chains    []chain.Chain
	allowance int
	// tableDigest is nil with no table. It is part of every seed's path, since the
	// table may have come from this same seed, and its simulations must not be made again.
	tableDigest []byte
	keep        Keeper // may be nil
}

func (t *trainingTarget) seedAt(branch uint64) uint64 {
	return training.SeedAt(t.problem.Config.Seed, t.tableDigest, branch)
}

func (t *trainingTarget) Seed() uint64          { return t.seedAt(seedtree.Sampler) }
func (t *trainingTarget) Start() []float64      { return nil }
func (t *trainingTarget) Allowance() int        { return t.allowance }
func (t *trainingTarget) Affords() int64        { return 0 }
func (t *trainingTarget) LatentNames() []string { return nil }

func (t *trainingTarget) Estimate(context.Context, []*core.Point) error { return errNoLikelihood }
func (t *trainingTarget) Record(context.Context, []*core.Point) error   { return errNoLikelihood }
func (t *trainingTarget) Refresh(*core.Point, uint64) error             { return nil }

func (t *trainingTarget) Observed() (names []string, values []float64) {
	return t.problem.Observation.Names, t.problem.Observation.Values
}

func (t *trainingTarget) Transforms(summary int) (chain []core.Part[core.Transform], given bool) {
	return t.chains[summary].Transforms, t.chains[summary].Given
}

func (t *trainingTarget) Simulations() (thetas, summaries *core.Batch) { return t.set.Unbroken() }

func (t *trainingTarget) Simulate(ctx context.Context, first int, thetas *core.Batch) error {
	if err := t.checkDesign(first, thetas); err != nil {
		return fmt.Errorf("the sampler asked for %w", err)
	}
	end := first + thetas.Rows
	if made, _ := t.set.Unbroken(); made.Rows >= end {
		return nil // there may be no simulator
	}
	t.set.Reserve(end)
	made := func(i int) bool { return t.set.Has(first + i) }
	done := func(i int, summaries []float64) error { return t.add(first+i, thetas.Row(i), summaries) }
	return t.problem.Scheduler.Each(ctx, thetas, first, t.seedAt(seedtree.Training), made, done)
}

func (t *trainingTarget) add(number int, theta, summaries []float64) error {
	if t.keep != nil {
		if err := t.keep(number, theta, summaries); err != nil {
			return err
		}
	}
	t.set.Add(number, theta, summaries)
	return nil
}

// checkDesign is what makes the limit hard, whoever wrote the sampler.
func (t *trainingTarget) checkDesign(first int, thetas *core.Batch) error {
	made, _ := t.set.Unbroken()
	switch {
	case thetas.Cols != made.Cols:
		return fmt.Errorf("simulations with %d parameters, but %d are free", thetas.Cols, made.Cols)
	case !vec.Finite(thetas.Data):
		return errors.New("a simulation at parameters that are NaN or Inf")
	case first < 0 || first > made.Rows:
		return fmt.Errorf("simulations from number %d, but the next is number %d", first, made.Rows)
	case first+thetas.Rows > t.allowance:
		return fmt.Errorf("%d simulations in all, but its allowance is %d", first+thetas.Rows, t.allowance)
	}
	return nil
}
