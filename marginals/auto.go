package marginals

import (
	"context"
	"math"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

func init() {
	core.Register(core.Marginals, "auto", "chooses a transform and a bandwidth for each summary from pilot simulations",
		autoOptions{Pilot: 3000},
		func(o autoOptions) (core.Marginal, error) {
			plain, err := johnsonTKDE(1)
			return &auto{pilotSize: o.Pilot, plain: plain}, err
		})
}

type autoOptions struct {
	Pilot int `key:"pilot" range:"[20, 1e6]" doc:"simulations at the start on which to choose"`
}

// auto looks at pilot simulations of a summary, and hands over to a kde or a tkde that suits them.
type auto struct {
	pilotSize int
	plain     core.Part[core.Marginal] // johnsonTKDE(1), which also serves until there is a pilot
}

// johnsonTKDE is a tkde after Johnson's su, with Silverman's bandwidth times the factor.
func johnsonTKDE(bandwidthFactor float64) (core.Part[core.Marginal], error) {
	return core.Marginals.New(map[string]any{"name": "tkde", "transforms": []any{"johnson"}, "adjust": bandwidthFactor})
}

func (a *auto) Fit(sorted []float64, observed float64, reuse core.Density) (core.Density, error) {
	return a.plain.Value.Fit(sorted, observed, reuse)
}

func (a *auto) Needs() core.Needs { return core.Needs{Simulations: a.pilotSize} }

func (a *auto) Prepare(_ context.Context, pilot core.Pilot) (core.Part[core.Marginal], error) {
	if pilot.Sims == nil {
		return a.plain, nil
	}
	note := func(text string) {
		if pilot.Note != nil {
			pilot.Note(pilot.Names[0], text)
		}
	}
	sample := pilot.Sims.Data
	size := max(2, min(pilot.Size, len(sample))) // of an estimate's sample
	sorted := stats.Sorted(sample)
	ties := findTies(sorted)
	switch {
	case len(ties.distinct) == 1:
		return core.Part[core.Marginal]{}, core.ErrConstant
	case ties.hasAtom(len(sorted)):
		note("heavily tied values, as counts have; " +
			"a fixed bandwidth keeps the density in proportion to their probabilities")
		bandwidth := tiedBandwidth(sorted, ties, pilot.Observed[0], size)
		return core.Marginals.New(map[string]any{"name": "kde", "bandwidth": bandwidth})
	case len(ties.distinct) < distinctIfContinuous(len(sorted)):
		// The Sheather–Jones rule would take each tie for a mode.
		note("tied values, but spread widely enough to treat as continuous")
		return a.plain, nil
	}
	factor, err := a.bandwidthFactor(sample, size)
	if err != nil {
		return core.Part[core.Marginal]{}, err
	}
	return johnsonTKDE(factor)
}

const (
	// maxRatios is how many of the pilot's samples are used, since each costs a Sheather–Jones fit.
	maxRatios = 8
	// clearlyNarrower is a ratio that chance seldom gives: a normal sample's scatters around 1.15.
	clearlyNarrower = 0.85
	// leastFactor keeps the rounding to one decimal from giving zero.
	leastFactor = 0.1
)

// bandwidthFactor is the ratio of the Sheather–Jones bandwidth to Silverman's, after the transform, on
// samples of the given size. The first rule resolves modes and edges, but it is slow and noisy. Fixing
// the ratio once gives its resolution to every estimate, at the cost and steadiness of the second.
func (a *auto) bandwidthFactor(sample []float64, size int) (float64, error) {
	var ratios []float64
	for from := 0; from+size <= len(sample) && len(ratios) < maxRatios; from += size {
		density, err := a.plain.Value.Fit(stats.Sorted(sample[from:from+size]), math.NaN(), nil)
		if err != nil {
			return 0, err
		}
		transformed := density.(*tkdeDensity).inner
		ratios = append(ratios, sheatherJones(transformed.sorted)/transformed.h)
	}
	ratio := stats.Median(stats.Sorted(ratios))
	if ratio > clearlyNarrower {
		return 1, nil
	}
	return max(leastFactor, math.Round(10*ratio)/10), nil
}
