package marginals

import (
	"context"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/independent"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/ties"
)

func init() {
	core.Register(core.Marginals, "auto", "mixed, after pilot simulations have shown which observed values are atoms",
		autoOptions{Pilot: 3000},
		func(o autoOptions) (core.Marginal, error) {
			plain, err := core.Marginals.New("mixed")
			if err != nil {
				return nil, err
			}
			return &auto{mixed: plain.Value.(*mixed), pilotSize: o.Pilot}, nil
		})
}

type autoOptions struct {
	Pilot int `key:"pilot" range:"[20, 1e6]" doc:"simulations near the mode in which to look for atoms"`
}

// auto finds out whether simulations can equal a summary's observed value exactly, and hands over to mixed.
// That is a fact about the model, so the answer holds at every θ, wherever it was found.
type auto struct {
	*mixed    // with its defaults, which serves if auto is used without being prepared
	pilotSize int
}

func (a *auto) Needs() core.Needs { return core.Needs{Simulations: a.pilotSize, Survey: true} }

func (a *auto) Prepare(_ context.Context, pilot core.Pilot) (core.Part[core.Marginal], error) {
	observed := slices.Compact(stats.Sorted(independent.Observed(pilot).Data))
	var atoms []float64
	var seen []float64
	for _, sims := range []*core.Batch{pilot.Sims, pilot.Survey} {
		if sims != nil {
			atoms = appendAtoms(atoms, stats.Sorted(sims.Data), observed)
			seen = append(seen, sims.Data...)
		}
	}
	atom := len(atoms) > 0
	// A summary that is constant at one θ may well vary at another, so that alone is no fault if it fits the observation.
	constant := pilot.Sims != nil && slices.Min(seen) == slices.Max(seen)
	if constant && (pilot.Survey != nil || !atom) {
		return core.Part[core.Marginal]{}, core.ErrConstant
	}
	if atom && pilot.Note != nil {
		pilot.Note(pilot.Names[0], "simulations can equal the observed value exactly, so its probability is counted")
	}
	if atom && len(atoms) < len(observed) {
		return core.Marginals.New(map[string]any{"name": "mixed", "atoms": core.Encode(stats.Sorted(atoms))})
	}
	return core.Marginals.New(map[string]any{"name": "mixed", "atom": atom})
}

// appendAtoms appends the observed values that a sample shows to be atoms, unless they are there already.
func appendAtoms(atoms, sorted, observed []float64) []float64 {
	for _, x := range observed {
		if !slices.Contains(atoms, x) && ties.IsAtom(sorted, x) {
			atoms = append(atoms, x)
		}
	}
	return atoms
}
