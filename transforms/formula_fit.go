package transforms

import (
	"math"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/formula"
	"github.com/synthlik/synthlik/internal/numerics/optim"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// Fit returns the likeliest member that it finds among those that give the sample and the observation a density.
// If there is none, the error is not a [*core.DegenerateError]: that would be taken for a likelihood of zero,
// and would cut away the part of the posterior where the formula fails.
func (f *formulaFamily) Fit(sorted []float64, observed float64, reuse core.Map) (core.Map, error) {
	if sorted[0] == sorted[len(sorted)-1] {
		return nil, core.ErrConstant
	}
	m := recycle[formulaMap](reuse)
	m.take(f, sorted, observed)
	first, _ := minimise(m.loss, f.start, &f.box)
	if m.serves(first) {
		return m, nil
	}

	// Either the start is outside the domain that this sample leaves, or the fit went too far.
	safe, found := m.likeliestOnGrid()
	if !found {
		return nil, m.explain(first)
	}
	best, _ := minimise(m.loss, safe, &f.box)
	if !m.serves(best) {
		best = m.lastToServe(safe, best)
	}
	m.set(best)
	return m, nil
}

// A formulaMap is a member of a formulaFamily, applied to (x − origin)/unit.
type formulaMap struct {
	family       *formulaFamily
	p            optim.Vector
	machine      formula.Machine
	origin, unit float64

	// What is being fitted, in those units.
	whole    []float64 // the sample, with a point beyond each end: the domain must hold them all
	observed float64
	sample   thinned
	points   []float64 // the thinned sample, and then the two ends of whole

	// Storage that each fit reuses.
	x, y, slope []float64
}

// take standardises a sample. The domain is to reach a margin beyond it and the observation, as a built-in's does.
func (m *formulaMap) take(f *formulaFamily, sorted []float64, observed float64) {
	m.family = f
	m.machine.Load(f.formula)
	m.origin, m.unit = stats.Median(sorted), stats.Spread(sorted)
	m.observed = (observed - m.origin) / m.unit

	n, s := len(sorted), supportOf(sorted, observed)
	m.whole = vec.Resize(m.whole, n+2)
	m.whole[0], m.whole[n+1] = s.lo-s.below, s.hi+s.above
	copy(m.whole[1:], sorted)
	m.standardise(m.whole, m.whole)

	m.sample.set(sorted, m.origin, m.unit)
	m.points = append(m.points[:0], m.sample.x()...)
	m.points = append(m.points, m.whole[0], m.whole[n+1])
}

func (m *formulaMap) standardise(dst, x []float64) {
	for i, v := range x {
		dst[i] = (v - m.origin) / m.unit
	}
}

// set makes the map the member p.
func (m *formulaMap) set(p optim.Vector) {
	m.p = p
	m.machine.Set(m.p[:])
}

// String gives the fitted parameters, for the page of `compare marginals`.
func (m *formulaMap) String() string { return m.family.listValues(m.p) }

// evaluate sets the member p, and returns its values and slopes at standardised points. They last until the next call.
func (m *formulaMap) evaluate(p optim.Vector, x []float64) (y, slope []float64) {
	m.y, m.slope = vec.Resize(m.y, len(x)), vec.Resize(m.slope, len(x))
	m.set(p)
	m.machine.Apply(m.y, m.slope, x)
	return m.y, m.slope
}

// loss is minus a Family's criterion. It is +Inf for a member whose domain is too small.
func (m *formulaMap) loss(p optim.Vector) float64 {
	y, slope := m.evaluate(p, m.points)
	n := m.sample.n
	if math.IsNaN(y[n]) || math.IsNaN(y[n+1]) {
		return math.Inf(1)
	}
	y, logSlope := y[:n], slope[:n]
	vec.Log(logSlope, logSlope)
	if !vec.Finite(logSlope) {
		bridgeMedian(logSlope, y, m.sample.x())
	}
	logLik := profileLogLik(y, logSlope, m.sample.weight())
	if !isFinite(logLik) {
		return math.Inf(1)
	}
	return -logLik
}

// bridgeMedian mends the criterion of a map such as sign(x)*abs(x)^p, whose slope at 0 is 0 or ∞. A point
// is at 0 only because it is the median, and it would decide the fit. It takes the slope between its neighbours.
func bridgeMedian(logSlope, y, x []float64) {
	below, above := 0, len(x)-1
	for i, v := range x {
		if v < 0 {
			below = i
		} else if v > 0 {
			above = i
			break
		}
	}
	for i := below; i <= above; i++ {
		if x[i] == 0 && math.IsInf(logSlope[i], 0) {
			logSlope[i] = math.Log((y[above] - y[below]) / (x[above] - x[below]))
		}
	}
}

// likeliestOnGrid returns the best of the grid's members that serve this sample.
func (m *formulaMap) likeliestOnGrid() (best optim.Vector, found bool) {
	least := math.Inf(1)
	for _, p := range m.family.grid {
		if loss := m.loss(p); loss < least && m.serves(p) {
			best, least, found = p, loss, true
		}
	}
	return best, found
}

// lastToServe goes from a member that serves towards a likelier one that does not, for as far as it can.
func (m *formulaMap) lastToServe(safe, unsafe optim.Vector) optim.Vector {
	const halvings = 8 // which leave a step that is small beside the parameters' sampling error
	for range halvings {
		var middle optim.Vector
		for i := range middle {
			middle[i] = (safe[i] + unsafe[i]) / 2
		}
		if m.serves(middle) {
			safe = middle
		} else {
			unsafe = middle
		}
	}
	return safe
}

func (m *formulaMap) Apply(y, logSlope, x []float64) {
	m.x = vec.Resize(m.x, len(x))
	m.standardise(m.x, x)
	y = y[:len(x)]
	m.machine.Apply(y, logSlope, m.x)
	if logSlope != nil {
		logSlope = logSlope[:len(x)]
		vec.Log(logSlope, logSlope)
		vec.Affine(logSlope, logSlope, math.Log(m.unit), 1)
	}
	if vec.Finite(y) && vec.Finite(logSlope) {
		return
	}
	for i := range y {
		if math.IsNaN(y[i]) { // the domain holds 0, so the sign of x says which end it is past
			y[i] = math.Copysign(math.Inf(1), m.x[i])
		}
		if logSlope != nil && (math.IsInf(y[i], 0) || math.IsNaN(logSlope[i])) {
			logSlope[i] = math.Inf(-1)
		}
	}
}
