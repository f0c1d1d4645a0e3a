package transforms

import (
	"fmt"
	"math"
)

// This file checks a Family's Apply, whose log derivative is written by hand. A slip in that gives
// densities that are wrong and look sound, and the fit seeks out the member at which it gains most.

// checkSlope returns an error if the fitted map falls, or does not rise as its log derivative says, over much of the sample.
// It must fail at two scales, since rounding can put a sound map out over short intervals, and fine detail over long ones.
func (m *member) checkSlope() error {
	const long, short = 1e-2, 1e-6
	if m.checkIntervals(long) == nil {
		return nil
	}
	return m.checkIntervals(short)
}

// checkIntervals is checkSlope for intervals that are this share of a gap in the thinned sample.
// A kink or a sharp bend can put a sound map out in a few of them, so those are let pass.
func (m *member) checkIntervals(shareOfGap float64) error {
	const mostWrongShare, leastWrong = 0.25, 3
	x := m.placeProbes(shareOfGap)
	y, logSlope := m.y[:len(x)], m.logSlope[:len(x)]
	m.apply(m.p, y, logSlope, x)

	wrong, example := 0, 0
	for i := 0; i < len(x); i += 2 {
		if !risesAsItsSlope(x[i:i+2], y[i:i+2], logSlope[i:i+2]) {
			wrong, example = wrong+1, i
		}
	}
	if wrong < leastWrong || float64(wrong) < mostWrongShare*float64(len(x)/2) {
		return nil
	}
	slope := (y[example+1] - y[example]) / (x[example+1] - x[example])
	if slope < 0 {
		return fmt.Errorf("the Family's map with p = %.4g falls at x = %.4g; it must be increasing on the whole line", m.p, x[example])
	}
	return fmt.Errorf("the Family's map with p = %.4g has the log derivative %.4g at x = %.4g, but Apply gives %.4g; mend its logSlope",
		m.p, math.Log(slope), x[example], logSlope[example])
}

// placeProbes returns the two ends of each of some short intervals, which are spread over the sample.
func (m *member) placeProbes(shareOfGap float64) []float64 {
	points, probes := m.sample.x(), m.probes[:0]
	for i := 1; i < len(points); i += 2 {
		middle := (points[i-1] + points[i]) / 2
		if end := middle + shareOfGap*(points[i]-points[i-1]); end > middle {
			probes = append(probes, middle, end)
		}
	}
	return probes
}

// risesAsItsSlope reports whether a map's rise over an interval is between those that the slopes at its two ends would give.
func risesAsItsSlope(x, y, logSlope []float64) bool {
	const (
		tolerance = 0.01  // in a log density, which is far less than the noise of a kernel estimate
		rounding  = 1e-12 // of the map's value
	)
	rise, width := y[1]-y[0], x[1]-x[0]
	if !isFinite(rise) {
		return true // that is for the marginal to report
	}
	slack := rounding * math.Abs(y[0])
	least := width*math.Exp(min(logSlope[0], logSlope[1])-tolerance) - slack
	most := width*math.Exp(max(logSlope[0], logSlope[1])+tolerance) + slack
	return least <= rise && rise <= most
}
