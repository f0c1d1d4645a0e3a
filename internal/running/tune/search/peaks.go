package search

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// A region is some points around the end of one climb, spread about as widely as the posterior is there.
// They have not been evaluated.
type region []candidate

// A peak is a mode at which one or more climbs ended.
type peak struct {
	shape   shape   // of the highest climb's region
	height  float64 // the log posterior at the end of that climb
	regions []region
	climbs  int
}

// logMass is rough, and up to a constant.
func (p *peak) logMass() float64 { return p.height + p.shape.logVolume() }

// A peakList is the distinct peaks that climbs under one likelihood have found.
type peakList struct {
	population *population
	peaks      []*peak // by mass, largest first
	climbs     int
	noise      float64 // the SD of an estimate at the first peak, once there is another to compare with it
	cutShort   bool    // the budget ended the climbs before the list was complete
	measured   bool
}

const (
	mostPeaks  = 32 // a sampler could not learn the shapes of more
	mostClimbs = 100
)

// negligible is how far below the best mode's log mass another may be dropped. Each is rough: a
// covariance from a few dozen points can be out by a factor of e or so in every direction.
func negligible(dim int) float64 { return 10 + float64(dim) }

// notable returns the peaks that may hold some of the posterior.
func (l *peakList) notable() []*peak {
	margin := negligible(l.population.space.dim()) + 2*l.noise
	count := 0
	for count < min(len(l.peaks), mostPeaks) && l.peaks[count].logMass() >= l.peaks[0].logMass()-margin {
		count++
	}
	return l.peaks[:count]
}

// complete reports whether more climbs are unlikely to find another notable peak.
func (l *peakList) complete() bool {
	// After n climbs have found w peaks, the share of climbs that would find a new one is expected to be
	// w(w + 1)/(n(n − 1)) (Boender and Rinnooy Kan 1987). A limit of 0.025 asks for 10 climbs for one peak, and 29
	// for four. With few parameters climbs are cheap, so the limit is lower.
	unseenShare := min(0.005*float64(l.population.space.dim()), 0.025)
	notable := l.notable()
	w, n := float64(max(1, len(notable))), float64(l.climbs)
	if w*(w+1) >= unseenShare*n*(n-1) {
		return l.climbs >= mostClimbs
	}
	// A peak that only one climb found shows that such peaks are easily missed, so the climbs go on for as long again.
	foundOnce := slices.ContainsFunc(notable, func(p *peak) bool { return p.climbs == 1 })
	return !foundOnce || w*(w+1) < unseenShare*n*(n-1)/4 || l.climbs >= mostClimbs
}

// mayLackPeaks reports whether there are signs of notable peaks that no climb reached. It looks for one that
// stands alone and that only one climb found. The arcs of a curved ridge do not count, since a sampler can
// follow the ridge. Nor does a search that was complete, which allowed for such peaks.
func (l *peakList) mayLackPeaks() bool {
	const apart = 15 * 15 // a squared distance in SDs
	notable := l.notable()
	if len(notable) < 2 || (!l.cutShort && l.climbs < mostClimbs) {
		return false
	}
	return len(notable) == mostPeaks || slices.ContainsFunc(notable, func(p *peak) bool {
		hasNeighbour := slices.ContainsFunc(notable, func(q *peak) bool { return q != p && separation(p, q) < apart })
		return p.climbs == 1 && !hasNeighbour
	})
}

// separation is the squared distance between two peaks, in the SDs of whichever makes it smaller.
func separation(p, q *peak) float64 {
	return min(p.shape.distance(q.shape.mean), q.shape.distance(p.shape.mean))
}

// holding returns the peak that a climb has already reached, or nil.
func (l *peakList) holding(u []float64, height float64) *peak {
	for _, p := range l.peaks {
		if p.shape.holds(u) && math.Abs(height-p.height) < 2+float64(len(u))+l.noise {
			return p
		}
	}
	return nil
}

// add records a climb that has ascended.
func (l *peakList) add(ctx context.Context, c *climb) error {
	l.climbs++
	if c.reached != nil {
		c.reached.climbs++
		return nil
	}
	end, err := c.region(ctx)
	if err != nil || len(end) == 0 {
		return err
	}
	found := &peak{shape: shapeOf(end), height: c.height(), regions: []region{end}, climbs: 1}
	same, err := l.samePeak(ctx, found)
	if err != nil {
		return err
	}
	switch {
	case same == nil:
		l.peaks = append(l.peaks, found)
	case found.height > same.height:
		found.regions = append(found.regions, same.regions...)
		found.climbs += same.climbs
		*same = *found
	default:
		same.regions = append(same.regions, end)
		same.climbs++
	}
	slices.SortStableFunc(l.peaks, func(p, q *peak) int { return cmp.Compare(q.logMass(), p.logMass()) })
	return nil
}

// samePeak returns the known peak that a new one is part of, or nil.
func (l *peakList) samePeak(ctx context.Context, found *peak) (*peak, error) {
	// Only the nearest few can have no other peak, and so no valley, in between.
	const nearestTried = 2
	nearest := slices.SortedStableFunc(slices.Values(l.peaks), func(p, q *peak) int {
		return cmp.Compare(separation(p, found), separation(q, found))
	})
	for _, p := range nearest[:min(len(nearest), nearestTried)] {
		if l.differences(p, found) != nil {
			continue
		}
		if p.shape.holds(found.shape.mean) && found.shape.holds(p.shape.mean) {
			return p, nil
		}
		if err := l.measureNoise(ctx); err != nil {
			return nil, err
		}
		valley, err := l.valleyBetween(ctx, p, found)
		if err != nil || !valley {
			return p, err
		}
	}
	return nil, nil
}

// valleyBetween reports whether the posterior dips on the straight line between two peaks. Without the
// budget to look, it says that it does not.
//
// The climbs share one seed, and a rough simulator gives that seed peaks and dips of its own. So a
// dip counts only if it shows at the same place under each of a few new seeds.
func (l *peakList) valleyBetween(ctx context.Context, p, q *peak) (bool, error) {
	// The ends come first. The steps are uneven, so that they cannot all land on further peaks that are evenly spaced.
	shares := [...]float64{0, 1, 0.13, 0.29, 0.5, 0.62, 0.83}
	// A walk crosses a dip that is shallower than this.
	const leastDepth = 2
	const ends, seeds = 2, 3
	population := l.population
	var line []candidate
	for _, share := range shares {
		u := floats.ScaleTo(make([]float64, len(p.shape.mean)), 1-share, p.shape.mean)
		floats.AddScaled(u, share, q.shape.mean)
		point := population.space.atUnbounded(u)
		if !point.insidePrior() {
			return true, nil
		}
		line = append(line, point)
	}
	for range seeds {
		if population.likelihood.Affords() < len(line) {
			return false, nil
		}
		if err := population.evaluate(ctx, line, population.rng.Uint64()); err != nil {
			return false, err
		}
		rim := min(line[0].logPosterior, line[1].logPosterior) - leastDepth
		dips := slices.DeleteFunc(line[ends:], func(c candidate) bool { return c.logPosterior >= rim })
		if len(dips) == 0 {
			return false, nil
		}
		line = line[:ends+len(dips)]
	}
	return true, nil
}

// measureNoise sets, once, the noise between estimates that share a seed, as the climbs' do. A smooth
// simulator has next to none. It is measured between points that are too close to differ otherwise.
func (l *peakList) measureNoise(ctx context.Context) error {
	const points, closeness = 12, 0.05
	if l.measured {
		return nil
	}
	l.measured = true
	population, top := l.population, l.peaks[0]
	var cluster []candidate
	for range min(points, population.likelihood.Affords()) {
		u := make([]float64, population.space.dim())
		stats.AddNormal(u, top.shape.factor, population.rng)
		point := population.space.atUnbounded(floats.AddScaledTo(u, top.shape.mean, closeness, u))
		if point.insidePrior() {
			cluster = append(cluster, point)
		}
	}
	if err := population.evaluate(ctx, cluster, population.seed); err != nil {
		return err
	}
	var heights []float64
	for _, point := range ranked(cluster) {
		heights = append(heights, point.logPosterior)
	}
	if len(heights) >= points/2 {
		l.noise = stats.SD(stats.Sorted(heights))
	}
	return nil
}
