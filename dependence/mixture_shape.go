package dependence

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/synthlik/synthlik/internal/numerics/linalg"
	"github.com/synthlik/synthlik/internal/numerics/normalmix"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// mixtureShape fits a mixture of normals f to the normal scores, and takes its copula:
//
//	c = f(x) / Π fⱼ(xⱼ),  where Fⱼ(xⱼ) = Φ(ηⱼ)
//
// fⱼ and Fⱼ are the mixture's own marginals. They are only nearly standard normal, so f(η) / Π φ(ηⱼ) would be no copula.
type mixtureShape struct {
	size int

	fitter  normalmix.Sized
	mixture normalmix.Mixture
	n       int // the simulations of the latest fit

	// Storage that each call reuses.
	x, residual, terms []float64
	marginal           []normal
}

// A normal is one component's share of one of the mixture's marginals.
type normal struct{ weight, mean, sd float64 }

func (m *mixtureShape) fit(_ context.Context, z [][]float64) (err error) {
	m.n = len(z[0])
	m.mixture, err = m.fitter.Fit(z, m.size)
	return err
}

// at blends the mixture's copula with the Gaussian one, as if a few more simulations had come from that.
// The blend is a copula too. It keeps the density in a gap between components from being wildly low.
func (m *mixtureShape) at(eta []float64) float64 {
	const gaussianCount = 3
	share := gaussianCount / float64(m.n+gaussianCount)
	return floats.LogSumExp([]float64{
		math.Log1p(-share) + m.logCopula(m.mixture, eta),
		math.Log(share) + m.logCopula(m.fitter.Single(), eta),
	})
}

func (m *mixtureShape) logCopula(mixture normalmix.Mixture, eta []float64) float64 {
	m.x = vec.Resize(m.x, len(eta))
	logMarginals := 0.0
	for j, score := range eta {
		m.marginal = appendMarginal(m.marginal[:0], mixture, j)
		x, density := quantile(m.marginal, score)
		m.x[j] = x
		logMarginals += math.Log(density)
	}

	m.terms = m.terms[:0]
	m.residual = vec.Resize(m.residual, len(eta))
	for _, c := range mixture {
		vec.AddScaled(m.residual, m.x, c.Mean, -1)
		logRootDet := linalg.Solve(c.Factor, m.residual)
		m.terms = append(m.terms, math.Log(c.Weight)-logRootDet-vec.Dot(m.residual, m.residual)/2)
	}
	return floats.LogSumExp(m.terms) - float64(len(eta))*stats.LogRoot2Pi - logMarginals
}

// appendMarginal appends the mixture's marginal for summary j.
func appendMarginal(dst []normal, mixture normalmix.Mixture, j int) []normal {
	for _, c := range mixture {
		sd := math.Sqrt(vec.Dot(c.Factor[j], c.Factor[j]))
		dst = append(dst, normal{weight: c.Weight, mean: c.Mean[j], sd: sd})
	}
	return dst
}

// quantile returns the x at which a mixture has the given normal score, and its density there.
func quantile(mixture []normal, score float64) (x, density float64) {
	const mostSteps, closeEnough = 100, 1e-10
	// The answer lies between the components' own quantiles.
	lo, hi := math.Inf(1), math.Inf(-1)
	for _, c := range mixture {
		lo, hi = min(lo, c.mean+c.sd*score), max(hi, c.mean+c.sd*score)
	}
	side := math.Copysign(1, -score) // the smaller tail keeps its precision
	x = min(max(score, lo), hi)
	for range mostSteps {
		var tail float64
		tail, density = tailAndDensity(mixture, x, side)
		reached := side * stats.Probit(min(tail, 1))
		if math.Abs(reached-score) < closeEnough {
			break
		}
		if reached < score {
			lo = x
		} else {
			hi = x
		}
		// Newton's step on the score, whose slope is f(x)/φ(score). If that leaves the bracket, it is halved instead.
		x -= (reached - score) * math.Exp(stats.LogPhi(reached)) / density
		if !(x > lo && x < hi) {
			x = (lo + hi) / 2
		}
	}
	return x, density
}

// tailAndDensity returns the probability below x if side is 1, or above it if side is −1, and the density at x.
func tailAndDensity(mixture []normal, x, side float64) (tail, density float64) {
	for _, c := range mixture {
		z := (x - c.mean) / c.sd
		tail += c.weight * stats.NormalCDF(side*z)
		density += c.weight * math.Exp(stats.LogPhi(z)) / c.sd
	}
	return tail, density
}
