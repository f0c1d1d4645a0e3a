package emulator

import (
	"math"
	"math/rand/v2"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// A pointSet is some values of θ on three scales, stored by coordinate. Each is a function of θ: the unbounded
// scale has the typical u, and the tamed one is that of [prior.Joint.Tame].
type pointSet struct{ natural, unbounded, tamed [][]float64 }

func newPointSet(dim, size int) pointSet {
	return pointSet{
		natural:   linalg.Resize(nil, dim, size),
		unbounded: linalg.Resize(nil, dim, size),
		tamed:     linalg.Resize(nil, dim, size),
	}
}

func (p pointSet) size() int { return len(p.natural[0]) }

// set takes the u that Unbound gives, and overwrites it.
func (p pointSet) set(i int, theta, u []float64, scale prior.Sampled) {
	setPoint(p.natural, i, theta)
	setPoint(p.unbounded, i, u)
	scale.Tame(u, theta, u)
	setPoint(p.tamed, i, u)
}

// pointsOfThetas returns some rows of θ on every scale, and the log prior of each. Where that is infinite, the point is not set.
func pointsOfThetas(scale prior.Sampled, thetas *core.Batch) (all pointSet, logPriors []float64) {
	all, logPriors = newPointSet(thetas.Cols, thetas.Rows), make([]float64, thetas.Rows)
	u := make([]float64, thetas.Cols)
	for i := range logPriors {
		if logPriors[i] = scale.LogDensity(thetas.Row(i)); !math.IsInf(logPriors[i], 0) {
			scale.Unbound(u, thetas.Row(i))
			all.set(i, thetas.Row(i), u, scale)
		}
	}
	return all, logPriors
}

// pointsOfUnbounded is like pointsOfThetas, for points and a log prior on the unbounded scale.
// It gives each its typical u, so that a region holds all of the u that give one θ, or none.
func pointsOfUnbounded(scale prior.Sampled, points [][]float64) (all pointSet, logPriors []float64) {
	all, logPriors = newPointSet(len(points), len(points[0])), make([]float64, len(points[0]))
	theta, u := make([]float64, len(points)), make([]float64, len(points))
	for i := range logPriors {
		getPoint(u, points, i)
		logJacobian := scale.Bound(theta, u)
		if logPriors[i] = logJacobian + scale.LogDensity(theta); logPriors[i] > math.Inf(-1) {
			scale.Represent(u, theta)
			all.set(i, theta, u, scale)
		}
	}
	return all, logPriors
}

func setPoint(points [][]float64, i int, point []float64) {
	for k, x := range point {
		points[k][i] = x
	}
}

func getPoint(point []float64, points [][]float64, i int) {
	for k, values := range points {
		point[k] = values[i]
	}
}

func (p pointSet) pick(chosen []int) pointSet {
	return pointSet{
		natural:   pickPoints(p.natural, chosen),
		unbounded: pickPoints(p.unbounded, chosen),
		tamed:     pickPoints(p.tamed, chosen),
	}
}

// scattered returns the points on the unbounded scale with spread in every coordinate, as fitting an outline needs.
func (s snapshot) scattered(points pointSet, rng *rand.Rand) [][]float64 {
	scattered := linalg.Resize(nil, s.dim(), points.size())
	theta, u := make([]float64, s.dim()), make([]float64, s.dim())
	for i := range points.size() {
		getPoint(theta, points.natural, i)
		s.prior.Scatter(u, theta, rng)
		setPoint(scattered, i, u)
	}
	return scattered
}

func pickPoints(points [][]float64, chosen []int) [][]float64 {
	picked := linalg.Resize(nil, len(points), len(chosen))
	for k, values := range points {
		vec.Gather(picked[k], values, chosen)
	}
	return picked
}

// A selection is some of the run's simulations.
type selection struct {
	rows   []int // their numbers
	points pointSet
	valid  []bool
}

// selectAll returns the simulations in random order, less any rows of a table that the prior rules out.
func (s snapshot) selectAll(rng *rand.Rand) (all selection) {
	thetas, summaries := s.simulations()
	points, logPriors := pointsOfThetas(s.prior, thetas)
	for _, i := range rng.Perm(s.Made) {
		if !math.IsInf(logPriors[i], 0) {
			all.rows, all.valid = append(all.rows, i), append(all.valid, vec.Finite(summaries.Row(i)))
		}
	}
	all.points = points.pick(all.rows)
	return all
}

// simulations returns those that the sampler knows of. A run that is resumed may have stored more.
func (s snapshot) simulations() (thetas, summaries *core.Batch) {
	thetas, summaries = s.target.Simulations()
	return new(thetas.Slice(0, s.Made)), new(summaries.Slice(0, s.Made))
}

func (c selection) within(r region) selection { return c.where(r.holds(c.points.unbounded)) }

// onlyValid leaves out the simulations that have NaN or Inf among their summaries.
func (c selection) onlyValid() selection { return c.where(c.valid) }

func (c selection) where(keep []bool) selection {
	var kept selection
	var places []int
	for i, row := range c.rows {
		if keep[i] {
			places, kept.rows, kept.valid = append(places, i), append(kept.rows, row), append(kept.valid, c.valid[i])
		}
	}
	kept.points = c.points.pick(places)
	return kept
}

// thetasOf returns points on the unbounded scale as rows of θ.
func thetasOf(prior core.Prior, points [][]float64) *core.Batch {
	thetas, u := core.NewBatch(len(points[0]), len(points)), make([]float64, len(points))
	for i := range thetas.Rows {
		getPoint(u, points, i)
		prior.Bound(thetas.Row(i), u)
	}
	return thetas
}
