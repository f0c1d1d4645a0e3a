package metropolis

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/normalmix"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// A jumper proposes from a mixture of normals that outlines the whole posterior.
//
// A jump is a fresh draw from that mixture, wherever the chain is. It crosses between modes, and where the
// outline is good it is worth many steps. A step is a random walk's, with the covariance of a nearby
// component, so that each mode has steps of its own size. Steps serve wherever the outline is poor.
type jumper struct {
	outline normalmix.Mixture // the fitted components of all the modes
	modeOf  []int             // for each of those
	jumps   normalmix.Mixture // the outline with heavier tails

	z, logs []float64 // working memory
}

func newJumper(modes []learntMode, first []normalmix.Component, exploring bool) *jumper {
	// Every mode gets an equal part of this share of the jumps, in case its own share is underestimated.
	const evenShare = 0.15
	j := &jumper{}
	for m, mode := range modes {
		weight := (1-evenShare)*mode.Share + evenShare/float64(len(modes))
		j.outline = append(j.outline, weighted(mode.Parts, weight)...)
		for range mode.Parts {
			j.modeOf = append(j.modeOf, m)
		}
	}

	// A chain sticks wherever the posterior is much denser than the jumps, so they must be wider than it.
	// In more dimensions, less widening does the same and more would miss the posterior altogether.
	perRoot := 1 / math.Sqrt(float64(len(first[0].Mean)))
	near, wide, far := 0.86, 0.09, 0.025
	if exploring { // the outline may be far too narrow, which only wide jumps can show
		near, wide, far = 0.55, 0.3, 0.125
	}
	j.jumps = append(j.jumps, weighted(j.outline.Widened(1+0.15*perRoot), near)...)
	j.jumps = append(j.jumps, weighted(j.outline.Widened(1+1.3*perRoot), wide)...)
	j.jumps = append(j.jumps, weighted(j.outline.Widened(1+4*perRoot), far)...)
	// The search's own outline stays, in case the warm-up has lost a part of it.
	j.jumps = append(j.jumps, weighted(normalmix.Mixture(first).Widened(1+perRoot), 1-near-wide-far)...)
	return j
}

// weighted returns a mixture's components with their weights multiplied.
func weighted(mixture normalmix.Mixture, factor float64) normalmix.Mixture {
	var parts normalmix.Mixture
	for _, c := range mixture {
		c.Weight *= factor
		parts = append(parts, c)
	}
	return parts
}

// logDensity returns a mixture's log density at u, and leaves each component's term in j.logs.
func (j *jumper) logDensity(mixture normalmix.Mixture, u []float64) float64 {
	j.z = vec.Resize(j.z, len(u))
	j.logs = j.logs[:0]
	for _, c := range mixture {
		floats.SubTo(j.z, u, c.Mean)
		logRootDet := linalg.Solve(c.Factor, j.z)
		j.logs = append(j.logs, math.Log(c.Weight)-logRootDet-floats.Dot(j.z, j.z)/2)
	}
	return floats.LogSumExp(j.logs) - float64(len(u))*stats.LogRoot2Pi
}

// jump overwrites u with a draw. It returns the log densities of the jumps at the old point and at the new.
func (j *jumper) jump(u []float64, rng *rand.Rand) (logFrom, logTo float64) {
	logFrom = j.logDensity(j.jumps, u)
	c := j.jumps.Pick(rng)
	copy(u, c.Mean)
	stats.AddNormal(u, c.Factor, rng)
	return logFrom, j.logDensity(j.jumps, u)
}

// step adds to u a normal whose SDs are those of a component times size. The component is drawn by its share
// of the outline's density at u. The way back would use the same one, so the Hastings correction, which is
// returned, is the log of the ratio of its shares at the two ends.
func (j *jumper) step(u []float64, size float64, rng *rand.Rand) (logCorrection float64) {
	j.setLogShares(u)
	k, left := 0, rng.Float64()
	for ; k < len(j.logs)-1; k++ {
		left -= math.Exp(j.logs[k])
		if left < 0 {
			break
		}
	}
	logShareBefore := j.logs[k]

	clear(j.z)
	stats.AddNormal(j.z, j.outline[k].Factor, rng)
	floats.AddScaled(u, size, j.z)
	j.setLogShares(u)
	return j.logs[k] - logShareBefore
}

// setLogShares sets j.logs to the log of each component's share of the outline's density at u.
func (j *jumper) setLogShares(u []float64) {
	j.logDensity(j.outline, u)
	floats.AddConst(-floats.LogSumExp(j.logs), j.logs)
}

// modeAt returns the mode that u belongs to.
func (j *jumper) modeAt(u []float64) int {
	j.logDensity(j.outline, u)
	return j.modeOf[floats.MaxIdx(j.logs)]
}
