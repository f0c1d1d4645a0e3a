// Package ensemble turns simulations into a likelihood. It fits models of several structures, judges them on
// held-out simulations, and takes a weighted sum of their log densities at the observation.
package ensemble

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/conditional"
	"github.com/synthlik/synthlik/internal/numerics/network"
	"github.com/synthlik/synthlik/internal/numerics/par"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// A Problem is valid simulations, in random order, with an observation.
type Problem struct {
	Inputs    [][]float64 // θ, whitened, by parameter and then by simulation
	Summaries *core.Batch
	Rows      []int // each simulation's row in Summaries

	Names      []string
	Observed   []float64
	Transforms func(summary int) (chain []core.Part[core.Transform], given bool)
}

// An Ensemble is the models that earned some weight, each fitted on several folds.
type Ensemble struct {
	observation int // its number in the models' data
	structures  []structure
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

var (
	EarlyFolds, FinalFolds = 2, 4
	EarlySteps, FinalSteps = 1200, 4000
	LeastWeight            = 0.06
)

// Fit returns nil if no summary varies. A thorough fit takes several times as long, and is for the final posterior.
func Fit(ctx context.Context, p Problem, thorough bool, rng *rand.Rand) (*Ensemble, error) {
	summaries, err := viewSummaries(ctx, p)
	if err != nil || summaries == nil {
		return nil, err
	}
	e := &Ensemble{observation: len(p.Rows)}
	for _, c := range candidatesFor(withoutRedundant(summaries), p.Inputs) {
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
		return FinalFolds, max(FinalSteps, 15*epoch)
	case thorough:
		return FinalFolds - 1, max(FinalSteps, 12*epoch)
	case n < 1500:
		return EarlyFolds, EarlySteps
	}
	return 1, max(EarlySteps, 6*epoch)
}

// fitFolds fits every structure on each of the folds. Each fit has its own seed, so the workers do not matter.
func (e *Ensemble) fitFolds(ctx context.Context, folds []fold, steps int, seed uint64) {
	fits := make([]*fit, len(e.structures)*len(folds))
	par.From(ctx).For(len(fits), func(_, i int) {
		c, f := e.structures[i/len(folds)].candidate, folds[i%len(folds)]
		if Label != nil {
			Label(c.name)
		}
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

var Label func(string)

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
		all := e.contrasts()
		weights := stack(all)
		for m, weight := range weights {
			e.structures[m].weight = weight
			if Debug != nil {
				score, _, _ := stackScore(all[m:m+1], []float64{1})
				Debug("   %s w=%.2f score=%.3f;", e.structures[m].candidate.name, weight, score/float64(len(all[m])))
			}
		}
		if Debug != nil {
			score, _, _ := stackScore(all, weights)
			Debug(" stack %.3f\n", score/float64(len(all[0])))
		}
		least := min(LeastWeight, slices.Max(weights))
		e.structures = slices.DeleteFunc(e.structures, func(s structure) bool { return s.weight < least })
		if len(e.structures) == len(weights) {
			return
		}
	}
}

// LogLikelihoods returns the log likelihood, up to a constant, at inputs that are stored by parameter.
func (e *Ensemble) LogLikelihoods(ctx context.Context, inputs [][]float64) []float64 {
	return e.weightedSum(e.evaluate(ctx, inputs))
}

func (e *Ensemble) weightedSum(byFit [][]float64) []float64 {
	total := make([]float64, len(byFit[0]))
	for _, s := range e.structures {
		for range s.fits {
			vec.AddScaled(total, total, byFit[0], s.weight/float64(len(s.fits)))
			byFit = byFit[1:]
		}
	}
	return total
}

// evaluate returns every fit's log density of the observation, in the order of the structures.
func (e *Ensemble) evaluate(ctx context.Context, inputs [][]float64) [][]float64 {
	n := len(inputs[0])
	var fits []*fit
	var byFit [][]float64
	for _, s := range e.structures {
		for _, f := range s.fits {
			fits, byFit = append(fits, f), append(byFit, make([]float64, n))
		}
	}
	// A task is one fit on a few batches, during which its evaluator stays in the cache.
	const taskSize = 4 * network.Batch
	tasksPerFit := (n + taskSize - 1) / taskSize
	par.From(ctx).For(len(fits)*tasksPerFit, func(_, task int) {
		m, first := task%len(fits), task/len(fits)*taskSize
		evaluator, batch := fits[m].borrow(), network.NewRows(len(inputs))
		defer fits[m].giveBack(evaluator)
		for from := first; from < min(first+taskSize, n) && ctx.Err() == nil; from += network.Batch {
			for k, values := range inputs {
				copy(batch.Row(k), values[from:])
			}
			evaluator.SetInputs(batch)
			copy(byFit[m][from:], evaluator.LogDensities(e.observation))
		}
	})
	return byFit
}

func (f *fit) borrow() *conditional.Evaluator {
	select {
	case evaluator := <-f.idle:
		return evaluator
	default:
		return f.model.NewEvaluator()
	}
}

func (f *fit) giveBack(evaluator *conditional.Evaluator) {
	select {
	case f.idle <- evaluator:
	default:
	}
}

// TotalVariation is the distance between two distributions, given the log of the ratio
// of their densities, up to a constant, at draws from the one in the denominator.
func TotalVariation(logRatios []float64) float64 {
	top := slices.Max(logRatios)
	if math.IsNaN(top) || math.IsInf(top, 0) {
		return 1
	}
	ratios := make([]float64, len(logRatios))
	vec.Affine(ratios, logRatios, top, 1)
	vec.Exp(ratios, ratios)
	total, _ := vec.Moments(ratios, 0, 1)
	var distance float64
	for _, ratio := range ratios {
		distance += math.Abs(ratio/total-1/float64(len(ratios))) / 2
	}
	return distance
}
