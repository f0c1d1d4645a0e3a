package marginals

import (
	"context"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/chain"
	"github.com/synthlik/synthlik/internal/numerics/independent"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/ties"
)

func init() {
	core.Register(core.Marginals, "auto", "mixed, after pilot simulations have shown which observed values are atoms",
		autoOptions{Pilot: usualPilot},
		func(o autoOptions) (core.Marginal, error) {
			plain, err := core.Marginals.New("mixed")
			if err != nil {
				return nil, err
			}
			return &auto{mixed: plain.Value.(*mixed), pilotSize: o.Pilot}, nil
		})
}

const usualPilot = 3000

type autoOptions struct {
	Pilot int `key:"pilot" range:"[20, 1e6]" doc:"simulations near the mode in which to look for atoms"`
}

// auto finds out whether simulations can equal a summary's observed value exactly, and hands over to mixed.
// That is a fact about the model, so the answer holds at every θ, wherever it was found.
type auto struct {
	*mixed    // with its defaults, which serves if auto is used without being prepared
	pilotSize int
}

// Chain implements [chain.Marginal]. It leaves the transforms to the sampler.
func (a *auto) Chain() (chain.Chain, error) {
	if a.pilotSize != usualPilot {
		return chain.Chain{}, chain.Refuse("pilot", "remove it")
	}
	return chain.Chain{}, nil
}

func (a *auto) Needs() core.Needs { return core.Needs{Simulations: a.pilotSize, Survey: true} }

func (a *auto) Prepare(_ context.Context, pilot core.Pilot) (core.Part[core.Marginal], error) {
	observed := slices.Compact(stats.Sorted(independent.Observed(pilot).Data))
	var samples [][]float64
	for _, sims := range []*core.Batch{pilot.Sims, pilot.Survey} {
		if sims != nil {
			samples = append(samples, stats.Sorted(sims.Data))
		}
	}
	seen := slices.Concat(samples...)
	atoms := slices.DeleteFunc(slices.Clone(observed), func(x float64) bool { return !isAtomIn(samples, x) })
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
		return core.Marginals.New(map[string]any{"name": "mixed", "atoms": core.Encode(atoms)})
	}
	window := 0.0
	if !atom {
		window = a.chooseWindow(pilot)
	}
	if window > 0 && pilot.Note != nil {
		pilot.Note(pilot.Names[0], "the observed value lies in a narrow peak, so the simulations close to it are counted")
	}
	return core.Marginals.New(map[string]any{"name": "mixed", "atom": atom, "window": window})
}

// isAtomIn reports whether some sorted samples, from different θ, show an observed value to be an atom.
// Heaps may show in only one of them, and the value between the heaps in only another.
func isAtomIn(samples [][]float64, observed float64) bool {
	repeats, amidHeaps := false, false
	for _, sorted := range samples {
		if ties.IsAtom(sorted, observed) {
			return true
		}
		repeats = repeats || ties.Repeats(sorted, observed)
		amidHeaps = amidHeaps || ties.AmidHeaps(sorted, observed)
	}
	return repeats && amidHeaps || ties.AmongFewValues(stats.Sorted(slices.Concat(samples...)), observed)
}
