package posteriors

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/synthlik/synthlik"
	. "github.com/synthlik/synthlik/internal/testkit"
	"github.com/synthlik/synthlik/sdk"
)

// A solved is a problem whose posterior means and SDs are known.
type solved struct {
	parameters []string // as in a config
	simulate   sdk.Func
	observed   string
	means, sds []float64
}

func (s solved) run(t *testing.T, settings ...string) *synthlik.Result {
	t.Helper()
	dir := t.TempDir()
	WriteFile(t, dir, "s.csv", s.observed)
	config := "observed: {summaries: s.csv}\nparameters: [" + strings.Join(s.parameters, ", ") + "]\n"
	options := synthlik.Options{Simulator: s.simulate, Set: settings, Workers: 1}
	result, err := synthlik.Run(t.Context(), WriteFile(t, dir, "config.yaml", config), options)
	if err != nil {
		t.Fatal(err)
	}
	if len(result.Parameters) != len(s.means) {
		t.Fatalf("there are %d parameters, not %d", len(result.Parameters), len(s.means))
	}
	return result
}

// An emulator's error is that of its fit. Some thousands of simulations leave it
// with about the Monte Carlo error of this many independent draws.
const emulatorESS = 400

// check runs the problem, and allows each mean and SD four Monte Carlo errors. The run must not warn.
func (s solved) check(t *testing.T, settings ...string) {
	t.Helper()
	SkipIfShort(t)
	t.Parallel()
	result := s.run(t, settings...)
	var worstMean, worstSD float64
	for j, p := range result.Parameters {
		ess := min(p.BulkESS, p.TailESS)
		if math.IsNaN(ess) {
			ess = emulatorESS
		}
		// Both are in posterior SDs. The error of an SD is as large as the mean's if the kurtosis is 5.
		meanError, sdError := math.Abs(p.Mean-s.means[j]), math.Abs(p.SD-s.sds[j])
		if limit := 4 * s.sds[j] / math.Sqrt(ess); !(meanError <= limit && sdError <= limit) {
			t.Errorf("%s is %.4g ± %.4g, not %.4g ± %.4g, with ESS %.0f", p.Name, p.Mean, p.SD, s.means[j], s.sds[j], ess)
		}
		if s.sds[j] > 0 {
			worstMean, worstSD = max(worstMean, meanError/s.sds[j]), max(worstSD, sdError/s.sds[j])
		}
	}
	t.Logf("%d simulations; means within %.2f SDs, and SDs within %.0f%%", result.Simulations, worstMean, 100*worstSD)
	if len(result.Warnings) > 0 {
		t.Error(result.Warnings)
	}
}

const byEmulator = "sampler={name: emulator, max_simulations: 6000, draws: 5000}"

// checkBoth gives the settings to metropolis alone.
func (s solved) checkBoth(t *testing.T, settings ...string) {
	t.Run("metropolis", func(t *testing.T) { s.check(t, settings...) })
	t.Run("emulator", func(t *testing.T) { s.check(t, byEmulator) })
}

// Under a Poisson prior the failures are Poisson too, and independent of the successes.
func unknownTrials() solved {
	const mean, p, successes = 20, 0.8, 22
	return solved{
		parameters: []string{`{name: trials, prior: "poisson(20)"}`},
		simulate: func(theta []float64, rng *rand.Rand) []float64 {
			if theta[0] != math.Floor(theta[0]) {
				panic("the number of trials is not whole")
			}
			return []float64{binomial(int(theta[0]), p, rng)}
		},
		observed: "22",
		means:    []float64{successes + mean*(1-p)},
		sds:      []float64{math.Sqrt(mean * (1 - p))},
	}
}

func TestBinomialWithUnknownTrials(t *testing.T) {
	unknownTrials().checkBoth(t)
	t.Run("given proposal", func(t *testing.T) { unknownTrials().check(t, "sampler.proposal=[[16]]") })
}

// The first integer has one possible value, and the second's posterior odds are e^0.5 times its prior's.
func TestIntegersWithOneOrTwoValues(t *testing.T) {
	odds := 0.3 / 0.7 * math.Exp(0.5)
	p := odds / (1 + odds)
	solved{
		parameters: []string{`{name: lag, prior: "discrete_uniform(1, 20)"}`, `{name: on, prior: "bernoulli(0.3)"}`},
		simulate:   shifted(0.1, 1),
		observed:   "7.02,1",
		means:      []float64{7, p},
		sds:        []float64{0, math.Sqrt(p * (1 - p))},
	}.checkBoth(t)
}

func TestOnlyParameterHasOneValue(t *testing.T) {
	solved{
		parameters: []string{`{name: lag, prior: "poisson(5)"}`},
		simulate:   shifted(0.1),
		observed:   "7.02",
		means:      []float64{7},
		sds:        []float64{0},
	}.checkBoth(t)
}

// eightSchools is Rubin's (1981) study, with its standard errors multiplied by noise. Given tau,
// mu and the effects are normal, so the posterior's moments are an integral over tau alone.
func eightSchools(noise float64) solved {
	const muSD, tauScale, steps = 5, 10, 4000
	effects := []float64{28, 8, -3, 7, -1, 1, 18, 12}
	errors := []float64{15, 10, 16, 11, 9, 11, 10, 18}
	for j := range errors {
		errors[j] *= noise
	}
	first, second, total := make([]float64, 10), make([]float64, 10), 0.0
	for step := range steps {
		tau := 8 * tauScale * (float64(step) + 0.5) / steps
		precision, weighted := 1.0/(muSD*muSD), 0.0
		for j, y := range effects {
			precision += 1 / (tau*tau + errors[j]*errors[j])
			weighted += y / (tau*tau + errors[j]*errors[j])
		}
		mu := weighted / precision
		logWeight := logNormal(tau, 0, tauScale) + logNormal(mu, 0, muSD) - math.Log(precision)/2
		means, variances := []float64{mu, tau}, []float64{1 / precision, 0}
		for j, y := range effects {
			logWeight += logNormal(y, mu, math.Hypot(tau, errors[j]))
			pooling := errors[j] * errors[j] / (tau*tau + errors[j]*errors[j])
			means = append(means, pooling*mu+(1-pooling)*y)
			variances = append(variances, pooling*tau*tau+pooling*pooling/precision)
		}
		weight := math.Exp(logWeight)
		total += weight
		for k, mean := range means {
			first[k] += weight * mean
			second[k] += weight * (variances[k] + mean*mean)
		}
	}
	s := solved{
		parameters: []string{
			`{name: mu, prior: "normal(0, 5)"}`,
			`{name: tau, prior: "halfnormal(10)"}`,
			`{name: effect, size: 8, prior: "normal(mu, tau)"}`,
		},
		simulate: func(theta []float64, rng *rand.Rand) []float64 { return shifted(errors...)(theta[2:], rng) },
		observed: "28,8,-3,7,-1,1,18,12",
	}
	for k := range first {
		mean := first[k] / total
		s.means, s.sds = append(s.means, mean), append(s.sds, math.Sqrt(second[k]/total-mean*mean))
	}
	return s
}

// The summaries are normal, and the unbiased likelihood is then exact as well as quick.
var tenParameters = []string{"likelihood=unbiased", "sampler.ess=500"}

func TestEightSchools(t *testing.T) { eightSchools(1).checkBoth(t, tenParameters...) }

// With a fiftieth of the noise, the effects are pinned down, and it is the scale relative to mu and tau that is a trap.
func TestEightSchoolsWithPreciseData(t *testing.T) { eightSchools(0.02).checkBoth(t, tenParameters...) }

// The data say less of each effect than a small tau does, so a chain that centred the effects would stick there.
func TestAHierarchyWhoseScaleMayBeTiny(t *testing.T) {
	const noise, steps = 0.5, 4000
	observed := []float64{0.9, -0.1, 0.2}
	first, second, total := make([]float64, 4), make([]float64, 4), 0.0
	for step := range steps {
		tau := distuv.LogNormal{Mu: -2, Sigma: 2}.Quantile((float64(step) + 0.5) / steps)
		share := tau * tau / (tau*tau + noise*noise)
		weight, means, variances := 1.0, []float64{tau}, []float64{0}
		for _, y := range observed {
			weight *= math.Exp(logNormal(y, 0, math.Hypot(tau, noise)))
			means, variances = append(means, share*y), append(variances, share*noise*noise)
		}
		total += weight
		for k, mean := range means {
			first[k] += weight * mean
			second[k] += weight * (variances[k] + mean*mean)
		}
	}
	s := solved{
		parameters: []string{`{name: tau, prior: "lognormal(-2, 2)"}`, `{name: x, size: 3, prior: "normal(0, tau)"}`},
		simulate:   func(theta []float64, rng *rand.Rand) []float64 { return shifted(noise, noise, noise)(theta[1:], rng) },
		observed:   "0.9,-0.1,0.2",
	}
	for k := range first {
		mean := first[k] / total
		s.means, s.sds = append(s.means, mean), append(s.sds, math.Sqrt(second[k]/total-mean*mean))
	}
	s.check(t, "sampler={ess: 500, max_simulations: 5e6}")
}

func sharesFromCounts() solved {
	const total = 30
	s := solved{
		parameters: []string{`{name: share, prior: "dirichlet(2, 2, 2)"}`},
		simulate: func(theta []float64, rng *rand.Rand) []float64 {
			if !Within(theta[0]+theta[1]+theta[2], 1, 1e-12) || !(slices.Min(theta) > 0) {
				panic("these are not shares")
			}
			first := binomial(total, theta[0], rng)
			return []float64{first, binomial(total-int(first), theta[1]/(theta[1]+theta[2]), rng)}
		},
		observed: "16,5",
	}
	for _, count := range []float64{16, 5, 9} {
		posterior := distuv.Beta{Alpha: 2 + count, Beta: 4 + total - count}
		s.means, s.sds = append(s.means, posterior.Mean()), append(s.sds, posterior.StdDev())
	}
	return s
}

func TestDirichletSharesFromCounts(t *testing.T) {
	sharesFromCounts().checkBoth(t)
	t.Run("given proposal", func(t *testing.T) {
		sharesFromCounts().check(t, "sampler={proposal: [[0.015, 0, 0], [0, 0.015, 0], [0, 0, 0.015]], ess: 500}")
	})
}

// The posterior's precision is Σ⁻¹ + XᵀX, and its mean solves precision·mean = Σ⁻¹m + Xᵀy.
func TestRegressionWithACorrelatedPrior(t *testing.T) {
	design := mat.NewDense(4, 2, []float64{1, -1, 1, 0, 1, 1, 1, 2})
	y, priorMean := mat.NewVecDense(4, []float64{2.1, 1.2, 0.9, -0.6}), mat.NewVecDense(2, []float64{0, 1})
	var priorPrecision, precision, covariance mat.Dense
	var fromPrior, fromData, mean mat.VecDense
	if err := priorPrecision.Inverse(mat.NewDense(2, 2, []float64{1, 0.8, 0.8, 1})); err != nil {
		t.Fatal(err)
	}
	precision.Mul(design.T(), design)
	precision.Add(&precision, &priorPrecision)
	if err := covariance.Inverse(&precision); err != nil {
		t.Fatal(err)
	}
	fromPrior.MulVec(&priorPrecision, priorMean)
	fromData.MulVec(design.T(), y)
	fromData.AddVec(&fromData, &fromPrior)
	mean.MulVec(&covariance, &fromData)
	solved{
		parameters: []string{`{name: beta, prior: "mvnormal([0, 1], [[1, 0.8], [0.8, 1]])"}`},
		simulate: func(theta []float64, rng *rand.Rand) (y []float64) {
			for x := -1.0; x <= 2; x++ {
				y = append(y, theta[0]+theta[1]*x+rng.NormFloat64())
			}
			return y
		},
		observed: "2.1,1.2,0.9,-0.6",
		means:    mean.RawVector().Data,
		sds:      []float64{math.Sqrt(covariance.At(0, 0)), math.Sqrt(covariance.At(1, 1))},
	}.checkBoth(t)
}
