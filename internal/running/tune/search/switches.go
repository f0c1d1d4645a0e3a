package search

import (
	"context"
	"math"
	"slices"

	"github.com/synthlik/synthlik/internal/input/prior"
)

// climbEachSwitch makes a climb with each value of each switch held fixed, unless a peak already has that value.
// A free climb leaves a value whose good parameters are few, long before it would come upon them.
func (l *peakList) climbEachSwitch(ctx context.Context, sd []float64) error {
	for _, s := range prior.Switches(l.population.space.prior) {
		for _, value := range s.Values {
			hasValue := func(p *peak) bool { return l.centreOf(p)[s.Index] == value }
			if slices.ContainsFunc(l.notable(), hasValue) {
				continue
			}
			if err := l.climbHolding(ctx, hold{index: s.Index, value: value}, sd); err != nil {
				return err
			}
		}
	}
	return nil
}

// A hold keeps one parameter at a value.
type hold struct {
	index int
	value float64
}

func (s space) breaksHold(theta []float64) bool {
	return slices.ContainsFunc(s.held, func(h hold) bool { return theta[h.index] != h.value })
}

func (l *peakList) centreOf(p *peak) []float64 {
	return l.population.space.atUnbounded(p.shape.mean).theta
}

// climbHolding starts from the best point that the constraints allow with the held value, if there is one.
func (l *peakList) climbHolding(ctx context.Context, held hold, sd []float64) error {
	p := l.population
	var thetas [][]float64
	for _, peak := range l.peaks {
		thetas = append(thetas, l.centreOf(peak))
	}
	for _, member := range p.members {
		thetas = append(thetas, slices.Clone(member.theta))
	}
	for _, theta := range thetas {
		theta[held.index] = held.value
		origin := p.space.atTheta(theta)
		if !origin.insidePrior() {
			continue
		}
		// Draws with another value are refused, so the steps in that coordinate are kept within its stretch of the scale.
		steps := slices.Clone(sd)
		steps[held.index] = min(sd[held.index], p.stretchOf(theta, held.index))
		own := p.sibling(1)
		own.space.held = []hold{held}
		origin.logPosterior = math.Inf(-1)
		c := newClimb(own, origin, steps)
		if !c.affordable() {
			return nil
		}
		if err := c.ascend(ctx, nil); err != nil { // on its way it may pass near a peak with another value
			return err
		}
		return l.add(ctx, c)
	}
	return nil
}

// stretchOf is half the spread of the u that give parameter k its value in theta.
func (p *population) stretchOf(theta []float64, k int) float64 {
	alike := make([]candidate, p.capacity())
	for i := range alike {
		alike[i] = p.space.scattered(theta, p.rng)
	}
	return halfSpread(alike)[k]
}

// differences returns the values of the switches that make p a different model from q. That needs their extents to
// be too unlike for one normal to serve both. Such peaks are kept apart, even if there is no valley between them.
func (l *peakList) differences(p, q *peak) (ofP []hold) {
	const leastLogRatio = 2 // of their volumes
	if math.Abs(p.shape.logVolume()-q.shape.logVolume()) < leastLogRatio {
		return nil
	}
	own, other := l.centreOf(p), l.centreOf(q)
	for _, s := range prior.Switches(l.population.space.prior) {
		if own[s.Index] != other[s.Index] {
			ofP = append(ofP, hold{index: s.Index, value: own[s.Index]})
		}
	}
	return ofP
}

// holdsFor returns what must be held while a peak is refined, or its points would drift to a model whose peak is higher.
func (l *peakList) holdsFor(p *peak) (held []hold) {
	for _, q := range l.notable() {
		held = append(held, l.differences(p, q)...)
	}
	return held
}
