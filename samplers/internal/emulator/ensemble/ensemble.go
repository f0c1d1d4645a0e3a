// Package ensemble turns simulations into a likelihood. It fits models of several structures, judges them on
// held-out simulations, and takes a weighted sum of their log densities at the observation.
package ensemble

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/conditional"
	"github.com/synthlik/synthlik/internal/numerics/network"
	"github.com/synthlik/synthlik/internal/numerics/par"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
)

// A Problem is valid simulations, in random order, with an observation.
type Problem struct {
	Inputs    [][]float64 // θ, whitened, by parameter and then by simulation
	Summaries *core.Batch
	Rows      []int // each simulation's row in Summaries

	Names      []string
	Observed   []float64 // of each independent data set in turn
	Transforms func(summary int) (chain []core.Part[core.Transform], given bool)
}

// values returns summary j of each simulation, and then of each observed data set.
func (p Problem) values(j int) []float64 {
	values := make([]float64, len(p.Rows))
	for i, row := range p.Rows {
		values[i] = p.Summaries.Row(row)[j]
	}
	return append(values, p.dataSets().Column(nil, j)...)
}

// dataSets returns the observed values, with a row for each data set.
func (p Problem) dataSets() *core.Batch {
	return &core.Batch{Rows: len(p.Observed) / p.Summaries.Cols, Cols: p.Summaries.Cols, Data: p.Observed}
}

// An Ensemble is the models that earned some weight, each fitted on several folds.
type Ensemble struct {
	observation int // its number in the models' data
	dataSets    int // how many are observed; their numbers follow that one
	structures  []structure
	source      source // for the evidence
}

// A structure is a candidate with its fits, one for each fold.
type structure struct {
	candidate candidate
	weight    float64
	fits      []*fit
}

type fit struct {
	model     *conditional.Model
	contrasts []contrast
	idle      chan *conditional.Evaluator // those that have been made, and are not in use
}

const (
	earlyFolds, earlySteps = 2, 1200
	finalFolds, finalSteps = 4, 4000
	// A structure with less weight than this is not worth the time that it takes.
	leastWeight = 0.06
)

// Fit returns nil if no summary varies. A thorough fit takes several times as long, and is for the final posterior.
func Fit(ctx context.Context, p Problem, thorough bool, rng *rand.Rand) (*Ensemble, error) {
	summaries, err := viewSummaries(ctx, p)
	if err != nil || summaries == nil {
		return nil, err
	}
	e := &Ensemble{observation: len(p.Rows), dataSets: p.dataSets().Rows}
	offered := withoutRedundant(summaries)
	e.source = source{problem: p, summaries: offered, redundant: namesLeftOut(summaries, offered, p.Names)}
	for _, c := range candidatesFor(offered, p.Inputs, thorough) {
		e.structures = append(e.structures, structure{candidate: c})
	}
	count, steps := effort(len(p.Rows), len(summaries), thorough)
	folds := splitFolds(p.Inputs, count)
	// Every candidate is tried on one fold, and those that earn some weight go on to the others.
	for _, stage := range [][]fold{folds[:1], folds[1:]} {
		if len(stage) == 0 {
			break
		}
		e.fitFolds(ctx, stage, steps, rng.Uint64())
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		if e.source.tried == nil {
			e.source.tried, e.source.heldOut = slices.Clone(e.structures), slices.Concat(folds[0].groups...)
		}
		e.weigh()
	}
	return e, nil
}

// effort returns how many folds to fit n simulations of d summaries on, and the most steps for each fit.
// Averaging over folds helps most when the simulations are few, which is also when it is cheap.
func effort(n, d int, thorough bool) (folds, steps int) {
	epoch := n / network.Batch
	switch {
	case thorough && n*d < 300_000:
		return finalFolds, max(finalSteps, 15*epoch)
	case thorough:
		return finalFolds - 1, max(finalSteps, 12*epoch)
	case n < 1500:
		return earlyFolds, earlySteps
	}
	return 1, max(earlySteps, 6*epoch)
}

// fitFolds fits every structure on each of the folds. Each fit has its own seed, so the workers do not matter.
func (e *Ensemble) fitFolds(ctx context.Context, folds []fold, steps int, seed uint64) {
	fits := make([]*fit, len(e.structures)*len(folds))
	par.From(ctx).For(len(fits), func(_, i int) {
		c, f := e.structures[i/len(folds)].candidate, folds[i%len(folds)]
		model := conditional.Fit(ctx, c.structure, c.data, f.training, f.heldOut, steps, seedtree.Random(seed, uint64(i)))
		fits[i] = &fit{model: model, idle: make(chan *conditional.Evaluator, par.From(ctx).Size())}
		if ctx.Err() == nil {
			fits[i].contrasts = contrastsOf(model, c.data, f.groups)
		}
	})
	for i, f := range fits {
		s := &e.structures[i/len(folds)]
		s.fits = append(s.fits, f)
	}
}

// contrasts returns each structure's contrasts from all its folds.
func (e *Ensemble) contrasts() [][]contrast {
	byModel := make([][]contrast, len(e.structures))
	for m, s := range e.structures {
		for _, f := range s.fits {
			byModel[m] = append(byModel[m], f.contrasts...)
		}
	}
	return byModel
}

// weigh sets the weights, and drops the structures that get next to none.
func (e *Ensemble) weigh() {
	for {
		weights := stack(e.contrasts())
		for m, weight := range weights {
			e.structures[m].weight = weight
		}
		least := min(leastWeight, slices.Max(weights))
		e.structures = slices.DeleteFunc(e.structures, func(s structure) bool { return s.weight < least })
		if len(e.structures) == len(weights) {
			return
		}
	}
}
