package stats

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// LogRoot2Pi is log √(2π).
const LogRoot2Pi = 0.91893853320467274178

// LogPhi is the log of the standard normal density.
func LogPhi(z float64) float64 { return -z*z/2 - LogRoot2Pi }

// NormalCDF is Φ.
func NormalCDF(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }

// LogNormalCDF is log Φ(z), finite however far into the lower tail z is.
func LogNormalCDF(z float64) float64 {
	const nearUnderflow = -30
	if z > nearUnderflow {
		return math.Log(NormalCDF(z))
	}
	w := 1 / (z * z) // the series is the one in ProbitOfLog
	return LogPhi(z) - math.Log(-z) + math.Log1p(-w*(1-3*w*(1-5*w)))
}

// Probit is Φ⁻¹, and NaN outside [0, 1].
func Probit(p float64) float64 {
	if !(p >= 0 && p <= 1) {
		return math.NaN()
	}
	return mathext.NormalQuantile(p)
}

// ProbitOfLog is Φ⁻¹(exp(logP)), finite however far into the lower tail logP is.
func ProbitOfLog(logP float64) float64 {
	if logP > -600 || math.IsInf(logP, -1) {
		return Probit(math.Exp(logP))
	}
	// Φ(−z) = φ(z)/z · (1 − 1/z² + 3/z⁴ − 15/z⁶ + ...); each pass gains a factor of z².
	z := math.Sqrt2 * math.Sqrt(-logP)
	for range 5 {
		w := 1 / (z * z)
		z = math.Sqrt2 * math.Sqrt(-logP-LogRoot2Pi-math.Log(z)+math.Log1p(-w*(1-3*w*(1-5*w))))
	}
	return -z
}

// Softplus is log(1 + eˣ).
func Softplus(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) }
