// Package ensemble turns simulations into a likelihood. It fits models of several kinds, judges them on
// held-out simulations, and takes a weighted sum of their log densities.
package ensemble

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/network"
	"github.com/synthlik/synthlik/internal/numerics/par"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
)

// Simulations are valid ones, in random order.
type Simulations struct {
	Inputs    [][]float64 // θ, whitened, by parameter and then by simulation
	Summaries *core.Batch
	Rows      []int // each simulation's row in Summaries

	Names      []string
	Transforms func(summary int) (chain []core.Part[core.Transform], given bool)
}

// values returns summary j of each simulation.
func (s Simulations) values(j int) []float64 {
	values := make([]float64, len(s.Rows))
	for i, row := range s.Rows {
		values[i] = s.Summaries.Row(row)[j]
	}
	return values
}

// An Ensemble is fitted to simulations alone, and never changes. [Ensemble.Observe] makes it a likelihood.
// It is plain data, and the names of the fields within it are part of a saved model's format.
type Ensemble struct {
	Summaries []summary
	Relations []relation
	Members   []member // none if no summary varies
	HeldOut   heldOut
	Fitted    int // how many simulations it is from
}

// A member is a candidate that has earned some weight, or that can give the evidence.
type member struct {
	Name   string
	Weight float64
	Fits   []model // one for each fold

	// Whole says that it is a density of all the summaries on offer. HeldOut is
	// then its mean log density of the first fold's held-out ones, in their own units.
	Whole   bool
	HeldOut float64
}

// An entrant is a candidate in the course of its fitting.
type entrant struct {
	member
	candidate candidate
	contrasts []contrast // from all its folds
}

const (
	earlyFolds, earlySteps = 2, 1200
	finalFolds, finalSteps = 4, 4000
	// A candidate with less weight than this is not worth the time that it takes.
	leastWeight = 0.06
)

// Fit fits an ensemble. A thorough fit takes several times as long, and is for the final posterior.
func Fit(ctx context.Context, sims Simulations, thorough bool, rng *rand.Rand) (*Ensemble, error) {
	summaries, err := fitViews(ctx, sims)
	if err != nil {
		return nil, err
	}
	e := &Ensemble{Summaries: summaries, Fitted: len(sims.Rows)}
	varying := e.varying()
	if len(varying) == 0 {
		return e, nil
	}
	p := problem{data: data{inputs: sims.Inputs, summaries: viewAll(ctx, summaries, sims.values)}, maps: summaries, thorough: thorough}
	p.offered, e.Relations = withoutRedundant(p.data, varying)
	var entrants []*entrant
	for _, c := range candidatesFor(p) {
		entrants = append(entrants, &entrant{candidate: c, member: member{Name: c.name()}})
	}

	// Every candidate is tried on one fold, and those that earn some weight go on to the others.
	count, steps := effort(len(sims.Rows), len(varying), thorough)
	folds := splitFolds(sims.Inputs, count)
	if err := fitFolds(ctx, entrants, p.data, folds[:1], steps, rng.Uint64()); err != nil {
		return nil, err
	}
	scoreDensities(entrants, len(p.offered), meanLogSlopes(summaries, sims, slices.Concat(folds[0].groups...)))
	winners := weigh(entrants)
	if len(folds) > 1 {
		if err := fitFolds(ctx, winners, p.data, folds[1:], steps, rng.Uint64()); err != nil {
			return nil, err
		}
		winners = weigh(winners)
	}
	e.HeldOut = judgeHeldOut(winners)
	for _, entrant := range entrants {
		if entrant.Weight > 0 || entrant.Whole {
			e.Members = append(e.Members, entrant.member)
		}
	}
	return e, nil
}

// varying returns the numbers of the summaries that were not constant.
func (e *Ensemble) varying() (varying []int) {
	for j, s := range e.Summaries {
		if s.varies() {
			varying = append(varying, j)
		}
	}
	return varying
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

// fitFolds adds a fit on each of the folds to every entrant. Each fit has its own seed, so the workers do not matter.
func fitFolds(ctx context.Context, entrants []*entrant, d data, folds []fold, steps int, seed uint64) error {
	count := len(entrants) * len(folds)
	fits, contrasts, errs := make([]model, count), make([][]contrast, count), make([]error, count)
	par.From(ctx).For(count, func(_, i int) {
		c, f := entrants[i/len(folds)].candidate, folds[i%len(folds)]
		if fits[i], errs[i] = c.fit(ctx, d, f, steps, seedtree.Random(seed, uint64(i))); errs[i] == nil && ctx.Err() == nil {
			contrasts[i] = contrastsOf(fits[i], d, f.groups)
		}
	})
	for i, fit := range fits {
		e := entrants[i/len(folds)]
		e.Fits, e.contrasts = append(e.Fits, fit), append(e.contrasts, contrasts[i]...)
	}
	return cmp.Or(context.Cause(ctx), cmp.Or(errs...))
}

// weigh sets the weights, and returns the entrants that get more than next to none.
func weigh(entrants []*entrant) (winners []*entrant) {
	weights := stack(contrastsByModel(entrants))
	least := min(leastWeight, slices.Max(weights))
	for m, e := range entrants {
		if e.Weight = weights[m]; e.Weight < least {
			e.Weight = 0
		} else {
			winners = append(winners, e)
		}
	}
	if len(winners) < len(entrants) {
		return weigh(winners)
	}
	return winners
}

func contrastsByModel(entrants []*entrant) (byModel [][]contrast) {
	for _, e := range entrants {
		byModel = append(byModel, e.contrasts)
	}
	return byModel
}
