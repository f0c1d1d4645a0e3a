package models

import (
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

func init() { _ = flag.Set("rapid.seed", "1") }

func start(t *testing.T, spec any, data *core.Batch) (core.Simulator, core.Description) {
	t.Helper()
	part, err := core.Simulators.New(spec)
	if err != nil {
		t.Fatal(err)
	}
	var setup core.Setup
	if data != nil {
		setup.Data = &core.Data{Table: data}
	}
	description, err := part.Value.Start(t.Context(), setup)
	if err != nil {
		t.Fatal(err)
	}
	return part.Value, description
}

func simulate(t *testing.T, spec any, data *core.Batch, n int, theta ...float64) *core.Batch {
	t.Helper()
	simulator, description := start(t, spec, data)
	sims := core.NewBatch(n, len(description.Summaries))
	if err := simulator.Simulate(t.Context(), theta, 1, sims); err != nil {
		t.Fatal(err)
	}
	return sims
}

// checkMean allows four standard errors.
func checkMean(t *testing.T, what string, x []float64, want float64) {
	t.Helper()
	if mean, sd := stat.MeanStdDev(x, nil); !(math.Abs(mean-want) < 4*sd/math.Sqrt(float64(len(x)))) {
		t.Errorf("%s has mean %g, want %g", what, mean, want)
	}
}

// checkSameMeans compares each summary with a plain statement of the model, within 4.5 standard errors.
func checkSameMeans(t *testing.T, sims *core.Batch, plain func() []float64) {
	t.Helper()
	others := core.NewBatch(sims.Rows, sims.Cols)
	for i := range others.Rows {
		copy(others.Row(i), plain())
	}
	finite := func(b *core.Batch, j int) []float64 {
		return slices.DeleteFunc(b.Column(nil, j), func(x float64) bool { return math.IsNaN(x - x) })
	}
	for j := range sims.Cols {
		a, va := stat.MeanVariance(finite(sims, j), nil)
		b, vb := stat.MeanVariance(finite(others, j), nil)
		if !(math.Abs(a-b) < 4.5*math.Sqrt((va+vb)/float64(sims.Rows))) {
			t.Errorf("summary %d has mean %g, and %g in the plain model", j+1, a, b)
		}
	}
}

func TestMA2Autocovariance(t *testing.T) {
	sims := simulate(t, "ma2", nil, 40000, 0.6, 0.2)
	for lag, want := range []float64{1 + 0.36 + 0.04, 0.6 + 0.12, 0.2, 0} {
		products := sims.Column(nil, 0)
		for i := range products {
			products[i] *= sims.Row(i)[lag]
		}
		checkMean(t, "a lagged product", products, want)
	}
}

func TestMA2Summaries(t *testing.T) {
	_, d := start(t, map[string]any{"name": "ma2", "length": 1, "epsilon": 5, "delta": 0.4}, &core.Batch{Rows: 1, Cols: 1, Data: []float64{-0.7}})
	if want := math.Sinh((math.Asinh(-0.7) + 5) / 0.4); !(math.Abs(d.Observed[0]/want-1) < 1e-13) {
		t.Errorf("got %g, want %g", d.Observed[0], want)
	}
}

func TestMG1MatchesAPlainQueue(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	checkSameMeans(t, simulate(t, "mg1", nil, 20000, 1, 5, 0.2), func() (gaps []float64) {
		var arrival, departure float64
		for range 51 {
			arrival += rng.ExpFloat64() / 0.2
			next := max(arrival, departure) + 1 + 4*rng.Float64()
			gaps, departure = append(gaps, next-departure), next
		}
		return gaps[1:]
	})
}

func TestSVMVolatility(t *testing.T) {
	// At α = 2 the shock is N(0, 2), and x₂ is normal with mean μ(1 − φ²) and variance σ²(1 + φ²).
	y := simulate(t, map[string]any{"name": "svm", "mu": 1, "phi": 0.5, "sigma": 0.4}, nil, 40000, 2, 0).Column(nil, 1)
	for i := range y {
		y[i] *= y[i]
	}
	checkMean(t, "y₂²", y, 2*math.Exp(0.75+0.16*1.25/2))
}

func plainToadSummaries(sites *core.Batch) (summaries []float64) {
	for _, lag := range []int{1, 2, 4, 8} {
		var short float64
		var long []float64
		for i := lag * sites.Cols; i < len(sites.Data); i++ {
			if move := math.Abs(sites.Data[i] - sites.Data[i-lag*sites.Cols]); move < 10 {
				short++
			} else if move >= 10 {
				long = append(long, move)
			}
		}
		long, summaries = stats.Sorted(long), append(summaries, short)
		for k := range 10 {
			summaries = append(summaries, math.Log(stats.Quantile(long, float64(k+1)/10)-stats.Quantile(long, float64(k)/10)))
		}
		summaries = append(summaries, stats.Median(long))
	}
	return summaries
}

func TestToadMatchesAPlainWalk(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, missing := range []func(cell int) bool{func(int) bool { return false }, func(cell int) bool { return cell%7 == 3 || cell/30 > 10+cell%30 }} {
		walk := func() *core.Batch {
			sites := core.NewBatch(20, 30)
			for cell := 30; cell < len(sites.Data); cell++ {
				if sites.Data[cell] = sites.Data[cell-30] + 35*math.Sqrt2*rng.NormFloat64(); rng.Float64() < 0.4 {
					sites.Data[cell] = sites.Row(rng.IntN(cell / 30))[cell%30]
				}
			}
			for cell := range sites.Data {
				if missing(cell) {
					sites.Data[cell] = math.NaN()
				}
			}
			return sites
		}
		spec, data := map[string]any{"name": "toad", "days": 20, "toads": 30}, walk()
		_, d := start(t, spec, data)
		if want := plainToadSummaries(data); !slices.EqualFunc(d.Observed, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
			t.Errorf("observed summaries %v, want %v", d.Observed, want)
		}
		checkSameMeans(t, simulate(t, spec, data, 2000, 2, 35, 0.4), func() []float64 { return plainToadSummaries(walk()) })
	}
}

func TestDecilesMatchSorting(t *testing.T) {
	d := new(deciles)
	rapid.Check(t, func(t *rapid.T) {
		moves := rapid.SliceOfN(rapid.OneOf(rapid.Float64Range(-1e6, 1e6), rapid.Float64Range(9, 12)), 0, 300).Draw(t, "moves")
		var long []float64
		for _, move := range moves {
			if math.Abs(move) >= 10 {
				long = append(long, math.Abs(move))
			}
		}
		short, q := d.of(moves)
		if short != len(moves)-len(long) || long == nil && !math.IsNaN(q[0]) {
			t.Fatalf("%d short moves, quantiles %v", short, q)
		}
		for j := 0; j < len(q) && long != nil; j++ {
			if want := stats.Quantile(stats.Sorted(long), float64(j)/10); !(math.Abs(q[j]-want) < 1e-7) {
				t.Fatalf("decile %d is %g, want %g", j, q[j], want)
			}
		}
	})
}

func TestUndefinedThetaIsInvalid(t *testing.T) {
	for name, theta := range map[string][]float64{"mg1": {5, 1, 0.2}, "svm": {2.5, 0}, "toad": {1.5, -1, 0.5}} {
		if sims := simulate(t, name, nil, 2, theta...); !math.IsNaN(sims.Data[0]) {
			t.Errorf("%s gave %g", name, sims.Data[0])
		}
	}
}
