package mvn

import (
	"context"

	"github.com/synthlik/synthlik/core"
)

// Options are the config keys for whitening and shrinkage.
type Options struct {
	Whitening string                    `key:"whitening" oneof:"none pca zca cholesky pca-cor zca-cor" doc:"decorrelates the summaries so that shrinkage loses little"`
	Pilot     int                       `key:"pilot" range:"[2, 1e7]" doc:"simulations at one point from which the whitening is estimated"`
	Shrinkage core.Part[core.Shrinkage] `key:"shrinkage" doc:"regularises the correlations, so that fewer simulations serve"`
}

// Defaults neither whiten nor shrink.
var Defaults = Options{Whitening: "none", Pilot: 5000}

// fewestSimulations is the least for any d, since the correlations of two simulations are all ±1.
const fewestSimulations = 3

func (o Options) effect() core.Effect {
	if o.Shrinkage.Name == "" {
		return core.Unchanged
	}
	return o.Shrinkage.Value.Effect()
}

// whitens reports whether W has any effect. Without shrinkage it cancels from the density.
func (o Options) whitens() bool { return o.Whitening != "none" && o.effect() != core.Unchanged }

// MinSimulations is the fewest simulations that give d summaries a covariance of full rank.
func (o Options) MinSimulations(d int) int {
	if o.effect() == core.Unchanged {
		return max(d+1, fewestSimulations)
	}
	return fewestSimulations
}

// Needs is what Prepare needs.
func (o Options) Needs() core.Needs {
	needs := o.Shrinkage.Needs()
	if o.whitens() {
		return needs.And(core.Needs{Simulations: o.Pilot})
	}
	return needs
}

// Prepare settles the shrinkage, and estimates the whitening from the pilot simulations as standardise presents them.
func (o Options) Prepare(
	ctx context.Context, pilot core.Pilot, standardise func(*core.Batch) (Sample, error),
) (*Normal, error) {
	shrinkage, err := o.Shrinkage.Prepare(ctx, pilot)
	if err != nil {
		return nil, core.Under("shrinkage", err)
	}
	o.Shrinkage = shrinkage
	m := &Normal{Options: o}
	if !o.whitens() {
		return m, nil
	}

	d := len(pilot.Observed)
	if o.Pilot <= d || (pilot.Sims != nil && pilot.Sims.Rows <= d) {
		return nil, core.Invalid("pilot",
			"whitening %d summaries takes more than %d valid pilot simulations; use %d or more", d, d, 20*d)
	}
	if pilot.Sims == nil {
		return m, nil // a stand-in, with no whitening, until there is a start to simulate at
	}
	sample, err := standardise(pilot.Sims)
	if err != nil {
		return nil, err
	}
	correlation := m.gram.Symmetric(ctx, sample.Scores, sample.Scores)
	m.w, m.logDetW, err = whitening(o.Whitening, correlation, sample.SD)
	return m, err
}
