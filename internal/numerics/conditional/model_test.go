package conditional

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/synthlik/synthlik/internal/numerics/network"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// simulate returns n simulations at standard normal θ, and their numbers.
func simulate(n int, model func(theta float64, rng *rand.Rand) []float64) (data Data, points []int) {
	rng := rand.New(rand.NewPCG(1, 1))
	data.Inputs = make([][]float64, 1)
	for i := range n {
		theta := rng.NormFloat64()
		summaries := model(theta, rng)
		if data.Columns == nil {
			data.Columns = make([]Column, len(summaries))
		}
		for j, s := range summaries {
			data.Columns[j].Values = append(data.Columns[j].Values, s)
		}
		data.Inputs[0], points = append(data.Inputs[0], theta), append(points, i)
	}
	return data, points
}

// dichotomise keeps only the sign of a column, as two cells.
func dichotomise(c *Column) {
	for i, x := range c.Values {
		value, lower, upper := 0.67, 0.0, float64(Unbounded)
		if x < 0 {
			value, lower, upper = -0.67, -Unbounded, 0
		}
		c.Values[i], c.Lower, c.Upper = value, append(c.Lower, lower), append(c.Upper, upper)
	}
}

var linear = Flexibility{Penalty: 1}

func fit(t *testing.T, family Family, data Data, points []int, steps int) *Model {
	cut := len(points) / 8
	return Fit(t.Context(), family, data, points[cut:], points[:cut], steps, rand.New(rand.NewPCG(2, 2)))
}

func TestGradientsMatchDifferences(t *testing.T) {
	data, points := simulate(network.Batch, func(theta float64, rng *rand.Rand) []float64 {
		common := rng.NormFloat64()
		return []float64{theta + common, common + rng.NormFloat64(), theta*common + rng.ExpFloat64(), common - rng.Float64()}
	})
	dichotomise(&data.Columns[1])
	for name, s := range map[string]Family{
		"constant dependence": Joint{Components: 1, HeavyTails: true},
		"varying dependence":  Joint{Components: 2, VaryingDependence: true},
		"joint mixture":       Joint{Components: 3},
		"autoregression":      Autoregression{Lags: 3},
		"marginals":           Marginals{Components: 3},
	} {
		t.Run(name, func(t *testing.T) {
			m, rng := &Model{}, rand.New(rand.NewPCG(3, 3))
			var residuals [][]float64
			m.Trend, residuals = fitTrend(data, points)
			l := s.layout(residuals, rng)
			m.Mixtures = l.mixtures
			// With every output constant, a pass's gradient in an output is a plain sum.
			outputs := l.outputs
			for i := range outputs {
				outputs[i] = network.Output{Start: outputs[i].Start + 0.2*rng.NormFloat64(), Constant: true}
			}
			at := func() *network.Network { return network.New(network.Shape{Inputs: 1, Outputs: outputs}, rng) }
			gradient := at().NewPass().Gradient(newObjective(m, data), points)
			gradient = gradient[len(gradient)-len(outputs):]
			for i := range outputs {
				const h = 1e-6
				original, want := outputs[i].Start, 0.0
				for _, sign := range []float64{1, -1} {
					outputs[i].Start = original + sign*h
					logLiks := newObjective(m, data).LogLikelihoods(at().NewPass(), points, false)
					want += sign * stat.Mean(logLiks, nil) * network.Batch / (2 * h)
				}
				outputs[i].Start = original
				if !(math.Abs(gradient[i]-want) <= 1e-4*(1+math.Abs(want))) {
					t.Errorf("output %d has derivative %g, want %g", i, gradient[i], want)
				}
			}
		})
	}
}

// likelihoodError is the SD, over θ from −1 to 1, of the fitted log likelihood less the true one, as an RMS over some simulations.
func likelihoodError(m *Model, data Data, truth func(theta float64, s []float64) float64) float64 {
	const simulations = 50
	e, thetas := m.NewEvaluator(data.Columns), network.NewRows(1)
	for i := range thetas {
		thetas[i] = 2*float64(i)/(network.Batch-1) - 1
	}
	e.SetInputs(thetas)
	var variances []float64
	for point := 0; len(variances) < simulations; point++ {
		if math.Abs(data.Inputs[0][point]) > 1 {
			continue
		}
		var s []float64
		for _, column := range data.Columns {
			s = append(s, column.Values[point])
		}
		errors := e.LogDensities(point)
		for i, theta := range thetas {
			errors[i] -= truth(theta, s)
		}
		variances = append(variances, stat.Variance(errors, nil))
	}
	return math.Sqrt(stat.Mean(variances, nil))
}

// With k fitted functions of θ, each of a few parameters, the error should be about √(3k/n). The limits are twice that.
func limit(k, n int) float64 { return 2 * math.Sqrt(3*float64(k)/float64(n)) }

func TestCellsGiveAProbitRegression(t *testing.T) {
	const n = 4000
	data, points := simulate(n, func(theta float64, rng *rand.Rand) []float64 { return []float64{theta + rng.NormFloat64()} })
	dichotomise(&data.Columns[0])
	got := likelihoodError(fit(t, Marginals{Components: 1, Flexibility: linear}, data, points, 1000), data, func(theta float64, s []float64) float64 {
		return math.Log(stats.NormalCDF(math.Copysign(1, s[0]) * theta))
	})
	if !(got <= limit(1, n)) {
		t.Errorf("the log likelihood is off by %g", got)
	}
}

func TestAMixtureFitsTwoScales(t *testing.T) {
	const n = 4000
	data, points := simulate(n, func(theta float64, rng *rand.Rand) []float64 {
		return []float64{theta/4 + []float64{0.3, 2}[rng.IntN(2)]*rng.NormFloat64()}
	})
	truth := func(theta float64, s []float64) float64 {
		r := s[0] - theta/4
		return math.Log(math.Exp(stats.LogPhi(r/0.3))/0.3 + math.Exp(stats.LogPhi(r/2))/2)
	}
	mixture := likelihoodError(fit(t, Joint{Components: 2, Flexibility: linear}, data, points, 1000), data, truth)
	normal := likelihoodError(fit(t, Joint{Components: 1, Flexibility: linear}, data, points, 1000), data, truth)
	if !(mixture <= limit(1, n) && normal >= 2*limit(1, n)) {
		t.Errorf("the log likelihood is off by %g with a mixture, and by %g with a normal", mixture, normal)
	}
}

// Every summary of this series is standard normal at every θ, so only its correlations can say anything.
func TestCorrelationsCarryTheInformation(t *testing.T) {
	const n, d = 6000, 8
	rho := func(theta float64) float64 { return 0.6 * math.Tanh(theta/2) }
	data, points := simulate(n, func(theta float64, rng *rand.Rand) []float64 {
		s, r := []float64{rng.NormFloat64()}, rho(theta)
		for len(s) < d {
			s = append(s, r*s[len(s)-1]+math.Sqrt(1-r*r)*rng.NormFloat64())
		}
		return s
	})
	truth := func(theta float64, s []float64) (logLik float64) {
		r := rho(theta)
		for j := 1; j < d; j++ {
			logLik -= math.Pow(s[j]-r*s[j-1], 2)/(1-r*r)/2 + math.Log(1-r*r)/2
		}
		return logLik
	}
	stiff, curved := Flexibility{Penalty: 10}, Flexibility{Hidden: []int{4}, Penalty: 10}
	for name, s := range map[string]Family{
		"copula":         Marginals{Components: 1, Flexibility: stiff},
		"joint":          Joint{Components: 1, VaryingSD: true, VaryingDependence: true, Flexibility: curved},
		"autoregression": Autoregression{Lags: 2, Flexibility: curved},
	} {
		if got := likelihoodError(fit(t, s, data, points, 1000), data, truth); !(got <= limit(d, n)) {
			t.Errorf("%s: the log likelihood is off by %g", name, got)
		}
	}
	constant := Joint{Components: 1, Flexibility: stiff}
	if got := likelihoodError(fit(t, constant, data, points, 300), data, truth); !(got >= 2*limit(d, n)) {
		t.Errorf("constant correlations are off by only %g, so this test could not fail", got)
	}
}

func TestShrinkingKeepsOnlyWhatStandsOut(t *testing.T) {
	const signals, all = 20, 500
	rng := rand.New(rand.NewPCG(1, 1))
	direction := []float64{6, -6, 0, 3, 0, 0}
	var truths, noisy [][]float64
	for i := range all {
		truth := make([]float64, len(direction))
		if i < signals {
			truth = direction
		}
		v := slices.Clone(truth)
		for k := range v {
			v[k] += rng.NormFloat64()
		}
		truths, noisy = append(truths, truth), append(noisy, v)
	}
	var squares float64
	for i, v := range shrinkTogether(noisy) {
		for k := range v {
			squares += math.Pow(v[k]-truths[i][k], 2)
		}
	}
	// Unshrunken, the squared error is 3000. One number for each signal, and the direction's five, leave about 25 ± 7.
	if !(squares <= 60) {
		t.Errorf("the squared error is %g", squares)
	}
}
