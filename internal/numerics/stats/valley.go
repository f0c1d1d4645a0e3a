package stats

import "math"

// Valley returns i such that sorted[:i] and sorted[i:] are clusters with far fewer values between them, or 0
// if there are no such clusters. It cuts the sample into windows of equal counts, and looks for the first that
// is much wider than the narrowest on each side of it.
func Valley(sorted []float64) int {
	// In a flat density, chance seldom gives this ratio between windows of the least size.
	const clearRatio, leastWindow, usualWindows = 6, 8, 25
	window := max(leastWindow, len(sorted)/usualWindows)

	narrowest := math.Inf(1) // of the windows so far
	valley, valleyWidth := 0, 0.0
	for from := 0; from+window < len(sorted); from += window {
		width := sorted[from+window] - sorted[from]
		switch {
		case width == 0: // a tie, which is an atom rather than a cluster
			continue
		case clearRatio*width < valleyWidth:
			return valley + widestGap(sorted[valley:valley+window+1])
		case width > clearRatio*narrowest && width > valleyWidth:
			valley, valleyWidth = from, width
		}
		narrowest = min(narrowest, width)
	}
	return 0
}

// widestGap returns the i at which sorted[i] − sorted[i−1] is largest.
func widestGap(sorted []float64) int {
	widest := 1
	for i := 2; i < len(sorted); i++ {
		if sorted[i]-sorted[i-1] > sorted[widest]-sorted[widest-1] {
			widest = i
		}
	}
	return widest
}
