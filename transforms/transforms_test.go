package transforms

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

func draw(n int, seed uint64, fromNormal func(z float64) float64) []float64 {
	rng, sample := rand.New(rand.NewPCG(seed, 1)), make([]float64, n)
	for i := range sample {
		sample[i] = fromNormal(rng.NormFloat64())
	}
	return stats.Sorted(sample)
}

func fit(t *testing.T, transform core.Transform, sorted []float64) core.Map {
	t.Helper()
	m, err := transform.Fit(sorted, math.NaN(), nil)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// invert solves g(x) = y for an increasing g on (lo, hi).
func invert(g func(float64) float64, y, lo, hi float64) float64 {
	for range 80 {
		if mid := (lo + hi) / 2; g(mid) < y {
			lo = mid
		} else {
			hi = mid
		}
	}
	return lo
}

// Each estimate must be within the scatter of single fits, three SDs for the mean of 20 being
// 0.67 SD, and that scatter must be small. Binning and the margins leave a little bias, so one SD is allowed.
func TestParametersAreRecovered(t *testing.T) {
	champernowneCDF := func(x float64) float64 { // α = 2.5, c = 1, M = 3
		a := func(x float64) float64 { return math.Pow(x+1, 2.5) - 1 }
		return a(x) / (a(x) + a(3))
	}
	for name, c := range map[string]struct {
		transform  core.Transform
		fromNormal func(z float64) float64
		truth      []float64
		read       func(m core.Map, sorted []float64) []float64
	}{
		"su": {johnson{"su"}, func(z float64) float64 { return 5 + 2*math.Sinh(z+0.5) }, []float64{5, 2},
			func(m core.Map, _ []float64) []float64 { return []float64{m.(*johnsonSU).c, m.(*johnsonSU).b} }},
		"sl":          {johnson{"sl"}, func(z float64) float64 { return 3 + math.Exp(0.5*z) }, []float64{3}, lowerEnd},
		"mirrored sl": {johnson{"sl"}, func(z float64) float64 { return 3 - math.Exp(0.5*z) }, []float64{3}, lowerEnd},
		"sb": {johnson{"sb"}, func(z float64) float64 { return 2 + 5/(1+math.Exp(0.3-0.8*z)) }, []float64{2, 7},
			func(m core.Map, sorted []float64) []float64 {
				return append(lowerEnd(m, sorted), sorted[len(sorted)-1]+m.(*member).unit*math.Exp(m.(*member).p[1]))
			}},
		"shifted-power": {shiftedPower{}, func(z float64) float64 { return 2 + math.Pow(1+0.3*0.7*z, 1/0.3) }, []float64{2, 0.3},
			func(m core.Map, sorted []float64) []float64 { return append(lowerEnd(m, sorted), m.(*member).p[1]) }},
		"champernowne": {champernowne{}, func(z float64) float64 { return invert(champernowneCDF, stats.NormalCDF(z), 0, 1e6) }, []float64{2.5, 1, 3},
			func(m core.Map, _ []float64) []float64 {
				c := m.(*champernowneMap)
				return []float64{c.alpha, c.c * c.median, c.median}
			}},
	} {
		estimates := make([][]float64, len(c.truth))
		for seed := range uint64(20) {
			sorted := draw(4000, seed, c.fromNormal)
			for k, estimate := range c.read(fit(t, c.transform, sorted), sorted) {
				estimates[k] = append(estimates[k], estimate)
			}
		}
		for k, want := range c.truth {
			mean, sd := stat.MeanStdDev(estimates[k], nil)
			if t.Logf("%s: %g is estimated as %.3f ± %.3f", name, want, mean, sd); !(math.Abs(mean-want) < sd && sd < 0.25*want) {
				t.Errorf("%s: parameter %d is not recovered", name, k+1)
			}
		}
	}
}

func lowerEnd(m core.Map, _ []float64) []float64 {
	f := m.(*member)
	return []float64{f.origin - f.unit*math.Exp(f.p[0])}
}

func TestBestJohnsonFindsTheFamily(t *testing.T) {
	if _, ok := fit(t, johnson{"best"}, draw(2000, 1, math.Sinh)).(*johnsonSU); !ok {
		t.Error("heavy tails did not get su")
	}
	if m, ok := fit(t, johnson{"best"}, draw(2000, 1, math.Tanh)).(*member); !ok || len(m.p) != 2 {
		t.Error("a bounded sample did not get sb")
	}
}

// The binned Newton fit is set beside a grid search on every point. A loss of 0.5 in
// the summed log-likelihood is the cost of being one standard error from the optimum.
func TestHPTReachesTheOptimum(t *testing.T) {
	shapes := []func(float64) float64{
		func(z float64) float64 { return z }, math.Sinh, math.Tanh, math.Exp, math.Asinh,
		func(z float64) float64 { return math.Asinh(math.Sinh(10 * math.Asinh(z))) },
	}
	for k, shape := range shapes {
		var total float64
		const fits = 10
		for seed := range uint64(fits) {
			sorted := draw(750, seed, shape)
			m := fit(t, hpt{}, sorted).(*hptMap)
			a := sorted[m.split(sorted):]
			vec.Affine(a, a, m.median, 1)
			rms, weight := math.Sqrt(vec.Dot(a, a)/float64(len(a))), make([]float64, len(a))
			vec.Affine(weight, weight, -1, 1/float64(len(a)))
			loss := func(psi, lambda float64) float64 {
				squares, logSlopes := vec.HyperbolicSums(a, weight, psi, lambda)
				return float64(len(a)) * (math.Log(squares.Value/psi/psi)/2 - logSlopes.Value)
			}
			least := math.Inf(1)
			for u := -3.0; u <= 3; u += 0.15 {
				for lambda := -1.0; lambda <= 1.01; lambda += 0.05 {
					least = min(least, loss(math.Exp(u)/rms, min(lambda, 1)))
				}
			}
			total += max(0, loss(m.right.psi, m.right.lambda)-least)
		}
		if t.Logf("shape %d: mean shortfall %.3f", k, total/fits); !(total/fits <= 0.5) {
			t.Errorf("shape %d falls short of the optimum", k)
		}
	}
}

func TestOutsideABoundedDomain(t *testing.T) {
	sorted, y, logSlope := draw(200, 1, math.Exp), make([]float64, 1), make([]float64, 1)
	for _, transform := range []core.Transform{logRight{}, johnson{"sl"}, johnson{"sb"}, shiftedPower{}, champernowne{}} {
		if fit(t, transform, sorted).Apply(y, logSlope, []float64{-50}); !math.IsInf(y[0], -1) || !math.IsInf(logSlope[0], -1) {
			t.Errorf("%T gives %g with log slope %g", transform, y[0], logSlope[0])
		}
	}
}
