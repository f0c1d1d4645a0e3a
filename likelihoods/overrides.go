package likelihoods

import (
	"context"
	"fmt"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/numerics/blame"
	"github.com/synthlik/synthlik/internal/numerics/par"
)

type override struct {
	Summaries []any                    `key:"summaries" required:"true" doc:"names, or positions from 1 among the summaries in use"`
	Marginal  core.Part[core.Marginal] `key:"marginal" required:"true" doc:"the marginal for these summaries"`
}

func (l *semiparametric) Needs() core.Needs {
	needs := l.Marginal.Needs().And(l.Dependence.Needs())
	for _, o := range l.Overrides {
		needs = needs.And(o.Marginal.Needs())
	}
	return needs
}

// Prepare gives each summary its marginal, prepared on that summary alone.
func (l *semiparametric) Prepare(ctx context.Context, pilot core.Pilot) (part core.Part[core.Likelihood], err error) {
	o := l.semiparametricOptions
	marginals, err := o.assign(pilot.Names)
	if err != nil {
		return part, err
	}
	errs, notes := make([]error, len(marginals)), make([][]string, len(marginals))
	par.From(ctx).For(len(marginals), func(_, j int) {
		own := pilot
		own.Names, own.Observed = pilot.Names[j:j+1], pilot.Observed[j:j+1]
		own.Note = func(_, text string) { notes[j] = append(notes[j], text) }
		if pilot.Sims != nil {
			own.Sims = &core.Batch{Rows: pilot.Sims.Rows, Cols: 1, Data: pilot.Sims.Column(nil, j)}
		}
		marginals[j], errs[j] = marginals[j].Prepare(par.With(ctx, nil), own)
	})
	if err := blame.Summaries(errs); err != nil {
		return part, err
	}
	for j := 0; j < len(notes) && pilot.Note != nil; j++ {
		for _, text := range notes[j] {
			pilot.Note(pilot.Names[j], text)
		}
	}
	o.record(marginals, pilot.Names)
	if o.Dependence, err = o.Dependence.Prepare(ctx, pilot); err != nil {
		return part, names.Within("dependence", err)
	}
	return core.Part[core.Likelihood]{Options: o, Value: newSemiparametric(o, marginals)}, nil
}

func (o *semiparametricOptions) assign(summaries []string) ([]core.Part[core.Marginal], error) {
	marginals := make([]core.Part[core.Marginal], len(summaries))
	for i, override := range o.Overrides {
		key := fmt.Sprintf("overrides[%d].summaries", i)
		chosen, err := names.Select(override.Summaries, summaries)
		if err != nil {
			return nil, core.Under(key, err)
		}
		for _, j := range chosen {
			if marginals[j].Name != "" {
				return nil, core.Invalid(key, "summary %s already has an override; list it once", summaries[j])
			}
			marginals[j] = override.Marginal
		}
	}
	for j := range marginals {
		if marginals[j].Name == "" {
			marginals[j] = o.Marginal
		}
	}
	return marginals, nil
}

// record is the inverse of assign: the commonest marginal, and overrides for the rest.
func (o *semiparametricOptions) record(marginals []core.Part[core.Marginal], summaries []string) {
	var groups []override
	index, commonest := map[string]int{}, 0
	for j, m := range marginals {
		spec := fmt.Sprint(core.Encode(m))
		if _, seen := index[spec]; !seen {
			index[spec], groups = len(groups), append(groups, override{Marginal: m})
		}
		g := &groups[index[spec]]
		if g.Summaries = append(g.Summaries, summaries[j]); len(g.Summaries) > len(groups[commonest].Summaries) {
			commonest = index[spec]
		}
	}
	o.Marginal, o.Overrides = groups[commonest].Marginal, nil
	o.Overrides = append(append(o.Overrides, groups[:commonest]...), groups[commonest+1:]...)
}
