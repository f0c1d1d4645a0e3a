package likelihoods

import (
	"context"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/numerics/blame"
	"github.com/synthlik/synthlik/internal/numerics/par"
)

func (l *semiparametric) Needs() core.Needs {
	needs := l.options.Marginal.Needs().And(l.options.Dependence.Needs())
	for _, override := range l.options.Overrides {
		needs = needs.And(override.Marginal.Needs())
	}
	return needs
}

func (l *semiparametric) Prepare(ctx context.Context, pilot core.Pilot) (core.Part[core.Likelihood], error) {
	prepared, err := l.prepare(ctx, pilot)
	if err != nil {
		return core.Part[core.Likelihood]{}, err
	}
	return core.Part[core.Likelihood]{Options: prepared.options, Value: prepared}, nil
}

// prepare gives each summary its own prepared marginal, and prepares the dependence.
func (l *semiparametric) prepare(ctx context.Context, pilot core.Pilot) (*semiparametric, error) {
	marginals, err := assignMarginals(l.options, pilot.Names)
	if err != nil {
		return nil, err
	}
	if err := prepareMarginals(ctx, marginals, pilot); err != nil {
		return nil, err
	}
	dependence, err := l.options.Dependence.Prepare(ctx, pilot)
	if err != nil {
		return nil, names.Within("dependence", err)
	}
	usual, overrides := groupMarginals(marginals, pilot.Names)
	chosen := semiparametricOptions{Marginal: usual, Overrides: overrides, Dependence: dependence, Match: l.options.Match}
	prepared := newSemiparametric(chosen, marginals)
	if err := prepared.chooseMatch(ctx, pilot); err != nil {
		return nil, err
	}
	if prepared.options.Match == matchAll && pilot.Note != nil {
		for _, name := range pilot.Names {
			pilot.Note(name, "the likelihood is the share of simulations that equal the whole observation, so it is exact")
		}
	}
	return prepared, nil
}

// prepareMarginals replaces each marginal by its prepared form. They are prepared in parallel,
// so their notes are held back and then given in the order of the summaries.
func prepareMarginals(ctx context.Context, marginals []core.Part[core.Marginal], pilot core.Pilot) error {
	errs := make([]error, len(marginals))
	notes := make([][]string, len(marginals))
	serial := par.With(ctx, nil) // the pool is busy with the loop over summaries
	par.From(ctx).For(len(marginals), func(_, j int) {
		own := pilotOfSummary(pilot, j)
		own.Note = func(_, text string) { notes[j] = append(notes[j], text) }
		marginals[j], errs[j] = marginals[j].Prepare(serial, own)
	})
	if err := blame.Summaries(errs); err != nil {
		return err
	}
	if pilot.Note == nil {
		return nil
	}
	for j, texts := range notes {
		for _, text := range texts {
			pilot.Note(pilot.Names[j], text)
		}
	}
	return nil
}

// pilotOfSummary narrows a pilot to summary j.
func pilotOfSummary(pilot core.Pilot, j int) core.Pilot {
	pilot.Names = pilot.Names[j : j+1]
	pilot.Observed = pilot.Observed[j : j+1]
	pilot.DataSets = columnOf(pilot.DataSets, j)
	pilot.Sims = columnOf(pilot.Sims, j)
	pilot.Survey = columnOf(pilot.Survey, j)
	return pilot
}

// columnOf keeps nil.
func columnOf(sims *core.Batch, j int) *core.Batch {
	if sims == nil {
		return nil
	}
	return &core.Batch{Rows: sims.Rows, Cols: 1, Data: sims.Column(nil, j)}
}
