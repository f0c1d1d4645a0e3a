package transforms

import (
	"fmt"
	"math"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/optim"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// This file checks that one member of a formula gives a sample and its observation a proper density.

// A fault is why a member cannot serve.
type fault struct {
	kind faultKind
	x    float64
	lost float64 // the share of the density that falls outside the range, if it levels off
}

// A faultKind completes "the map ... at x = 1".
type faultKind string

const (
	noFault       faultKind = ""
	undefined     faultKind = "is not defined"
	infinite      faultKind = "is infinite"
	notIncreasing faultKind = "is not increasing"
	vertical      faultKind = "has an infinite slope"
	rounded       faultKind = "is lost in rounding"
	levelsOff     faultKind = "comes to the end of its range"
)

// mostLost is the share of a density that may be lost past the ends of a map's range.
// It moves a log density by 0.005, which is far less than the noise of a kernel estimate.
const mostLost = 0.005

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// faultAt judges a map's value and slope at one point.
func faultAt(y, slope float64) faultKind {
	switch {
	case math.IsNaN(y):
		return undefined
	case math.IsInf(y, 0):
		return infinite
	case !(slope > 0):
		return notIncreasing
	case math.IsInf(slope, 0):
		return vertical
	}
	return noFault
}

// serves reports whether the member p has no fault, and leaves it set.
func (m *formulaMap) serves(p optim.Vector) bool { return m.faultOf(p).kind == noFault }

func (m *formulaMap) faultOf(p optim.Vector) fault {
	// The sample comes first, since a fault there is the plainest to report.
	y, slope := m.evaluate(p, m.whole)
	last := len(y) - 1
	if found := faultInSample(m.whole[1:last], y[1:last], slope[1:last]); found.kind != noFault {
		return found
	}
	if found := m.faultAtObserved(); found.kind != noFault {
		return found
	}
	for _, i := range [2]int{0, last} {
		if math.IsNaN(y[i]) {
			return fault{kind: undefined, x: m.whole[i]}
		}
	}
	for i := 1; i <= last; i++ {
		if y[i] < y[i-1] && y[i] < y[i-1]-roundingOf(y[i-1]) {
			return fault{kind: notIncreasing, x: m.whole[i]}
		}
	}
	return m.faultOfRange(y[1:last])
}

// faultInSample judges a map's values and slopes at a sorted sample x.
func faultInSample(x, y, slope []float64) fault {
	for i := range x {
		kind := faultAt(y[i], slope[i])
		isCusp := x[i] == 0 && isFinite(y[i]) && slope[i] >= 0 // see bridgeMedian
		if kind != noFault && !isCusp {
			return fault{kind: kind, x: x[i]}
		}
	}

	// Cancellation, as in (u^p − 1)/p with p near 0, turns the values into steps while the slope stays smooth.
	const harmlessShare = 1e-4 // of the spread, which is far less than a bandwidth
	harmless := harmlessShare * max(0, stats.Spread(y))
	for i := 1; i < len(x); i++ {
		if y[i] == y[i-1] && (x[i]-x[i-1])*min(slope[i-1], slope[i]) > harmless {
			return fault{kind: rounded, x: x[i]}
		}
	}
	return fault{}
}

// faultAtObserved judges the member that is set. It may overflow at a remote
// observation, as sinh(x) does, since the density there is zero to any precision.
func (m *formulaMap) faultAtObserved() fault {
	if math.IsNaN(m.observed) {
		return fault{}
	}
	var y, slope [1]float64
	m.machine.Apply(y[:], slope[:], []float64{m.observed})
	if math.IsInf(y[0], 0) {
		return fault{}
	}
	return fault{kind: faultAt(y[0], slope[0]), x: m.observed}
}

// faultOfRange looks for a range that ends close to the transformed sample y, as tanh's may. Kernels then
// reach past the end, where no x goes, and the density of x integrates to less than one by a share that varies with θ.
func (m *formulaMap) faultOfRange(y []float64) fault {
	const kernelReach = 4 // bandwidths, beyond which a kernel has no mass to speak of
	n := len(y)
	h := 0.9 * stats.Spread(y) * math.Pow(float64(n), -0.2) // about Silverman's
	ends := [2]struct{ direction, x, y float64 }{
		{direction: -1, x: m.whole[1], y: y[0]},
		{direction: 1, x: m.whole[n], y: y[n-1]},
	}
	var worst fault
	var total float64
	for _, end := range ends {
		limit, isNear := m.endOfRange(end.x, end.direction, end.y+end.direction*kernelReach*h)
		if !isNear {
			continue
		}
		var lost float64
		for _, v := range y {
			if distance := end.direction * (limit - v) / h; distance < kernelReach {
				lost += stats.NormalCDF(-distance) / float64(n)
			}
		}
		total += lost
		if lost > worst.lost {
			worst = fault{kind: levelsOff, x: end.x, lost: lost}
		}
	}
	if total <= mostLost {
		return fault{}
	}
	worst.lost = total
	return worst
}

// endOfRange follows the map from x in a direction, ±1, and returns the furthest value that it takes, unless it passes far.
func (m *formulaMap) endOfRange(x, direction, far float64) (limit float64, isNear bool) {
	// The steps grow until one leaves the domain, and then close in on its end. This many can do both.
	const mostSteps, growth = 100, 4
	limit = m.machine.At(x)
	step, bounded := max(1, math.Abs(x)), false
	for range mostSteps {
		next := x + direction*step
		y := m.machine.At(next)
		switch {
		case direction*(y-far) >= 0:
			return 0, false
		case y == limit:
			return limit, true
		case direction*(y-limit) > 0:
			x, limit = next, y
		default:
			bounded = true
		}
		if bounded {
			step /= 2
		} else {
			step *= growth
		}
	}
	return limit, true
}

// explain is the error when no member serves. It shows the one that fails at the fewest points, starting from fitted.
func (m *formulaMap) explain(fitted optim.Vector) error {
	f, p := m.family, fitted
	fewest := m.countFaults(p)
	for _, other := range f.grid {
		if count := m.countFaults(other); count < fewest && !m.serves(other) {
			p, fewest = other, count
		}
	}
	found := m.faultOf(p)
	where := fmt.Sprintf("x = %.4g, %s", found.x, m.describePoint(found.x))
	if found.kind == levelsOff {
		return core.Invalid("", "the formula %s %s soon after %s, so %.1f%% of the density would be lost; %s",
			f.describe(p), found.kind, where, 100*found.lost,
			f.orWiden("use a map that goes on rising, such as asinh(x) or tanh(x) + 0.1*x"))
	}
	remedy := f.orWiden("use a map with a finite, positive slope on the whole line")
	if found.kind == rounded {
		remedy = remedyForRounding
	}
	return core.Invalid("", "the formula %s %s at %s; %s", f.describe(p), found.kind, where, remedy)
}

// orWiden adds wider bounds to a remedy, if there are any.
func (f *formulaFamily) orWiden(remedy string) string {
	if f.box.Dim == 0 {
		return remedy
	}
	return "other values within the bounds fail too, so widen them, or " + remedy
}

const remedyForRounding = "avoid large constants and differences of nearly equal terms, as expm1 and log1p do"

// countFaults counts the points at which the member p fails.
func (m *formulaMap) countFaults(p optim.Vector) (count int) {
	y, slope := m.evaluate(p, m.whole)
	for i := range y {
		if faultAt(y[i], slope[i]) != noFault {
			count++
		}
	}
	return count
}

// describePoint says what a standardised point stands for.
func (m *formulaMap) describePoint(x float64) string {
	value := m.origin + x*m.unit
	if math.Abs(value) < 1e-14*math.Abs(m.origin) { // only rounding is left, so it was 0
		value = 0
	}
	switch x {
	case m.observed:
		return fmt.Sprintf("which is the observed value %.6g once standardised", value)
	case m.whole[0], m.whole[len(m.whole)-1]:
		return fmt.Sprintf("which is %.6g once standardised, in the margin that the domain needs beyond the data", value)
	}
	return fmt.Sprintf("which is the sample's value %.6g once standardised", value)
}
