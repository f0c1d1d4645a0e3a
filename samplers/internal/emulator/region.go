package emulator

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/synthlik/synthlik/internal/numerics/normalmix"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// A region is where a mixture of normals, on the unbounded scale, is above a floor. A fit uses only
// the simulations in the region, and is believed only there, since it would extrapolate wildly.
// The zero value is everywhere.
type region struct {
	Outline normalmix.Mixture
	Floor   float64
}

const (
	// A region leaves out this share of the points that it is drawn around, before a margin is added.
	outsideShare = 0.002
	regionMargin = 1.0
)

const outlineComponents = 16

// regionAround returns the region that holds a cloud of points.
func regionAround(points [][]float64, rng *rand.Rand) region {
	r := region{Outline: normalmix.Fit(points, outlineComponents, rng)}
	heights := stats.Sorted(r.Outline.LogDensities(points))
	r.Floor = stats.Quantile(heights, outsideShare) - regionMargin
	return r
}

// logVolume is the log of the volume that an outline spreads over: minus its typical log density.
func logVolume(outline normalmix.Mixture, rng *rand.Rand) float64 {
	return -stats.Median(stats.Sorted(outline.LogDensities(outline.Sample(particles, rng))))
}

// holds reports whether each point is in the region.
func (r region) holds(points [][]float64) []bool {
	inside := slices.Repeat([]bool{true}, len(points[0]))
	if r.Outline != nil {
		for i, height := range r.Outline.LogDensities(points) {
			inside[i] = height >= r.Floor
		}
	}
	return inside
}

// widenedToHold lowers the floor, if need be, until the region holds count of the points.
func (r region) widenedToHold(points [][]float64, count int) region {
	heights := stats.Sorted(r.Outline.LogDensities(points))
	r.Floor = min(r.Floor, heights[max(0, len(heights)-count)])
	return r
}

// shareNearEdge is the share of the points that are in the region's margin. A point that is about as high as the
// highest simulation is not, since an outline of one or two integers' stretches is flat right up to its edge.
func (r region) shareNearEdge(points, simulated [][]float64) float64 {
	if r.Outline == nil {
		return 0
	}
	margin := min(r.Floor+regionMargin+math.Ln2, slices.Max(r.Outline.LogDensities(simulated))-math.Ln2)
	near := 0
	for _, height := range r.Outline.LogDensities(points) {
		if height < margin {
			near++
		}
	}
	return float64(near) / float64(len(points[0]))
}

func countTrue(flags []bool) int {
	count := 0
	for _, flag := range flags {
		if flag {
			count++
		}
	}
	return count
}
