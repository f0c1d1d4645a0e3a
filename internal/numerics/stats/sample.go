// Package stats has the small statistics that gonum lacks or computes too slowly here.
package stats

import (
	"math"
	"slices"
	"sort"

	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// Sorted returns a sorted copy.
func Sorted(x []float64) []float64 {
	x = slices.Clone(x)
	slices.Sort(x)
	return x
}

// Quantile is the type-7 quantile, the default of R and NumPy.
func Quantile(sorted []float64, p float64) float64 {
	h := p * float64(len(sorted)-1)
	i := int(h)
	if float64(i) == h || sorted[i] == sorted[i+1] {
		return sorted[i]
	}
	return sorted[i] + (h-float64(i))*(sorted[i+1]-sorted[i])
}

// Median is the quantile at one half.
func Median(sorted []float64) float64 { return Quantile(sorted, 0.5) }

// IQR is the interquartile range.
func IQR(sorted []float64) float64 { return Quantile(sorted, 0.75) - Quantile(sorted, 0.25) }

// SD is the standard deviation with divisor n − 1, free of overflow and underflow.
func SD(sorted []float64) float64 {
	n, spread := float64(len(sorted)), sorted[len(sorted)-1]-sorted[0]
	if spread == 0 {
		return 0
	}
	// The median is within one SD of the mean, so the subtraction loses at most one bit.
	sum, squares := vec.Moments(sorted, Median(sorted), 1/spread)
	return spread * math.Sqrt((squares-sum*sum/n)/(n-1))
}

// normalIQR is the interquartile range of a standard normal.
const normalIQR = 1.349

// Spread is the SD of a normal with the sample's quartiles, or the sample's SD if they are equal.
func Spread(sorted []float64) float64 {
	if iqr := IQR(sorted); iqr > 0 {
		return iqr / normalIQR
	}
	return SD(sorted)
}

// MAD is the median absolute deviation from the median.
func MAD(sorted []float64) float64 {
	n, median := len(sorted), Median(sorted)
	return (NearestDistance(sorted, median, (n+1)/2) + NearestDistance(sorted, median, n/2+1)) / 2
}

// NearestDistance is the distance from x to its k-th nearest value, counting from 1.
func NearestDistance(sorted []float64, x float64, k int) float64 {
	first := sort.Search(len(sorted)-k, func(i int) bool { return x-sorted[i] <= sorted[i+k]-x })
	return max(x-sorted[first], sorted[first+k-1]-x)
}

// Ties calls visit with the bounds [from, to) of each run of equal values, single ones too.
func Ties(sorted []float64, visit func(from, to int)) {
	for from, to := 0, 1; from < len(sorted); from, to = to, to+1 {
		for to < len(sorted) && sorted[to] == sorted[from] {
			to++
		}
		visit(from, to)
	}
}

// RobustSD estimates the common SD of normal samples from the lower quartile of the pairwise distances
// within each, which a few wild or infinite values do not move (Rousseeuw and Croux 1993).
func RobustSD(samples ...[]float64) float64 {
	var distances []float64
	for _, x := range samples {
		for i, a := range x {
			for _, b := range x[:i] {
				distance := math.Abs(a - b)
				if math.IsNaN(distance) { // as between two infinite values
					distance = math.Inf(1)
				}
				distances = append(distances, distance)
			}
		}
	}
	slices.Sort(distances)
	const normalQuartile = 0.4506 // √2 Φ⁻¹(5/8), the lower quartile of the distance between two standard normals
	return Quantile(distances, 0.25) / normalQuartile
}
