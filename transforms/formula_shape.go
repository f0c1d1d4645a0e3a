package transforms

import (
	"fmt"
	"math"

	"github.com/synthlik/synthlik/internal/input/formula"
	"github.com/synthlik/synthlik/internal/numerics/optim"
)

// This file checks a formula before any sample is seen, at each member of its grid. A member may
// be undefined in places, as log(x + a) is, since only a sample can show whether that matters.

// shapePoints run from about −1000 to 1000, and are 0.03 apart near 0, where most of a sample lies.
var shapePoints = func() []float64 {
	const eachSide, spacing = 256, 0.03
	points := make([]float64, 2*eachSide+1)
	for i := range points {
		points[i] = math.Sinh(spacing * float64(i-eachSide))
	}
	return points
}()

// roundingShare is the part of a map's value that is put down to rounding. It allows for much cancellation.
const roundingShare = 1e-9

func roundingOf(y float64) float64 { return roundingShare * max(1, math.Abs(y)) }

// A shape is one member's values and slopes at shapePoints.
type shape struct {
	machine  formula.Machine
	y, slope []float64
}

// checkShape refuses a formula that falls or jumps anywhere within its bounds, or that could serve no sample.
func (f *formulaFamily) checkShape() error {
	s := shape{y: make([]float64, len(shapePoints)), slope: make([]float64, len(shapePoints))}
	s.machine.Load(f.formula)
	usable := false
	for _, p := range f.grid {
		s.set(p)
		if x, found := s.fall(); found {
			return fmt.Errorf("%s is not increasing at x = %.4g; %s", f.describe(p), x, f.orNarrow("change the map"))
		}
		if f.formula.MayJump {
			if x, found := s.jump(); found {
				return fmt.Errorf("%s jumps at x = %.4g, so its derivative does not give a density; "+
					"multiply sign(u) by something that is 0 where u is, such as abs(u)", f.describe(p), x)
			}
		}
		usable = usable || s.faultAtCentre().kind == noFault
	}
	if usable {
		return nil
	}
	s.set(f.start)
	fault := s.faultAtCentre()
	return fmt.Errorf("%s %s at x = %.4g; x is the sample less its median and over its spread, "+
		"so the map must be defined and increasing on both sides of 0", f.describe(f.start), fault.kind, fault.x)
}

// orNarrow adds narrower bounds to a remedy, if there are any.
func (f *formulaFamily) orNarrow(remedy string) string {
	if f.box.Dim == 0 {
		return remedy
	}
	return "narrow the bounds of its parameters, or " + remedy
}

func (s *shape) set(p optim.Vector) {
	s.machine.Set(p[:])
	s.machine.Apply(s.y, s.slope, shapePoints)
}

// fall returns the point nearest to 0 at which the map goes down.
func (s *shape) fall() (x float64, found bool) {
	x = math.Inf(1)
	previous := math.Inf(-1) // the latest finite value
	for i, y := range s.y {
		if !isFinite(y) {
			continue
		}
		falls := s.slope[i] < -roundingOf(y) || y < previous-roundingOf(y)
		if falls && math.Abs(shapePoints[i]) < math.Abs(x) {
			x, found = shapePoints[i], true
		}
		previous = y
	}
	return x, found
}

// jump looks between each two points for a rise that stays the same as the interval shrinks around it.
func (s *shape) jump() (x float64, found bool) {
	const (
		halvings = 18   // twice this many leave an interval of a few hundred roundings
		sameRise = 0.99 // a share that even |x|^0.001 does not keep over that many
	)
	for i := 1; i < len(shapePoints); i++ {
		cell := interval{from: shapePoints[i-1], to: shapePoints[i], low: s.y[i-1], high: s.y[i]}
		if explained := (cell.to - cell.from) * min(s.slope[i-1], s.slope[i]); cell.rise() <= explained+roundingOf(cell.high) {
			continue
		}
		narrow := s.steepestPart(cell, halvings)
		if !(narrow.rise() > roundingOf(narrow.high)) {
			continue
		}
		if narrowest := s.steepestPart(narrow, halvings); narrowest.rise() > sameRise*narrow.rise() {
			return math.Round(narrowest.to/roundingShare)*roundingShare + 0, true
		}
	}
	return 0, false
}

// An interval of x, with the map's values at its ends.
type interval struct{ from, to, low, high float64 }

func (v interval) rise() float64 { return v.high - v.low }

// steepestPart halves an interval again and again, keeping the half over which the map rises more.
func (s *shape) steepestPart(v interval, halvings int) interval {
	for range halvings {
		middle := (v.from + v.to) / 2
		y := s.machine.At(middle)
		if y-v.low > v.high-y {
			v.to, v.high = middle, y
		} else {
			v.from, v.low = middle, y
		}
	}
	return v
}

// faultAtCentre looks just either side of 0, which every sample straddles.
func (s *shape) faultAtCentre() fault {
	centre := len(shapePoints) / 2
	for _, i := range []int{centre - 1, centre + 1} {
		if kind := faultAt(s.y[i], s.slope[i]); kind != noFault {
			return fault{kind: kind, x: shapePoints[i]}
		}
	}
	return fault{}
}
