package likelihoods

import (
	"context"
	"fmt"
	"math"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// The wide density q of a robust semiparametric likelihood follows the simulations. Were it the same at every θ,
// discounting all the summaries would leave the bare prior, which may be vast.
//
// But then a discounted summary still pulls θ a little. So q is fixed for those that are discounted at the mode.

// logWide is log q(x), for a Cauchy density at a sample's median. For an atom it is a probability: the density
// times the mean gap between the sample's distinct values.
func logWide(sorted []float64, x float64, isAtom bool) float64 {
	// A narrower q would pull θ towards matching the summary. A wider one would let more of the prior through.
	const spreads = 3
	// A constant sample has no scale, so any other value is taken to be this many scales from it.
	const fromConstant = 30
	n := len(sorted)
	distance := math.Abs(x - stats.Median(sorted))
	z, logScale := 0.0, 0.0
	switch {
	case sorted[0] < sorted[n-1]:
		scale := spreads * stats.Spread(sorted)
		z, logScale = distance/scale, math.Log(scale)
		if isAtom {
			distinct := 0
			stats.Ties(sorted, func(_, _ int) { distinct++ })
			logScale -= math.Log((sorted[n-1] - sorted[0]) / float64(distinct-1))
		}
	case distance > 0:
		z = fromConstant
		if !isAtom {
			logScale = math.Log(distance / fromConstant)
		}
	}
	return -math.Log(math.Pi) - logScale - 2*math.Log(math.Hypot(1, z))
}

// An unmatched summary has a fixed q.
type unmatched struct {
	Summary    any     `key:"summary" required:"true" doc:"a name, or a position from 1 among the summaries in use"`
	LogDensity float64 `key:"log_density" required:"true" doc:"of the wide density, at the observed value"`
}

func (l *robustSemiparametric) Needs() core.Needs {
	const pilot = 1000 // which places a summary's tails as well as most estimates will
	needs := l.semiparametric.Needs()
	if l.unmatched.Given {
		return needs
	}
	return needs.And(core.Needs{Simulations: pilot})
}

func (l *robustSemiparametric) Prepare(ctx context.Context, pilot core.Pilot) (core.Part[core.Likelihood], error) {
	var none core.Part[core.Likelihood]
	all, err := l.prepare(ctx, pilot)
	if err != nil {
		return none, err
	}
	o := robustSemiparametricOptions{semiparametricOptions: all.options, Chance: l.chance, Unmatched: l.unmatched}
	prepared := newRobustSemiparametric(all, o)
	if !o.Unmatched.Given && pilot.Sims != nil && vec.Finite(pilot.Observed) {
		found, err := prepared.findUnmatched(ctx, pilot)
		if err != nil {
			return none, err
		}
		o.Unmatched = core.Fixed(found)
		prepared.unmatched = o.Unmatched
	}
	prepared.fixedLogQ = map[int]float64{}
	for i, u := range o.Unmatched.Value {
		chosen, err := names.Select([]any{u.Summary}, pilot.Names)
		if err != nil {
			return none, core.Under(fmt.Sprintf("unmatched[%d].summary", i), err)
		}
		for _, j := range chosen {
			prepared.fixedLogQ[j] = u.LogDensity
		}
	}
	return core.Part[core.Likelihood]{Options: o, Value: prepared}, nil
}

// findUnmatched returns the summaries that the pilot discounts, with their wide densities there.
func (l *robustSemiparametric) findUnmatched(ctx context.Context, pilot core.Pilot) ([]unmatched, error) {
	logOdds, _, err := l.fitAndScreen(ctx, pilot.Sims, pilot.Observed)
	if err != nil {
		return nil, err
	}
	found := []unmatched{}
	for j, odds := range logOdds {
		if odds > 0 {
			rounded := math.Round(100*l.tied[j].logQ) / 100 // for the reader of the tuned config
			found = append(found, unmatched{Summary: pilot.Names[j], LogDensity: rounded})
		}
	}
	return found, nil
}
