package ensemble

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/conditional"
)

// problem has n simulations at standard normal θ. Its observation is one more.
func problem(n int, model func(theta float64, rng *rand.Rand) []float64) Problem {
	rng := rand.New(rand.NewPCG(1, 1))
	p := Problem{Inputs: make([][]float64, 1), Observed: model(0, rng)}
	p.Names, p.Summaries = make([]string, len(p.Observed)), core.NewBatch(n, len(p.Observed))
	p.Transforms = func(int) ([]core.Part[core.Transform], bool) { return nil, false }
	for i := range n {
		theta := rng.NormFloat64()
		p.Inputs[0], p.Rows = append(p.Inputs[0], theta), append(p.Rows, i)
		copy(p.Summaries.Row(i), model(theta, rng))
	}
	return p
}

func views(t *testing.T, p Problem) []summary {
	t.Helper()
	summaries, err := viewSummaries(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	return summaries
}

func TestViewsSuitEachKindOfSummary(t *testing.T) {
	summaries := views(t, problem(2000, func(theta float64, rng *rand.Rand) []float64 {
		x := theta + rng.NormFloat64()
		return []float64{1e-200 * x, math.Exp(x), max(x, 0), 7, math.Round(x)}
	}))
	var transformedOnes, withCells []bool
	for _, s := range summaries {
		transformedOnes, withCells = append(transformedOnes, s.transformed), append(withCells, s.columns[plain].Lower != nil)
	}
	if !slices.Equal(transformedOnes, []bool{false, true, false, false}) || !slices.Equal(withCells, []bool{false, false, true, true}) {
		t.Errorf("transformed: %v; with cells: %v", transformedOnes, withCells)
	}
}

func TestCellsHaveTheirShareOfANormal(t *testing.T) {
	c, distinct := rankColumn([]float64{5, 0, 0, 9, 0, 0, 5, 9})
	const quartile = 0.6744897501960817
	wantLower := []float64{0, -conditional.Unbounded, -conditional.Unbounded, quartile}
	wantUpper := []float64{quartile, 0, 0, conditional.Unbounded}
	same := func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }
	if distinct != 3 || !slices.EqualFunc(c.Lower[:4], wantLower, same) || !slices.EqualFunc(c.Upper[:4], wantUpper, same) {
		t.Errorf("%d values, with cells from %v to %v", distinct, c.Lower, c.Upper)
	}
}

// cube is a researcher's own transform.
type cube struct{ fault error }

func (c cube) Fit([]float64, float64, core.Map) (core.Map, error) { return c, c.fault }

func (cube) Apply(y, logSlope, x []float64) {
	for i, v := range x {
		y[i], logSlope[i] = v*v*v, math.Log(3*v*v)
	}
}

func TestAGivenTransformServesInEveryView(t *testing.T) {
	p := problem(500, func(theta float64, rng *rand.Rand) []float64 { return []float64{math.Cbrt(theta + rng.NormFloat64())} })
	want := views(t, problem(500, func(theta float64, rng *rand.Rand) []float64 { return []float64{theta + rng.NormFloat64()} }))[0].columns[plain]
	transform := cube{}
	p.Transforms = func(int) ([]core.Part[core.Transform], bool) {
		return []core.Part[core.Transform]{{Name: "cube", Value: transform}}, true
	}
	for v, column := range views(t, p)[0].columns {
		if !slices.EqualFunc(column.Values, want.Values, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
			t.Errorf("view %d is not the transformed summary", v)
		}
	}
	transform.fault = errors.New("it is not defined here")
	if _, err := viewSummaries(t.Context(), p); !errors.Is(err, transform.fault) {
		t.Errorf("the error is %v", err)
	}
}

func TestRedundantSummariesAreLeftOut(t *testing.T) {
	p := problem(500, func(theta float64, rng *rand.Rand) []float64 {
		a, b := theta+rng.NormFloat64(), rng.NormFloat64()
		return []float64{a, b, 2*a - b + 1, -math.Exp(a), a + b/1000 + rng.NormFloat64()/1000}
	})
	if kept := withoutRedundant(views(t, p)); len(kept) != 3 {
		t.Errorf("%d summaries are kept, want 3", len(kept))
	}
	p.Observed[2]++ // which the model could never produce
	if kept := withoutRedundant(views(t, p)); len(kept) != 4 {
		t.Errorf("with an observation that breaks the relation, %d summaries are kept, want 4", len(kept))
	}
}

func TestScreeningKeepsEveryKindOfInformation(t *testing.T) {
	const useful, useless = 6, 40
	p := problem(3000, func(theta float64, rng *rand.Rand) []float64 {
		noise, shared, r := rng.NormFloat64(), rng.NormFloat64(), math.Tanh(theta)
		s := []float64{
			theta + noise, noise, // a level, and the noise in it
			theta * rng.NormFloat64(),                             // a spread
			shared, r*shared + math.Sqrt(1-r*r)*rng.NormFloat64(), // a correlation
			math.Cos(theta) + rng.NormFloat64(), // a level with no linear trend
		}
		for range useless {
			s = append(s, rng.NormFloat64())
		}
		return s
	})
	all := views(t, p)
	kept := informative(all, p.Inputs)
	// Each useless summary passes with chance 0.02, so more than 4 do less than once in 500 times.
	if len(kept) < useful || len(kept) > useful+4 {
		t.Fatalf("%d summaries are kept", len(kept))
	}
	for j := range useful {
		if &kept[j].columns[plain].Values[0] != &all[j].columns[plain].Values[0] {
			t.Errorf("summary %d was screened out", j)
		}
	}
}

func TestASeriesIsToldFromOtherSummaries(t *testing.T) {
	for _, memory := range []float64{0, 0.5} {
		p := problem(1000, func(theta float64, rng *rand.Rand) (s []float64) {
			x := 0.0
			for range 20 {
				x = memory*math.Tanh(theta)*x + rng.NormFloat64()
				s = append(s, x+theta)
			}
			return s
		})
		if got := looksSerial(views(t, p), p.Inputs); got != (memory > 0) {
			t.Errorf("with memory %g, looksSerial is %v", memory, got)
		}
	}
}

// contrastsFor returns the verdicts of some log likelihoods on simulations s = θ + noise, in groups of 100.
func contrastsFor(n int, logLiks ...func(theta, s float64) float64) [][]contrast {
	rng, byModel := rand.New(rand.NewPCG(1, 1)), make([][]contrast, len(logLiks))
	thetas := make([]float64, 100)
	for range n {
		for i := range thetas {
			thetas[i] = 2 * rng.NormFloat64()
		}
		s := thetas[0] + rng.NormFloat64()
		for m, logLik := range logLiks {
			c := contrast{own: logLik(thetas[0], s)}
			for _, theta := range thetas {
				c.others = append(c.others, logLik(theta, s)-c.own)
			}
			byModel[m] = append(byModel[m], c)
		}
	}
	return byModel
}

func normal(bias, sd float64) func(theta, s float64) float64 {
	return func(theta, s float64) float64 { return -math.Pow((s-theta-bias)/sd, 2) / 2 }
}

func TestStackingCancelsOppositeBiases(t *testing.T) {
	// Weights of 3/4 and 1/4 give the true likelihood. With 2000 simulations their error is about 0.012.
	weights := stack(contrastsFor(2000, normal(0.5, 1), normal(-1.5, 1), func(theta, _ float64) float64 { return math.Sin(5 * theta) }))
	for m, want := range []float64{0.75, 0.25, 0} {
		if math.Abs(weights[m]-want) > 0.06 || weights[m] < 0 {
			t.Errorf("the weights are %v", weights)
		}
	}
}

func TestCoverageShowsOverconfidence(t *testing.T) {
	const n = 2000
	right, narrow := coverage(contrastsFor(n, normal(0, 1)), []float64{1}), coverage(contrastsFor(n, normal(0, 0.5)), []float64{1})
	for k, level := range CoverageLevels {
		if limit := 4 * math.Sqrt(level*(1-level)/n); math.Abs(right[k]-level) > limit || narrow[k] > level-0.15 {
			t.Errorf("at %g, the true likelihood covers %g and a narrow one %g", level, right[k], narrow[k])
		}
	}
}

func TestTotalVariationOfTwoNormals(t *testing.T) {
	rng, logRatios := rand.New(rand.NewPCG(1, 1)), make([]float64, 20_000)
	for i := range logRatios {
		logRatios[i] = 7 + rng.NormFloat64() // of N(1, 1) to N(0, 1), and a constant
	}
	if got, want := TotalVariation(logRatios), math.Erf(0.5/math.Sqrt2); math.Abs(got-want) > 0.015 {
		t.Errorf("got %g, want %g", got, want)
	}
}
