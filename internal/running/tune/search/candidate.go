package search

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/prior"
)

// A candidate is a point of the search. Its densities are on the unbounded scale, where the search moves.
type candidate struct {
	theta        []float64
	u            []float64 // θ on the unbounded scale
	logPrior     float64   // with the Jacobian
	logPosterior float64   // an estimate, once the candidate has been evaluated
}

func (c candidate) insidePrior() bool { return !math.IsInf(c.logPrior, 0) && !math.IsNaN(c.logPrior) }

func (c candidate) impossible() bool { return math.IsInf(c.logPosterior, 0) }

func bestFirst(a, b candidate) int { return cmp.Compare(b.logPosterior, a.logPosterior) }

// ranked drops the impossible candidates and sorts the rest, best first. It works in place.
func ranked(candidates []candidate) []candidate {
	candidates = slices.DeleteFunc(candidates, candidate.impossible)
	slices.SortStableFunc(candidates, bestFirst)
	return candidates
}

// positions returns each candidate's u.
func positions(candidates []candidate) [][]float64 {
	us := make([][]float64, len(candidates))
	for i, c := range candidates {
		us[i] = c.u
	}
	return us
}

// farApart orders candidates so that each is the farthest from those before it, in the given units.
// The first stays first.
func farApart(candidates []candidate, units []float64) []candidate {
	var ordered []candidate
	toNearest := slices.Repeat([]float64{math.Inf(1)}, len(candidates)) // from each to the nearest in ordered
	for range candidates {
		farthest := candidates[slices.Index(toNearest, slices.Max(toNearest))]
		ordered = append(ordered, farthest)
		for i, c := range candidates {
			toNearest[i] = min(toNearest[i], squaredDistance(c.u, farthest.u, units))
		}
	}
	return ordered
}

func squaredDistance(a, b, units []float64) float64 {
	sum := 0.0
	for k, unit := range units {
		sum += math.Pow((a[k]-b[k])/unit, 2)
	}
	return sum
}

// A space makes candidates.
type space struct {
	prior core.Prior
	given []float64 // the user's starting values, NaN where there is none
	held  []hold    // any other value of these parameters counts as outside the prior
}

func (s space) dim() int { return len(s.given) }

func (s space) wholeStartGiven() bool { return !slices.ContainsFunc(s.given, math.IsNaN) }

func (s space) atTheta(theta []float64) candidate { return s.scattered(theta, nil) }

// scattered draws one of the u that give theta, so that many such candidates have spread
// in every coordinate, even an integer's. Without rng it takes the typical one.
func (s space) scattered(theta []float64, rng *rand.Rand) candidate {
	u := make([]float64, len(theta))
	prior.ForSampling(s.prior).Scatter(u, theta, rng)
	logJacobian := s.prior.Bound(make([]float64, len(u)), u)
	return candidate{theta: theta, u: u, logPrior: logJacobian + s.prior.LogDensity(theta)}
}

func (s space) atUnbounded(u []float64) candidate {
	theta := make([]float64, len(u))
	logJacobian := s.prior.Bound(theta, u)
	if s.breaksHold(theta) {
		return candidate{theta: theta, u: u, logPrior: math.Inf(-1)}
	}
	return candidate{theta: theta, u: u, logPrior: logJacobian + s.prior.LogDensity(theta)}
}

func (s space) drawFromPrior(rng *rand.Rand) (candidate, error) {
	theta := make([]float64, s.dim())
	if err := s.prior.Draw(theta, rng); err != nil {
		return candidate{}, err
	}
	return s.scattered(theta, rng), nil
}

// withGiven moves a candidate to the user's starting values, if the constraints allow.
func (s space) withGiven(c candidate) candidate {
	theta := slices.Clone(c.theta)
	for k, x := range s.given {
		if !math.IsNaN(x) {
			theta[k] = x
		}
	}
	moved := s.atTheta(theta)
	if math.IsInf(moved.logPrior, 0) {
		return c
	}
	return moved
}

// hasGiven reports whether theta has all the user's starting values.
func (s space) hasGiven(theta []float64) bool {
	for k, x := range s.given {
		if !math.IsNaN(x) && theta[k] != x {
			return false
		}
	}
	return true
}

// Constraints may rule out most of a proposal's draws. After this many tries for each point that is
// wanted, the search goes on with fewer points.
const triesPerPoint = 100
