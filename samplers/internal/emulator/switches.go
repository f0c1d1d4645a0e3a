package emulator

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/numerics/importance"
)

// Flattening the likelihood favours wide modes over narrow ones. If one value of an integer pins the other parameters
// down and another does not, the first may hold half of the posterior, but so little of the flattened one that the
// next design leaves it out, or that a cloud loses it on the way. This file finds such values.

// worthKeeping is the share of the posterior from which a value must stay in the region.
const worthKeeping = 0.02

// A hold keeps one parameter at one value.
type hold struct {
	index int
	value float64
}

func (h hold) shareOf(thetas *core.Batch) float64 {
	count := 0
	for i := range thetas.Rows {
		if thetas.Row(i)[h.index] == h.value {
			count++
		}
	}
	return float64(count) / float64(thetas.Rows)
}

// neglected is what a flattened cloud has too little of.
type neglected struct {
	clouds [][][]float64 // from the posterior, or from a part of it
	lost   []string      // the values that the posterior's own cloud lacks too, as in "z = 1"
}

// findNeglected takes a flattened cloud and the posterior's, which both began from the fit's outline.
func (s snapshot) findNeglected(ctx context.Context, f fitted, flattened, posterior [][]float64, rng *rand.Rand) (found neglected) {
	const (
		mostRatio  = 3 // flattening one normal mode takes about half of the share from its top, which is harmless
		mostValues = 8 // each value that is absent costs a cloud, and an integer with more is seldom a choice of model
	)
	switches := slices.DeleteFunc(prior.Switches(s.prior), func(sw prior.Switch) bool { return len(sw.Values) > mostValues })
	if len(switches) == 0 || s.dim() == 1 {
		return found
	}
	inFlattened, inPosterior := thetasOf(s.prior, flattened), thetasOf(s.prior, posterior)
	starved := false
	for _, sw := range switches {
		for _, value := range sw.Values {
			h := hold{index: sw.Index, value: value}
			share := h.shareOf(inPosterior)
			if share > worthKeeping {
				starved = starved || share > mostRatio*h.shareOf(inFlattened)
				continue
			}
			if !slices.Contains(f.chosen.points.natural[h.index], value) {
				continue
			}
			if points := s.seekUnder(ctx, f, h, posterior, rng); points != nil {
				found.clouds = append(found.clouds, points)
				found.lost = append(found.lost, fmt.Sprintf("%s = %g", s.prior.Names()[h.index], value))
			}
		}
	}
	if starved {
		found.clouds = append(found.clouds, posterior)
	}
	return found
}

// seekUnder returns a cloud from the posterior under a hold, if that has far more mass than the whole posterior's cloud gave it.
func (s snapshot) seekUnder(ctx context.Context, f fitted, h hold, posterior [][]float64, rng *rand.Rand) [][]float64 {
	const clearly = 3 // times worthKeeping, so that noise in a share near that raises no alarm
	held := *f.likelihood
	held.hold = &h
	cloud, err := cloudAt(s.posterior(ctx, &held), 1, f.outline, particles, rng)
	if err != nil { // the outline hardly reaches the value, or the context is cancelled, which Step notices
		return nil
	}
	if s.logMass(ctx, &held, cloud.Points(), rng)-s.logMass(ctx, f.likelihood, posterior, rng) > math.Log(clearly*worthKeeping) {
		return cloud.Points()
	}
	return nil
}

// logMass integrates the prior times the likelihood around a cloud, by importance sampling.
func (s snapshot) logMass(ctx context.Context, l *likelihood, cloud [][]float64, rng *rand.Rand) float64 {
	proposal := importance.Proposal(cloud, rng)
	points := proposal.Sample(particles, rng)
	logPriors, logLiks, _ := s.posterior(ctx, l)(points) // Step notices a cancelled context
	var weights importance.Weights
	for i, logProposal := range proposal.LogDensities(points) {
		weights.Add(logPriors[i] + logLiks[i] - logProposal)
	}
	return weights.LogMean()
}

// mixedInto returns the points, with every second one replaced by one from the neglected clouds in turn.
func (n neglected) mixedInto(points [][]float64) [][]float64 {
	mixed := make([][]float64, len(points))
	for k, values := range points {
		mixed[k] = slices.Clone(values)
		for i := range len(values) / 2 {
			others := n.clouds[i%len(n.clouds)][k]
			mixed[k][2*i] = others[i%len(others)]
		}
	}
	return mixed
}
