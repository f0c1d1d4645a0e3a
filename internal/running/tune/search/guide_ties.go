package search

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/ties"
)

func (*guide) Needs() core.Needs { return core.Needs{Survey: true} }

// Prepare finds the observed values that the survey shows to be atoms.
func (g *guide) Prepare(_ context.Context, pilot core.Pilot) (core.Part[core.Likelihood], error) {
	if pilot.DataSets != nil {
		return g.prepareForDataSets(pilot), nil
	}
	atoms := make([]bool, len(pilot.Observed))
	if pilot.Survey != nil {
		for j, observed := range pilot.Observed {
			atoms[j] = ties.IsAtom(stats.Sorted(pilot.Survey.Column(nil, j)), observed)
		}
	}
	return core.Part[core.Likelihood]{Options: atoms, Value: newGuide(g.johnson, atoms)}, nil
}

// mostSDs caps how far an observation is from a sample with next to no spread.
const mostSDs = 100

// standardDistance returns the observation's distance from a sample's mean in SDs, and that SD.
func standardDistance(sorted []float64, observed float64) (z, sd float64) {
	distance := observed - stat.Mean(sorted, nil)
	sd = max(stats.SD(sorted), math.Abs(distance)/mostSDs)
	return distance / sd, sd
}

// logAtomShare is the log of an atom's share of a sample. If it has none, this falls gently with its distance.
func logAtomShare(sorted []float64, observed float64) float64 {
	from, to := ties.Matching(sorted, observed, ties.Tolerance(observed))
	logShare := math.Log((float64(to-from) + 0.5) / (float64(len(sorted)) + 0.5))
	if to > from {
		return logShare
	}
	z, _ := standardDistance(sorted, observed)
	return logShare - 2*math.Log1p(z*z/4)
}
