package transforms

// A fit does not need every point. These functions stand a few weighted points
// in for a sample: single ones at the extremes, and bins that grow cubically inwards.

const (
	sideBins   = 24
	sampleBins = 2 * sideBins
)

// edge is how many of n points lie in the k outermost of the given number of bins.
func edge(k, bins, n int) int {
	t := float64(k) / float64(bins)
	return k + int(float64(n-bins)*t*t*t+0.5)
}

// binSide returns the bin means of (x − median)/unit for one side of a sample,
// which is the left one if unit is negative. The weights sum to one.
func binSide(points, weights *[sideBins]float64, side []float64, median, unit float64) (a, weight []float64) {
	n, bins := len(side), min(sideBins, len(side))
	for k, from := 0, 0; k < bins; k++ {
		to := edge(k+1, bins, n)
		bin := side[from:to]
		if unit > 0 {
			bin = side[n-to : n-from]
		}
		var sum float64
		for _, v := range bin {
			sum += v - median
		}
		points[k], weights[k] = sum/(unit*float64(len(bin))), float64(len(bin))/float64(n)
		from = to
	}
	return points[:bins], weights[:bins]
}

// thinned stands for a whole sample, as (x − origin)/unit in increasing order.
// Each point is its bin's median, since a mean misplaces a bin in a heavy tail.
type thinned struct {
	n               int
	points, weights [sampleBins]float64
}

func (t *thinned) x() []float64      { return t.points[:t.n] }
func (t *thinned) weight() []float64 { return t.weights[:t.n] }

func (t *thinned) set(sorted []float64, origin, unit float64) {
	n := len(sorted)
	t.n = min(n, sampleBins)
	put := func(k, from, to int) {
		middle := (sorted[(from+to-1)/2]-origin)/2 + (sorted[(from+to)/2]-origin)/2
		t.points[k], t.weights[k] = middle/unit, float64(to-from)/float64(n)
	}
	if n <= sampleBins {
		for k := range n {
			put(k, k, k+1)
		}
		return
	}
	for k := range sideBins {
		put(k, edge(k, sideBins, n/2), edge(k+1, sideBins, n/2))
		put(sampleBins-1-k, n-edge(k+1, sideBins, n-n/2), n-edge(k, sideBins, n-n/2))
	}
}
