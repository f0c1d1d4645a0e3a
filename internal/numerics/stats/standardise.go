package stats

import (
	"math"

	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// Standardise centres x and scales it to length one. It returns the mean and the
// SD, which is 0, with x left alone, if x is constant.
func Standardise(x []float64) (mean, sd float64) {
	n := float64(len(x))
	sum, _ := vec.Moments(x, x[0], 1/n)
	mean = x[0] + sum
	for _, scale := range [...]float64{1, 0x1p600, 0x1p-600} { // for squares that underflow or overflow
		if _, squares := vec.Moments(x, mean, scale); squares > 1e-280 && squares < 1e280 {
			vec.Affine(x, x, mean, scale/math.Sqrt(squares))
			return mean, math.Sqrt(squares/(n-1)) / scale
		}
	}
	return mean, 0
}
