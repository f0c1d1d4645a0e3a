package compare

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// Fit prepares a marginal on a sample, which is its own pilot, and fits it with no observation.
func Fit(
	ctx context.Context, marginal core.Part[core.Marginal], sample []float64, name string, note func(summary, text string),
) (core.Density, error) {
	prepared, err := marginal.Prepare(ctx, core.Pilot{
		Names:    []string{name},
		Observed: []float64{math.NaN()},
		Sims:     &core.Batch{Rows: len(sample), Cols: 1, Data: sample},
		Size:     len(sample),
		Note:     note,
	})
	if err != nil {
		return nil, err
	}
	return prepared.Value.Fit(stats.Sorted(sample), math.NaN(), nil)
}

// A Truth is a density that is an even mixture of increasing maps of a standard normal.
type Truth struct {
	Name   string
	Parts  []func(z float64) float64
	LogPDF func(x float64) float64
}

// SinhArcsinh is the density of sinh((asinh z + ε)/δ).
func SinhArcsinh(epsilon, delta float64) Truth {
	fromNormal := func(z float64) float64 { return math.Sinh((math.Asinh(z) + epsilon) / delta) }
	return Truth{
		Name:  fmt.Sprintf("%g,%g", epsilon, delta),
		Parts: []func(float64) float64{fromNormal},
		LogPDF: func(x float64) float64 {
			z := math.Sinh(delta*math.Asinh(x) - epsilon)
			return stats.LogPhi(z) + math.Log(delta*math.Hypot(1, z)/math.Hypot(1, x))
		},
	}
}

// PaperDensities are those of Priddle and Drovandi's Table 1, in its order.
var PaperDensities = []Truth{
	SinhArcsinh(1.3, 0.6), SinhArcsinh(0, 0.35), SinhArcsinh(5, 1),
	{
		Name: "bimodal",
		Parts: []func(float64) float64{
			func(z float64) float64 { return z + 3 },
			func(z float64) float64 { return z + 8 },
		},
		LogPDF: func(x float64) float64 {
			return math.Log((math.Exp(stats.LogPhi(x-3)) + math.Exp(stats.LogPhi(x-8))) / 2)
		},
	},
	SinhArcsinh(0, 0.1), SinhArcsinh(5, 0.4),
}

// Draw returns a sample of n.
func (t Truth) Draw(n int, seed uint64) []float64 {
	rng, sample := rand.New(new(vec.Stream(seed))), make([]float64, n)
	for i := range sample {
		sample[i] = t.Parts[rng.IntN(len(t.Parts))](rng.NormFloat64())
	}
	return sample
}

// Replicate returns the sample, counted from 0, that Error uses under a seed.
func (t Truth) Replicate(n, r int, seed uint64) []float64 {
	return t.Draw(n, seedtree.Derive(seed, uint64(r)))
}

// Error is the mean total variation of a marginal from the truth over the whole line. It is
// E[(1 − estimate/truth)₊], taken at the truth's quantiles, which no tail can escape.
func (t Truth) Error(ctx context.Context, marginal core.Part[core.Marginal], n, replicates int, seed uint64) (float64, error) {
	const points = 500
	var sum float64
	for r := range replicates {
		density, err := fitToScore(ctx, marginal, t.Replicate(n, r, seed), t.Name)
		if err != nil {
			return math.NaN(), err
		}
		for _, part := range t.Parts {
			for k := range points {
				x := part(stats.Probit((float64(k) + 0.5) / points))
				logPDF, _ := density.At(x)
				sum -= math.Expm1(min(logPDF-t.LogPDF(x), 0))
			}
		}
	}
	return sum / float64(replicates*points*len(t.Parts)), context.Cause(ctx)
}

// HeldOut is the mean log density of a sample under five-fold cross-validation. Each fit is mixed
// with one part in n of a Cauchy, so that a single point in an empty tail does not decide the ranking.
func HeldOut(ctx context.Context, marginal core.Part[core.Marginal], sample []float64, seed uint64) (float64, error) {
	const folds = 5
	order, sum := rand.New(new(vec.Stream(seed))).Perm(len(sample)), 0.0
	for fold := range folds {
		var train, test []float64
		for k, i := range order {
			if k%folds == fold {
				test = append(test, sample[i])
			} else {
				train = append(train, sample[i])
			}
		}
		density, err := fitToScore(ctx, marginal, train, "")
		if err != nil {
			return math.NaN(), err
		}
		train = stats.Sorted(train)
		median, spread, share := stats.Median(train), stats.Spread(train), 1/float64(len(train))
		for _, x := range test {
			logPDF, _ := density.At(x)
			logCauchy := math.Log(share/(math.Pi*spread)) - 2*math.Log(math.Hypot(1, (x-median)/spread))
			logFitted := math.Log1p(-share) + logPDF
			sum += logCauchy + stats.Softplus(logFitted-logCauchy) // the log of the two parts' sum
		}
	}
	return sum / float64(len(sample)), context.Cause(ctx)
}
