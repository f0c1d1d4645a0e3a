// Package compare measures how far apart densities are.
package compare

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// TotalVariation is the distance between two sets of draws of a pair of parameters, or of
// one if it is given twice. Both are smoothed by a Gaussian of 0.2 of the reference's SDs.
func TotalVariation(draws, reference [2][]float64) float64 {
	// The grid is in SDs of the reference. Outlying draws are moved to ±9, so that they still count.
	grid := stats.Grid{From: -10, To: 10, Cells: 400}
	smooth := func(pair [2][]float64) [][]float64 {
		var z [2][]float64
		for k := range pair {
			mean, sd := stat.PopMeanStdDev(reference[k], nil)
			for _, x := range pair[k] {
				z[k] = append(z[k], min(max((x-mean)/max(sd, 1e-300), -9), 9))
			}
		}
		if &reference[0][0] == &reference[1][0] { // one parameter, given twice
			clear(z[1])
		}
		return stats.Smooth2(z[0], z[1], grid, grid, 0.2/grid.Step(), 0.2/grid.Step())
	}
	a, b, sum := smooth(draws), smooth(reference), 0.0
	for i := range a {
		for j := range a[i] {
			sum += math.Abs(a[i][j] - b[i][j])
		}
	}
	return sum / 2
}
