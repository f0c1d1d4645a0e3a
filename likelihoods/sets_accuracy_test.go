package likelihoods_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/independent"
	"github.com/synthlik/synthlik/internal/numerics/seedtree"
	. "github.com/synthlik/synthlik/internal/testkit"
)

// A shape is a model of one summary, whose θ is 0 and has an information of about 1 in a data set.
type shape struct {
	name   string
	draw   func(theta float64, rng *rand.Rand) float64
	logPDF func(theta, x float64) float64
}

var shapes = []shape{
	{
		name:   "normal",
		draw:   func(theta float64, rng *rand.Rand) float64 { return theta + rng.NormFloat64() },
		logPDF: func(theta, x float64) float64 { return distuv.UnitNormal.LogProb(x - theta) },
	},
	{
		name:   "lognormal",
		draw:   func(theta float64, rng *rand.Rand) float64 { return math.Exp(theta + rng.NormFloat64()) },
		logPDF: func(theta, x float64) float64 { return distuv.UnitNormal.LogProb(math.Log(x) - theta) },
	},
	{
		name:   "exponential",
		draw:   func(theta float64, rng *rand.Rand) float64 { return math.Exp(theta) * rng.ExpFloat64() },
		logPDF: func(theta, x float64) float64 { return -theta - x*math.Exp(-theta) },
	},
	{
		name: "cauchy",
		draw: func(theta float64, rng *rand.Rand) float64 {
			return math.Sqrt2*theta + math.Tan(math.Pi*(rng.Float64()-0.5))
		},
		logPDF: func(theta, x float64) float64 { return -math.Log1p(math.Pow(x-math.Sqrt2*theta, 2)) },
	},
}

// sample returns n draws at theta.
func (s shape) sample(theta float64, n int, rng *rand.Rand) *core.Batch {
	batch := core.NewBatch(n, 1)
	for i := range batch.Data {
		batch.Data[i] = s.draw(theta, rng)
	}
	return batch
}

// posteriorError compares, on a grid, the true likelihood of m data sets with the mean of its estimates, which
// is what a chain samples. It returns the shift of the posterior's mean in true SDs, and the ratio of the SDs.
func (s shape) posteriorError(b *testing.B, m, n int, seed uint64) (shift, widening float64) {
	const points, reach = 9, 4 // the grid spans this many posterior SDs each way
	repeats := min(6000/m, 200)
	likelihood := Must(core.Likelihoods.New("semiparametric")).Value
	observed := s.sample(0, m, seedtree.Random(seed)).Data
	truth := func(theta float64) (logLik float64) {
		for _, x := range observed {
			logLik += s.logPDF(theta, x)
		}
		return logLik
	}
	unit := 1 / math.Sqrt(float64(m))
	centre, _ := momentsOn(floats.Span(make([]float64, 200), -8*unit, 8*unit), truth)
	grid := floats.Span(make([]float64, points), centre-reach*unit, centre+reach*unit)
	wantMean, wantSD := momentsOn(grid, truth)
	mean, sd := momentsOn(grid, func(theta float64) float64 {
		estimates := make([]float64, repeats)
		for r := range estimates { // every θ has the same seeds, so that most of the noise cancels
			sims := s.sample(theta, n, seedtree.Random(seed, uint64(r)))
			estimates[r] = Must(independent.LogLikelihood(b.Context(), likelihood, sims, observed))
		}
		return floats.LogSumExp(estimates)
	})
	return (mean - wantMean) / wantSD, sd / wantSD
}

func momentsOn(grid []float64, logDensity func(float64) float64) (mean, sd float64) {
	weights := make([]float64, len(grid))
	for i, theta := range grid {
		weights[i] = logDensity(theta)
	}
	top := floats.Max(weights)
	for i := range weights {
		weights[i] = math.Exp(weights[i] - top)
	}
	return stat.PopMeanStdDev(grid, weights)
}

// BenchmarkErrorOverDataSets measures accuracy, not speed. It makes the table in docs/datasets.md.
func BenchmarkErrorOverDataSets(b *testing.B) {
	const observations = 4
	sizes := []struct{ m, n int }{{10, 200}, {100, 200}, {100, 2000}, {300, 6000}}
	for _, s := range shapes {
		for _, size := range sizes {
			b.Run(fmt.Sprintf("%s/m=%d/n=%d", s.name, size.m, size.n), func(b *testing.B) {
				var squaredShift, meanWidening float64
				for seed := range uint64(observations) {
					shift, widening := s.posteriorError(b, size.m, size.n, seed)
					squaredShift += shift * shift / observations
					meanWidening += widening / observations
				}
				b.ReportMetric(math.Sqrt(squaredShift), "shift")
				b.ReportMetric(meanWidening, "SD-ratio")
			})
		}
	}
}

// BenchmarkDataSets sets one estimate of 100 data sets beside a fit for each.
func BenchmarkDataSets(b *testing.B) {
	rng := seedtree.Random(1)
	sims, observed := shapes[0].sample(0, 2000*5, rng), shapes[0].sample(0, 100*5, rng)
	sims.Rows, sims.Cols = 2000, 5
	likelihood := Must(core.Likelihoods.New("semiparametric")).Value
	for _, way := range []struct {
		name       string
		likelihood core.Likelihood
	}{{"together", likelihood}, {"one by one", oneByOne{likelihood}}} {
		b.Run(way.name, func(b *testing.B) {
			for b.Loop() {
				Must(independent.LogLikelihood(b.Context(), way.likelihood, sims, observed.Data))
			}
		})
	}
}
