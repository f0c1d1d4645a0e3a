package marginals

import (
	"math"
	"slices"
	"strconv"

	"github.com/synthlik/synthlik/internal/numerics/stats"
)

const (
	// When one value has more than atomShare of the probability, a rule's bandwidth is under half
	// the spacing. The density there is then mass/h, and an h that moved with θ would bias it.
	atomShare = 0.15
	// latticeBandwidth, as a share of the spacing of counts, leaks under 1% to the neighbouring counts.
	latticeBandwidth = 0.3
	// nearObservation is how many of an estimate's simulations should be within two bandwidths of the observation.
	nearObservation = 3
	// Silverman's rule is not trusted on this many values or fewer.
	tooFewForRule = 10
)

// ties describes the repeated values in a sample.
type ties struct {
	distinct  []float64 // in increasing order
	commonest float64
	share     float64 // of the sample that equals commonest
}

func findTies(sorted []float64) ties {
	var t ties
	stats.Ties(sorted, func(from, to int) {
		t.distinct = append(t.distinct, sorted[from])
		share := float64(to-from) / float64(len(sorted))
		if share > t.share {
			t.commonest, t.share = sorted[from], share
		}
	})
	return t
}

// hasAtom reports whether one value dominates a sample of n. In a tiny sample, one or two occurrences do not count.
func (t ties) hasAtom(n int) bool { return t.share > atomShare && t.share*float64(n) > 2 }

// distinctIfContinuous is how many of n values must differ for them to pass as continuous.
func distinctIfContinuous(n int) int { return n * 3 / 4 }

// tiedBandwidth is the fixed bandwidth for a pilot with an atom, in estimates of the given size.
func tiedBandwidth(sorted []float64, t ties, observed float64, size int) float64 {
	n := len(sorted)
	spacing := stats.NearestDistance(t.distinct, t.commonest, 2) // the nearest is the atom itself
	h := latticeBandwidth * spacing

	// An atom amid continuous values has no spacing to speak of. Use their bandwidth, rescaled to an estimate's size.
	rest := slices.DeleteFunc(slices.Clone(sorted), func(v float64) bool { return v == t.commonest })
	if len(t.distinct) > distinctIfContinuous(len(rest)) && len(rest) > tooFewForRule {
		h = silverman(rest) * math.Pow(float64(n)/float64(size), 0.2)
	}

	// An observation in a gap between the simulations would make the estimates very noisy.
	if observed >= sorted[0] && observed <= sorted[n-1] {
		neighbours := min(n/2+1, nearObservation*n/size)
		h = max(h, stats.NearestDistance(sorted, observed, neighbours)/2)
	}

	// Ten digits keep the tuned config free of values such as 0.30000000000000004.
	h, _ = strconv.ParseFloat(strconv.FormatFloat(h, 'g', 10, 64), 64)
	return h
}
