package emulator

import (
	"math"
	"math/rand/v2"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/stats"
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
func (s *sampling) scattered(points pointSet, rng *rand.Rand) [][]float64 {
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

// selectIn returns the simulations in a region, in random order. A table's rows that the prior rules out are in no region.
func (s *sampling) selectIn(r region, rng *rand.Rand) selection {
	thetas, summaries := s.target.Simulations()
	all, u := newPointSet(s.dim(), s.progress.Made), make([]float64, s.dim())
	allowed := make([]bool, s.progress.Made)
	for i := range allowed {
		if allowed[i] = !math.IsInf(s.prior.LogDensity(thetas.Row(i)), 0); allowed[i] {
			s.prior.Unbound(u, thetas.Row(i))
			all.set(i, thetas.Row(i), u, s.prior)
		}
	}
	var chosen selection
	inside := r.holds(all.unbounded)
	for _, i := range rng.Perm(len(inside)) {
		if inside[i] && allowed[i] {
			chosen.rows = append(chosen.rows, i)
			chosen.valid = append(chosen.valid, vec.Finite(summaries.Row(i)))
		}
	}
	chosen.points = all.pick(chosen.rows)
	return chosen
}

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

// outlineOfTable returns the region that the table's rows lie in, and the share of the prior
// that is outside it. If that is next to none, the region is everywhere and the share is 0.
func (s *sampling) outlineOfTable(rng *rand.Rand) (outline region, unexplored float64, err error) {
	const fromPrior, mostOutlined = 1000, 5000
	table := s.selectIn(region{}, rng)
	if len(table.rows) < s.leastToFit() {
		return region{}, 1, nil
	}
	outline = regionAround(s.scattered(table.points.pick(stats.Evenly(len(table.rows), mostOutlined)), rng), rng)
	draws, theta, u := newPointSet(s.dim(), fromPrior), make([]float64, s.dim()), make([]float64, s.dim())
	for i := range fromPrior {
		if err := s.prior.Draw(theta, rng); err != nil {
			return region{}, 0, err
		}
		s.prior.Unbound(u, theta)
		draws.set(i, theta, u, s.prior)
	}
	const negligible = 0.03
	unexplored = 1 - float64(countTrue(outline.holds(draws.unbounded)))/fromPrior
	if unexplored <= negligible {
		return region{}, 0, nil
	}
	return outline, unexplored, nil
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
