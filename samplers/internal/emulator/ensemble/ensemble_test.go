package ensemble

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/network"
)

// A simulator gives the summaries at one θ.
type simulator func(theta float64, rng *rand.Rand) []float64

// simulate makes n simulations at standard normal θ.
func simulate(n int, model simulator) Simulations {
	rng := rand.New(rand.NewPCG(1, 1))
	sims := Simulations{Inputs: make([][]float64, 1), Summaries: core.NewBatch(n, len(model(0, rng)))}
	for j := range sims.Summaries.Cols {
		sims.Names = append(sims.Names, fmt.Sprint("s", j))
	}
	sims.Transforms = func(int) ([]core.Part[core.Transform], bool) { return nil, false }
	for i := range n {
		theta := rng.NormFloat64()
		sims.Inputs[0], sims.Rows = append(sims.Inputs[0], theta), append(sims.Rows, i)
		copy(sims.Summaries.Row(i), model(theta, rng))
	}
	return sims
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// problemOf offers every summary that varies.
func problemOf(t *testing.T, sims Simulations) problem {
	e := Ensemble{Summaries: must(fitViews(t.Context(), sims))}
	return problem{
		data: data{inputs: sims.Inputs, summaries: viewAll(t.Context(), e.Summaries, sims.values)},
		maps: e.Summaries, offered: e.varying(),
	}
}

func TestRedundantSummariesAreLeftOutAndStillWatched(t *testing.T) {
	related := func(theta float64, rng *rand.Rand) []float64 {
		a, b := theta+rng.NormFloat64(), rng.NormFloat64()
		return []float64{a, b, 2*a - b + 1, -math.Exp(a), a + b/1000 + rng.NormFloat64()/1000, 7}
	}
	p := problemOf(t, simulate(500, related))
	kept, relations := withoutRedundant(p.data, p.offered)
	if !slices.Equal(kept, []int{0, 1, 4}) {
		t.Fatalf("summaries %v are kept", kept)
	}
	e := &Ensemble{Summaries: p.maps, Relations: relations}
	contradicted := func(observed []float64) string {
		return fmt.Sprint(must(e.Observe(t.Context(), observed)).Contradicted())
	}
	rng := rand.New(rand.NewPCG(2, 2))
	for range 2000 { // many of them are beyond the simulations
		if observed := related(4*rng.NormFloat64(), rng); contradicted(observed) != "[]" {
			t.Fatalf("%v, which the model made, contradicts %s", observed, contradicted(observed))
		}
	}
	for want, observed := range map[string][]float64{
		"[s2]": {0, 0, 2, -1, 0, 7}, "[s3]": {0, 0, 1, 1e9, 0, 7}, "[s2 s3]": {0, 0, 1, -1, 0, 7, 0, 0, -1e9, -2, 0, 7},
	} {
		if got := contradicted(observed); got != want {
			t.Errorf("%v contradicts %s, not %s", observed, got, want)
		}
	}
}

func TestConstantsAreComparedWithValidRows(t *testing.T) {
	sims := simulate(50, func(theta float64, _ *rand.Rand) []float64 { return []float64{theta, 1, 2} })
	e := Ensemble{Summaries: problemOf(t, sims).maps}
	kept, departed := e.Constants(&core.Batch{Rows: 3, Cols: 3, Data: []float64{9, 1.0000001, 2, math.NaN(), 5, 2, 0, 1, 3}})
	if got := fmt.Sprint(kept, departed); got != "[s1] [s2]" {
		t.Errorf("kept and departed are %s", got)
	}
}

// The mean of these summaries says all that they do.
func TestCompressionKeepsLinearInformation(t *testing.T) {
	const n, d, judged = 4000, 20, 50
	sims := simulate(n, func(theta float64, rng *rand.Rand) (s []float64) {
		for range d {
			s = append(s, theta/4+rng.NormFloat64())
		}
		return s
	})
	p := problemOf(t, sims)
	m := must(compression{summaries: p.offered}.fit(t.Context(), p.data, splitFolds(p.inputs, 1)[0], 500, rand.New(rand.NewPCG(2, 2))))
	e, thetas := m.evaluator(p.summaries), network.NewRows(1)
	floats.Span(thetas, -1, 1)
	e.SetInputs(thetas)
	var meanSquare float64
	for row := range judged {
		errors := e.LogDensities(row)
		for i, theta := range thetas {
			for _, x := range sims.Summaries.Row(row) {
				errors[i] += math.Pow(x-theta/4, 2) / 2
			}
		}
		meanSquare += stat.Variance(errors, nil) / judged
	}
	// With one coefficient for each summary, the error should be about √(d/n).
	if got := math.Sqrt(meanSquare); !(got <= math.Sqrt(3.0*d/n)) {
		t.Errorf("the log likelihood is off by %g", got)
	}
}

func TestScreeningKeepsEveryKindOfInformation(t *testing.T) {
	const useful, useless = 6, 40
	sims := simulate(3000, func(theta float64, rng *rand.Rand) []float64 {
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
	p := problemOf(t, sims)
	kept := informative(p.data, p.offered)
	// Each useless summary passes with chance 0.02, so more than 4 do less than once in 500 times.
	if len(kept) < useful || len(kept) > useful+4 {
		t.Fatalf("%d summaries are kept", len(kept))
	}
	for j := range useful {
		if kept[j] != j {
			t.Errorf("summary %d was screened out", j)
		}
	}
}

func TestASeriesIsToldFromOtherSummaries(t *testing.T) {
	for _, memory := range []float64{0, 0.5} {
		sims := simulate(1000, func(theta float64, rng *rand.Rand) (s []float64) {
			x := 0.0
			for range 20 {
				x = memory*math.Tanh(theta)*x + rng.NormFloat64()
				s = append(s, x+theta)
			}
			return s
		})
		p := problemOf(t, sims)
		if got := looksSerial(p.data, p.offered); got != (memory > 0) {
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
		if !(math.Abs(weights[m]-want) <= 0.06) || weights[m] < 0 {
			t.Errorf("the weights are %v", weights)
		}
	}
}

func TestCoverageShowsOverconfidence(t *testing.T) {
	const n = 2000
	right, narrow := coverage(contrastsFor(n, normal(0, 1)), []float64{1}), coverage(contrastsFor(n, normal(0, 0.5)), []float64{1})
	for k, level := range CoverageLevels {
		if limit := 4 * math.Sqrt(level*(1-level)/n); !(math.Abs(right[k]-level) <= limit && narrow[k] <= level-0.15) {
			t.Errorf("at %g, the true likelihood covers %g and a narrow one %g", level, right[k], narrow[k])
		}
	}
}

func TestTotalVariationOfTwoNormals(t *testing.T) {
	rng, logRatios := rand.New(rand.NewPCG(1, 1)), make([]float64, 20_000)
	for i := range logRatios {
		logRatios[i] = 7 + rng.NormFloat64() // of N(1, 1) to N(0, 1), and a constant
	}
	if got, want := TotalVariation(logRatios), math.Erf(0.5/math.Sqrt2); !(math.Abs(got-want) <= 0.015) {
		t.Errorf("got %g, want %g", got, want)
	}
}
