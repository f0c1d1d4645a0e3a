// Package diagnose summarises draws and finds what is wrong with them.
package diagnose

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
	"sort"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// The diagnostics are those of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).
// Each takes chains of equal length, with at least shortestChain draws, and is NaN if they are constant.
const shortestChain = 6

// split halves each chain, without the middle draw of an odd one.
func split(chains [][]float64) (halves [][]float64) {
	for _, c := range chains {
		halves = append(halves, c[:len(c)/2], c[len(c)-len(c)/2:])
	}
	return halves
}

func mapped(chains [][]float64, f func(float64) float64) [][]float64 {
	out := make([][]float64, len(chains))
	for i, c := range chains {
		out[i] = make([]float64, len(c))
		for j, x := range c {
			out[i][j] = f(x)
		}
	}
	return out
}

func pooled(chains [][]float64) []float64 {
	all := slices.Concat(chains...)
	slices.Sort(all)
	return all
}

// normalised replaces each draw by the normal score of its average rank, with Blom's offset of 3/8.
func normalised(chains [][]float64) [][]float64 {
	all := pooled(chains)
	previous, score := math.NaN(), 0.0
	return mapped(chains, func(x float64) float64 {
		if x == previous { // a chain repeats itself after each rejection
			return score
		}
		under, _ := slices.BinarySearch(all, x)
		notOver := sort.Search(len(all), func(i int) bool { return cmp.Less(x, all[i]) })
		rank := float64(under+notOver+1) / 2
		previous = x
		score = stats.Probit((rank - 0.375) / (float64(len(all)) + 0.25))
		return score
	})
}

// variances returns the mean variance within chains, and the pooled estimate of the whole variance.
func variances(chains [][]float64) (within, whole float64) {
	n, means := float64(len(chains[0])), make([]float64, len(chains))
	for i, c := range chains {
		var variance float64
		means[i], variance = stat.MeanVariance(c, nil)
		within += variance / float64(len(chains))
	}
	return within, within*(n-1)/n + stat.Variance(means, nil)
}

// Rhat is the larger of the rank-normalised split R-hats of the draws and of their distances from the median.
func Rhat(chains [][]float64) float64 {
	return max(plainRhat(chains), plainRhat(folded(chains)))
}

func plainRhat(chains [][]float64) float64 {
	within, whole := variances(normalised(split(chains)))
	return math.Sqrt(whole / within)
}

// folded returns the draws' distances from their median.
func folded(chains [][]float64) [][]float64 {
	median := stats.Median(pooled(chains))
	return mapped(chains, func(x float64) float64 { return math.Abs(x - median) })
}

// BulkESS is the effective sample size of the ranks.
func BulkESS(chains [][]float64) float64 {
	return ess(normalised(split(chains)))
}

// TailESS is the smaller effective sample size of the 5% and 95% quantiles.
func TailESS(chains [][]float64) float64 {
	all := pooled(chains)
	return min(shareESS(chains, stats.Quantile(all, 0.05)), shareESS(chains, stats.Quantile(all, 0.95)))
}

// shareESS is the effective sample size of the share of draws that are at most q.
func shareESS(chains [][]float64, q float64) float64 {
	indicators := mapped(chains, func(x float64) float64 {
		if x <= q {
			return 1
		}
		return 0
	})
	return ess(split(indicators))
}

// MeanError is the Monte Carlo standard error of the mean.
func MeanError(chains [][]float64) float64 {
	return stat.StdDev(slices.Concat(chains...), nil) / math.Sqrt(ess(split(chains)))
}

// ess sums the autocorrelations over Geyer's initial monotone sequence.
func ess(chains [][]float64) float64 {
	n, total := len(chains[0]), float64(len(chains)*len(chains[0]))
	within, whole := variances(chains)
	if !(whole > 0) {
		return math.NaN()
	}
	covariance := autocovariance(chains)
	rho := func(lag int) float64 {
		if lag == 0 {
			return 1
		}
		return 1 - (within-covariance[lag])/whole
	}
	// τ = −1 + 2Σρ, summed in pairs of lags while they are positive, with no pair above the one before.
	tau, ceiling, lag := -1.0, math.Inf(1), 0
	for ; lag < n-5 && rho(lag)+rho(lag+1) > 0; lag += 2 {
		ceiling = min(ceiling, rho(lag)+rho(lag+1))
		tau += 2 * ceiling
	}
	// The next even lag, and the floor on τ, steady the estimate for chains with negative correlation.
	if rho(lag) > 0 || rho(lag)+rho(lag+1) >= 0 {
		tau += rho(lag)
	}
	return total / max(tau, 1/math.Log10(total))
}

// autocovariance is averaged over the chains, with divisor n.
func autocovariance(chains [][]float64) []float64 {
	n := len(chains[0])
	size := 1 << bits.Len(uint(2*n-1)) // padded, so that the transform does not wrap a chain round
	fft, padded := fourier.NewFFT(size), make([]float64, size)
	spectrum, power := make([]complex128, size/2+1), make([]complex128, size/2+1)
	for _, c := range chains {
		mean := stat.Mean(c, nil)
		for i, x := range c {
			padded[i] = x - mean
		}
		for k, z := range fft.Coefficients(spectrum, padded) {
			power[k] += complex((real(z)*real(z)+imag(z)*imag(z))/float64(size)/float64(n*len(chains)), 0)
		}
	}
	return fft.Sequence(padded, power)[:n]
}
