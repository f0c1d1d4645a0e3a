package marginals

import (
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

func init() {
	core.Register(core.Marginals, "auto", "chooses a transform and a bandwidth for each summary from pilot simulations", autoOptions{Pilot: 3000},
		func(o autoOptions) (core.Marginal, error) {
			standIn, err := core.Marginals.New(withJohnson(1))
			return &auto{o, standIn}, err
		})
}

type autoOptions struct {
	Pilot int `key:"pilot" range:"[20, 1e6]" doc:"simulations at the start on which to choose"`
}

type auto struct {
	autoOptions
	standIn core.Part[core.Marginal] // serves until there is a pilot
}

func withJohnson(adjust float64) map[string]any {
	return map[string]any{"name": "tkde", "transforms": []any{"johnson"}, "adjust": adjust}
}

func (a *auto) Fit(sorted []float64, observed float64, reuse core.Density) (core.Density, error) {
	return a.standIn.Value.Fit(sorted, observed, reuse)
}

func (a *auto) Needs() core.Needs { return core.Needs{Simulations: a.Pilot} }

func (a *auto) Prepare(_ context.Context, pilot core.Pilot) (core.Part[core.Marginal], error) {
	if pilot.Sims == nil {
		return a.standIn, nil
	}
	sample := pilot.Sims.Data
	sorted, size := stats.Sorted(sample), max(2, min(pilot.Size, len(sample)))
	if sorted[0] == sorted[len(sorted)-1] {
		return core.Part[core.Marginal]{}, core.ErrConstant
	}
	note := func(text string) {
		if pilot.Note != nil {
			pilot.Note(pilot.Names[0], text)
		}
	}
	atom, share, distinct := commonest(sorted)
	if share > atomShare && share*float64(len(sorted)) > 2 {
		note("heavily tied values, as counts have; a fixed bandwidth keeps the density in proportion to their probabilities")
		return core.Marginals.New(map[string]any{"name": "kde", "bandwidth": tiedBandwidth(sorted, distinct, atom, pilot.Observed[0], size)})
	}
	if len(distinct) < len(sorted)*3/4 {
		note("tied values, but spread widely enough to treat as continuous")
		return a.standIn, nil
	}
	adjust, err := a.adjustment(sample, size)
	if err != nil {
		return core.Part[core.Marginal]{}, err
	}
	return core.Marginals.New(withJohnson(adjust))
}

// adjustment is how much narrower than Silverman's rule the Sheather–Jones rule
// is, after the transform, on samples of the run's size. Fixing that ratio gives the
// latter's eye for modes and edges at the former's cost and steadiness.
func (a *auto) adjustment(sample []float64, size int) (float64, error) {
	var ratios []float64
	for from := 0; from+size <= len(sample) && len(ratios) < 8; from += size {
		density, err := a.Fit(stats.Sorted(sample[from:from+size]), math.NaN(), nil)
		if err != nil {
			return 0, err
		}
		k := density.(*tkdeDensity).kde
		ratios = append(ratios, sheatherJones(k.sorted)/k.h)
	}
	ratio := stats.Median(stats.Sorted(ratios))
	if ratio > 0.85 { // a normal sample's ratio scatters around 1.15
		return 1, nil
	}
	return max(0.1, math.Round(10*ratio)/10), nil
}

// When one value has more than this probability, a rule's bandwidth is under half
// the spacing. The density there is then mass/h, and an h that moved with θ would bias it.
const atomShare = 0.15

func commonest(sorted []float64) (value, share float64, distinct []float64) {
	stats.Ties(sorted, func(from, to int) {
		distinct = append(distinct, sorted[from])
		if s := float64(to-from) / float64(len(sorted)); s > share {
			value, share = sorted[from], s
		}
	})
	return value, share, distinct
}

// tiedBandwidth leaks under 1% to the neighbours on a lattice, and is wide enough
// that a few simulations of each estimate reach the observation.
func tiedBandwidth(sorted, distinct []float64, atom, observed float64, size int) float64 {
	h := 0.3 * stats.NearestDistance(distinct, atom, 2)
	if rest := slices.DeleteFunc(slices.Clone(sorted), func(v float64) bool { return v == atom }); len(distinct) > len(rest)*3/4 && len(rest) > 10 {
		h = silverman(rest) * math.Pow(float64(len(sorted))/float64(size), 0.2) // an atom amid continuous values
	}
	if observed >= sorted[0] && observed <= sorted[len(sorted)-1] {
		h = max(h, stats.NearestDistance(sorted, observed, min(len(sorted)/2+1, 3*len(sorted)/size))/2)
	}
	h, _ = strconv.ParseFloat(strconv.FormatFloat(h, 'g', 10, 64), 64)
	return h
}
