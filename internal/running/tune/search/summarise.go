package search

import (
	"math"

	"github.com/synthlik/synthlik/core"
)

// summarise describes the posterior by its modes, of which the first is the largest.
func summarise(s space, modes []*mode) (*Result, error) {
	largest := modes[0]
	result := &Result{Mode: largest.best.theta, Covariance: largest.shape.covariance}
	total := 0.0
	for _, m := range modes {
		total += math.Exp(m.logMass() - largest.logMass())
	}
	var spread []region
	for _, m := range modes {
		centre := s.atUnbounded(m.shape.mean)
		if !centre.insidePrior() {
			centre = m.best
		}
		result.Modes = append(result.Modes, core.Mode{
			Theta:      centre.theta,
			Covariance: m.shape.covariance,
			Share:      math.Exp(m.logMass()-largest.logMass()) / total,
		})
		spread = append(spread, farApart(first((len(m.members)+1)/2, m.members), m.shape.sd()))
	}
	for _, c := range spread[0][1:] { // the first is the best, so it is at or beside the mode
		result.Neighbours = append(result.Neighbours, c.theta)
	}
	for _, c := range interleave(spread) {
		if len(modes) == 1 { // with several, the user's values would put every point in one
			c = s.withGiven(c)
		}
		result.Plausible = append(result.Plausible, c.theta)
	}
	var err error
	result.Start, err = completeStart(s, result.Mode, result.Plausible)
	return result, err
}

// completeStart fills the gaps in the user's starting values from the mode or, if that breaks a
// constraint, from another plausible point.
func completeStart(s space, mode []float64, plausible [][]float64) ([]float64, error) {
	for _, theta := range append([][]float64{mode}, plausible...) {
		start := s.withGiven(s.atTheta(theta)).theta
		if s.hasGiven(start) {
			return start, nil
		}
	}
	return nil, core.Invalid("parameters",
		"no plausible point has the given starts and satisfies the constraints; give every start, or none")
}
