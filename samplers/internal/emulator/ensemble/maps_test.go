package ensemble

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/conditional"
	"github.com/synthlik/synthlik/internal/numerics/stats"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

// everyShape has a summary of each sort that needs its own maps.
func everyShape(theta float64, rng *rand.Rand) []float64 {
	noisy := func() float64 { return theta + rng.NormFloat64() }
	return []float64{
		1e-200 * noisy(), math.Exp(noisy()), max(noisy(), 0), 7, math.Round(noisy()),
		theta + rng.NormFloat64()/rng.NormFloat64(), math.Round(30 * noisy()), rng.Float64(),
	}
}

func withTransform(sims Simulations, transform core.Transform) Simulations {
	sims.Transforms = func(int) ([]core.Part[core.Transform], bool) {
		return []core.Part[core.Transform]{{Name: "own", Value: transform}}, true
	}
	return sims
}

func registered(name string) core.Transform { return must(core.Transforms.New(name)).Value }

func scoreOf(m scoreMap, x float64) float64 { return m.column([]float64{x}).Values[0] }

func TestViewsSuitEachKindOfSummary(t *testing.T) {
	var transformedOnes, thoseWithCells []int
	p := problemOf(t, simulate(2000, everyShape))
	for _, j := range p.offered[:5] {
		if p.maps[j].in(transformed) != p.maps[j].in(plain) {
			transformedOnes = append(transformedOnes, j)
		}
		if p.summaries[plain][j].Lower != nil {
			thoseWithCells = append(thoseWithCells, j)
		}
	}
	if !slices.Equal(transformedOnes, []int{1, 5}) || !slices.Equal(thoseWithCells, []int{2, 4}) {
		t.Errorf("transformed: %v; with cells: %v", transformedOnes, thoseWithCells)
	}
}

func TestCellsHaveTheirShareOfANormal(t *testing.T) {
	m, distinct := newRankMap([]float64{0, 0, 0, 0, 5, 5, 9, 9})
	const end = conditional.Unbounded
	for x, want := range map[float64][2]float64{
		0: {-end, 0}, 5: {0, stats.Probit(0.75)}, 9: {stats.Probit(0.75), end},
		2:      {stats.Probit(3.5 / 8), stats.Probit(4.5 / 8)}, // a value that none had gets the share of one
		-1e-14: {-end, stats.Probit(1.0 / 8)}, 9 + 1e-14: {stats.Probit(7.0 / 8), end},
	} {
		c := m.column([]float64{x})
		if distinct != 3 || !(math.Abs(c.Lower[0]-want[0])+math.Abs(c.Upper[0]-want[1]) <= 1e-9) {
			t.Errorf("of %d values, %g has the cell from %g to %g, not %v", distinct, x, c.Lower[0], c.Upper[0], want)
		}
	}
}

// probesAround returns sorted values: a sample's own, some between those, and some beyond it by every order of magnitude.
func probesAround(sample []float64, rng *rand.Rand) []float64 {
	lowest, highest := slices.Min(sample), slices.Max(sample)
	probes := append(slices.Clone(sample), -math.MaxFloat64, math.MaxFloat64)
	for range 500 {
		beyond := (highest - lowest) * math.Pow(10, 12*rng.Float64()-4)
		probes = append(probes, lowest+rng.Float64()*(highest-lowest), lowest-beyond, highest+beyond)
	}
	slices.Sort(probes)
	return slices.Compact(probes)
}

func TestEveryMapIsIncreasingAndFiniteOnTheWholeLine(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for _, n := range []int{25, 1000} {
		automatic := simulate(n, everyShape)
		for chain, sims := range map[string]Simulations{
			"automatic": automatic, "log-right": withTransform(automatic, registered("log-right")),
			"hpt": withTransform(automatic, registered("hpt")), "champernowne": withTransform(automatic, registered("champernowne")),
		} {
			for j, s := range must(fitViews(t.Context(), sims)) {
				probes := probesAround(sims.values(j), rng)
				for k, m := range s.Maps {
					c := m.column(probes)
					if !vec.Finite(slices.Concat(c.Values, c.Lower, c.Upper)) {
						t.Fatalf("%s, n = %d: map %d of summary %d is not finite", chain, n, k, j)
					}
					for i := 1; i < len(probes); i++ {
						rises := c.Values[i] > c.Values[i-1] || c.Lower != nil && c.Values[i] == c.Values[i-1]
						inCell := c.Lower == nil || c.Lower[i] < c.Values[i] && c.Values[i] < c.Upper[i]
						if !rises || !inCell {
							t.Fatalf("%s, n = %d: map %d of summary %d takes %g to %g", chain, n, k, j, probes[i-1:i+1], c.Values[i-1:i+1])
						}
					}
				}
			}
		}
	}
}

// A model in the ranked view has normal tails, so a large score would let one outlier decide the posterior.
func TestRanksPutAnOutlierJustBeyondTheSimulations(t *testing.T) {
	const n = 1000
	m, _ := newRankMap(stats.Sorted(simulate(n, everyShape).values(5)))
	for _, x := range []float64{-1e300, -1e6, 1e6, 1e300} {
		if share := stats.NormalCDF(-math.Abs(m.score(x))); !(share > 0.25/n && share < 0.5/n) {
			t.Errorf("%g has the score %g", x, m.score(x))
		}
	}
}

func TestLogSlopesAreThoseOfTheMaps(t *testing.T) {
	const n = 20_000
	sims := simulate(n, func(theta float64, rng *rand.Rand) []float64 {
		return []float64{math.Exp(0.6*theta + 0.8*rng.NormFloat64())}
	})
	s := must(fitViews(t.Context(), sims))[0]
	for v := range viewCount {
		for _, x := range []float64{-1e4, -3, 0.2, 1, 5, 300, 1e7} {
			got, variance := s.in(v).logSlope(x)
			h := 1e-7 * math.Abs(x)
			want, limit := math.Log((scoreOf(s.in(v), x+h)-scoreOf(s.in(v), x-h))/(2*h)), 1e-3
			if v == ranked && variance < 1 { // among the simulations it estimates the slope of log x
				want, limit = -math.Log(x), 0.01+4*math.Sqrt(variance)
			}
			if !(math.Abs(got-want) <= limit) {
				t.Errorf("view %d has the log slope %g at %g, not %g", v, got, x, want)
			}
		}
	}
}

// cube is a researcher's own transform.
type cube struct{ fault error }

func (c cube) Fit(_ []float64, observed float64, _ core.Map) (core.Map, error) {
	if !math.IsNaN(observed) {
		return nil, errors.New("the fit was shown an observation")
	}
	return c, c.fault
}

func (cube) Apply(y, logSlope, x []float64) {
	for i, v := range x {
		y[i], logSlope[i] = v*v*v, math.Log(3*v*v)
	}
}

func TestAGivenTransformServesInEveryViewAndBeyondTheSimulations(t *testing.T) {
	roots := simulate(500, func(theta float64, rng *rand.Rand) []float64 { return []float64{math.Cbrt(theta + rng.NormFloat64())} })
	whole := simulate(500, func(theta float64, rng *rand.Rand) []float64 { return []float64{theta + rng.NormFloat64()} })
	want := newSmoothMap(stats.Sorted(whole.values(0)))
	s := must(fitViews(t.Context(), withTransform(roots, cube{})))[0]
	probes := probesAround(roots.values(0), rand.New(rand.NewPCG(4, 4)))
	probes = slices.DeleteFunc(probes, func(x float64) bool { return math.Abs(x) > 1e6 }) // where the curve goes straight on
	for v := range viewCount {
		for _, x := range probes {
			if got, want := scoreOf(s.in(v), x), scoreOf(want, x*x*x); !(math.Abs(got-want) <= 1e-4*(1+math.Abs(want))) {
				t.Fatalf("view %d takes %g to %g, not %g", v, x, got, want)
			}
		}
	}
	fault := errors.New("it is not defined here")
	if _, err := fitViews(t.Context(), withTransform(roots, cube{fault})); !errors.Is(err, fault) {
		t.Errorf("the error is %v", err)
	}
}
