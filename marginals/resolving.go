package marginals

import (
	"math"

	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// narrowBandwidth is for a likelihood. The usual rules balance noise against bias in one estimate, but a
// chain averages the noise away and keeps the bias. So a small sample gets the bandwidth of a larger one.
func narrowBandwidth(sorted []float64) float64 {
	// At this size the bias is about 2% for a skewed summary. At n = 100 it would be twice that.
	const leastSize = 600
	if manyTies(sorted) { // a narrower kernel would not span the gaps between counts
		return resolvingBandwidth(sorted)
	}
	return resolvingBandwidth(sorted) * math.Pow(min(1, float64(len(sorted))/leastSize), 0.2)
}

// resolvingBandwidth is Silverman's, unless the sample has modes or edges that call for a clearly narrower one.
//
// That one solves h = (2√π n ψ₄(g))^(−1/5), as Sheather and Jones's does. But its pilot bandwidth g is the one
// that would suit h in a normal sample (Park and Marron 1990), which makes it cheap enough for every estimate.
func resolvingBandwidth(sorted []float64) float64 {
	const (
		// A ratio to Silverman's that chance seldom gives: a normal sample's scatters around 1.2.
		clearlyNarrower = 0.85
		closeEnough     = 0.97 // the ratio of two successive values of h
		mostPasses      = 15
	)
	usual := silverman(sorted)
	if !(usual > leastBandwidth) {
		return usual
	}
	n := float64(len(sorted))
	if manyTies(sorted) {
		// Each tie would pass for a mode. A bandwidth for at most this many values spans the gaps between counts.
		const mostValues = 300
		return usual * math.Pow(max(1, n/mostValues), 0.2)
	}

	// In a normal sample with this scale, h and g would be these. Below, both are in units of the scale.
	logN := math.Log(n)
	normalH, normalG := 1.06*math.Exp(-logN/5), 1.24*math.Exp(-logN/7)
	scale := usual / 0.9 * math.Exp(logN/5)
	h, g := normalH, normalG
	for pass := range mostPasses {
		next := g * math.Pow(2*math.SqrtPi*n*roughness(sorted, g*scale), -0.2)
		if pass == 0 && !(next*scale < clearlyNarrower*usual) {
			return usual
		}
		if !(next < closeEnough*h) {
			break
		}
		h = next
		g = normalG * math.Pow(h/normalH, 5.0/7)
	}
	return h * scale
}

// manyTies reports whether over a quarter of a sample's values repeat the one before.
func manyTies(sorted []float64) bool {
	repeats := 0
	for i := 1; i < len(sorted); i++ {
		if sorted[i] == sorted[i-1] {
			repeats++
		}
	}
	return 4*repeats > len(sorted)
}

// roughness bins a sample with this many cells to a bandwidth, and pairs cells that are under so many apart.
const (
	cellsPerBandwidth = 3
	pairedCells       = 16
)

// fourthDerivative holds φ⁗ at each distance in cells.
var fourthDerivative = func() (table [pairedCells]float64) {
	for lag := range table {
		z := float64(lag) / cellsPerBandwidth
		table[lag] = ((z*z-6)*z*z + 3) * math.Exp(stats.LogPhi(z))
	}
	return table
}()

// roughness is g⁵ψ₄(g) = Σᵢⱼ φ⁗((xᵢ − xⱼ)/g) / n², where ψ₄ estimates ∫f″².
func roughness(sorted []float64, g float64) float64 {
	type cell struct{ index, count float64 }
	var recent [pairedCells]cell // the latest occupied cells, in a ring
	origin, width := stats.Median(sorted), g/cellsPerBandwidth
	sum := 0.0
	for from, occupied := 0, 0; from < len(sorted); occupied++ {
		index := math.Floor((sorted[from] - origin) / width)
		edge := origin + (index+1)*width
		to := from + 1
		for to < len(sorted) && sorted[to] < edge {
			to++
		}
		count := float64(to - from)
		pairs := count * fourthDerivative[0]
		for _, earlier := range recent[:min(occupied, pairedCells)] {
			if lag := index - earlier.index; lag < pairedCells {
				pairs += 2 * earlier.count * fourthDerivative[int(lag)]
			}
		}
		sum += count * pairs
		recent[occupied%pairedCells] = cell{index: index, count: count}
		from = to
	}
	n := float64(len(sorted))
	return sum / (n * n)
}
