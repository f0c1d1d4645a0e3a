package prior

import (
	"math"
	"math/rand/v2"
	"slices"
)

// LogMass estimates the log of the prior probability that the constraints hold and all arguments are valid, and gives
// that estimate's variance. Subtracting it from LogDensity normalises the prior. It is −Inf if no draw is allowed.
func (j *Joint) LogMass(rng *rand.Rand) (logMass, variance float64) {
	const (
		enoughHits = 5000 // the log then has a standard error of 0.014 at most
		mostDraws  = 500_000
	)
	isHierarchy := slices.ContainsFunc(j.nodes, func(n node) bool { return len(n.parents) > 0 })
	if len(j.constraints) == 0 && !isHierarchy {
		return 0, 0
	}
	theta := make([]float64, len(j.Names()))
	hits, draws := 0.0, 0.0
	for ; hits < enoughHits && draws < mostDraws; draws++ {
		if j.TryDraw(theta, rng) {
			hits++
		}
	}
	return math.Log(hits / draws), 1/hits - 1/draws
}
