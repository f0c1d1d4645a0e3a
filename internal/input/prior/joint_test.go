package prior_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"go.yaml.in/yaml/v3"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/prior"
	. "github.com/synthlik/synthlik/internal/testkit"
)

// read takes the items of a config's `parameters`.
func read(items string, constraints ...string) (*prior.Joint, error) {
	var input any
	if err := yaml.Unmarshal([]byte("["+items+"]"), &input); err != nil {
		panic(err)
	}
	var parameters []prior.Parameter
	if err := core.Decode(input, &parameters); err != nil {
		return nil, core.Under("parameters", err)
	}
	return prior.New(parameters, constraints)
}

// A known is a prior with the probability that a draw is allowed, and the mean of its last parameter.
type known struct {
	items, constraint string
	mass, mean        float64
}

const spread = `{name: s, prior: "uniform(1, 3)"}, `

var knownPriors = []known{
	{items: `{name: k, prior: "discrete_uniform(-2, 5)"}`, mass: 1, mean: 1.5},
	{items: `{name: k, prior: "poisson(3.5)"}`, mass: 1, mean: 3.5},
	{items: `{name: k, prior: "poisson(2)", lower: 1}`, mass: 1, mean: 2 / (1 - math.Exp(-2))},
	{items: `{name: k, prior: "bernoulli(0.2)"}`, mass: 1, mean: 0.2},
	{items: `{name: k, size: 2, prior: "discrete_uniform(1, 3)"}`, constraint: "k[1] < k[2]", mass: 1.0 / 3, mean: 8.0 / 3},
	{items: `{name: x, prior: "normal([0, 5], 2)"}`, constraint: "sum(x) > 5", mass: 0.5, mean: 5 + 2/math.Sqrt(math.Pi)},
	{items: `{name: x, prior: "normal(1000, 1, lower=0)"}`, mass: 1, mean: 1000},
	{items: `{name: w, prior: "dirichlet(0.5, 2, 3)"}`, mass: 1, mean: 3 / 5.5},
	{items: `{name: x, prior: "mvnormal(mean=[1, 2], cov=[[1, 0.9], [0.9, 4]])"}`, constraint: "x[1] > 1",
		mass: 0.5, mean: 2 + 0.9*math.Sqrt(2/math.Pi)},
	{items: spread + `{name: x, prior: "normal(2*s, s)"}`, mass: 1, mean: 4},
	{items: spread + `{name: x, prior: "normal(2*s, s)", centred: true}`, mass: 1, mean: 4},
	{items: spread + `{name: x, prior: "normal(0, s)", lower: 0}`, mass: 1, mean: 2 * math.Sqrt(2/math.Pi)},
	{items: spread + `{name: x, prior: "normal(s, 1, lower=s)"}`, mass: 1, mean: 2 + math.Sqrt(2/math.Pi)},
	{items: spread + `{name: x, prior: "uniform(0, s)"}`, mass: 1, mean: 1},
	{items: spread + `{name: x, prior: "uniform(0, s)", centred: true}`, mass: 1, mean: 1},
	{items: spread + `{name: x, prior: "gamma(3*s, 2)"}`, mass: 1, mean: 3},
	{items: spread + `{name: x, prior: "beta(s, 3*s)"}`, mass: 1, mean: 0.25},
	{items: spread + `{name: x, prior: "lognormal(log(s), 0.5)"}`, mass: 1, mean: 2 * math.Exp(0.125)},
	{items: spread + `{name: k, prior: "poisson(4*s)"}`, mass: 1, mean: 8},
	{items: spread + `{name: k, prior: "poisson(4*s)", centred: true}`, mass: 1, mean: 8},
	{items: spread + `{name: k, prior: "bernoulli(s/4)"}`, mass: 1, mean: 0.5},
	{items: spread + `{name: w, prior: "dirichlet(s, 3*s)"}`, mass: 1, mean: 0.75},
	{items: spread + `{name: x, size: 2, prior: "mvnormal(s, [[s^2, s/2], [s/2, 1]])", centred: [true, false]}`, mass: 1, mean: 2},
	{items: `{name: n, prior: "discrete_uniform(1, 5)"}, {name: k, prior: "discrete_uniform(0, n)"}`, mass: 1, mean: 1.5},
	{items: `{name: x, prior: "normal([3, x[1] + 1], 1)"}`, mass: 1, mean: 4},
	// The child comes first, and its SD is negative a quarter of the time.
	{items: `{name: x, prior: "normal(0, s)"}, {name: s, prior: "uniform(-1, 3)"}`, mass: 0.75, mean: 1.5},
}

func (k known) joint() *prior.Joint {
	if k.constraint == "" {
		return Must(read(k.items))
	}
	return Must(read(k.items, k.constraint))
}

func checkMean(t *testing.T, what string, values []float64, want float64) {
	t.Helper()
	mean, sd := stat.MeanStdDev(values, nil)
	mcse := sd / math.Sqrt(float64(len(values)))
	if !(math.Abs(mean-want) <= 4*mcse && mcse < 0.06*max(1, math.Abs(want))) {
		t.Errorf("%s is %.4f ± %.4f, not %.4f", what, mean, mcse, want)
	}
}

// The draws, Scatter and the density of u are three pieces of code, which must agree with each other and with the closed forms.
func TestDensityOfUIntegratesToTheChanceOfADraw(t *testing.T) {
	const draws, points = 2000, 20_000
	for _, k := range knownPriors {
		t.Run(k.items, func(t *testing.T) {
			joint, rng := k.joint(), rand.New(rand.NewPCG(1, 2))
			dim := len(joint.Names())
			theta, u, back := make([]float64, dim), make([]float64, dim), make([]float64, dim)
			allowed, columns := make([]float64, draws), make([][]float64, dim)
			var last []float64
			for i := range allowed {
				if !joint.TryDraw(theta, rng) {
					continue
				}
				allowed[i], last = 1, append(last, theta[dim-1])
				joint.Scatter(u, theta, rng)
				joint.Bound(back, u)
				if !floats.EqualApprox(back, theta, 1e-9) {
					t.Fatalf("%v came back as %v", theta, back)
				}
				for c := range u {
					columns[c] = append(columns[c], u[c])
				}
			}
			checkMean(t, "the share of draws allowed", allowed, k.mass)
			checkMean(t, "the draws' mean", last, k.mean)

			proposals := make([]distuv.StudentsT, dim)
			for c, column := range columns {
				mean, sd := stat.MeanStdDev(column, nil)
				proposals[c] = distuv.StudentsT{Mu: mean, Sigma: sd, Nu: 4, Src: rng}
			}
			weights, moments := make([]float64, points), make([]float64, points)
			for i := range weights {
				logProposal := 0.0
				for c, proposal := range proposals {
					u[c] = proposal.Rand()
					logProposal += proposal.LogProb(u[c])
				}
				logJacobian := joint.Bound(theta, u)
				weights[i] = math.Exp(logJacobian + joint.LogDensity(theta) - logProposal)
				moments[i] = weights[i] * (theta[dim-1] - k.mean)
			}
			checkMean(t, "the integral", weights, k.mass)
			checkMean(t, "the error of the density's mean", moments, 0)
		})
	}
}

func TestASmallSDDoesNotSqueezeU(t *testing.T) {
	for _, child := range []string{"normal(2, s)", "normal(2, s, lower=0)", "lognormal(1, s)", "gamma(1/s^2, 1/s^2)", "beta(1/s^2, 1/s^2)"} {
		joint := Must(read(`{name: s, prior: "loguniform(1e-5, 1)"}, {name: x, prior: "` + child + `"}`))
		u, theta := make([]float64, 2), make([]float64, 2)
		joint.Unbound(u, []float64{1e-3, 0.5})
		var logs [2]float64
		for i := range logs {
			u[1] = float64(i)
			logs[i] = joint.Bound(theta, u)
			logs[i] += joint.LogDensity(theta)
		}
		if fall := logs[0] - logs[1]; !(math.Abs(fall-0.5) < 0.01) {
			t.Errorf("%s: the log density falls by %g from u = 0 to 1, and a standard normal's by 0.5", child, fall)
		}
	}
}

func TestOnlyPinnedChildrenAreCentred(t *testing.T) {
	const parents = `{name: mu, prior: "normal(0, 5)"}, {name: tau, prior: "halfnormal(5)"}, `
	rng := rand.New(rand.NewPCG(1, 2))
	var thetas [][]float64
	for range 200 {
		tau := 2 + rng.Float64()
		thetas = append(thetas, []float64{0, tau, 3 + 0.1*rng.NormFloat64(), tau * rng.NormFloat64()})
	}
	chosen := Must(read(parents + `{name: x, size: 2, prior: "normal(mu, tau)"}`)).ChooseCentring(thetas)
	if !slices.Equal(chosen, []bool{false, false, true, false}) {
		t.Errorf("it centres %v", chosen)
	}
	if chosen = Must(read(parents + `{name: x, size: 2, prior: "normal(mu, tau)", centred: false}`)).ChooseCentring(thetas); chosen != nil {
		t.Errorf("it centres %v, against the config", chosen)
	}
	chosen = Must(read(parents + `{name: x, size: 2, prior: "normal(mu, tau)", centred: true}`)).Uncentred().ChooseCentring(thetas)
	if !slices.Equal(chosen, []bool{false, false, true, true}) {
		t.Errorf("it centres %v, and the config all of x", chosen)
	}
}

func TestVectorsTakeOneNumberOrAList(t *testing.T) {
	joint := Must(read(`{name: c, value: [1, 2]}, {name: d, size: 2, value: 7}, {name: x, size: 2, prior: "normal(c, d)"}`))
	Mentions(t, fmt.Sprint(joint.All, joint.Complete([]float64{8, 9})), "[c[1] c[2] d[1] d[2] x[1] x[2]] [1 2 7 7 8 9]")
	Near(t, "the median of x[2]", joint.Marginals[1].Quantile(0.5), 2, 1e-9)
}

func TestBadParameters(t *testing.T) {
	for items, phrases := range map[string][]string{
		`{name: x, size: 0, prior: "normal(0, 1)"}`:                                                  {"parameters[0].size", "[1, 1000]"},
		`{name: x, size: 3, prior: "normal([0, 1], 1)"}`:                                             {"parameters[0].prior", "list of 2", "size 3"},
		`{name: x, size: 3, prior: "normal(0, 1)", start: [1, 2]}`:                                   {"parameters[0].start", "give 3"},
		`{name: x, prior: "normal(0, 1)", start: [1, 2]}`:                                            {"parameters[0].start", "`size`"},
		`{name: x, prior: "normal(0, 1)", start: a}`:                                                 {"parameters[0].start", "want a number"},
		`{name: x, prior: "normal(0, 1)", centred: true}`:                                            {"parameters[0].centred", "remove it"},
		`{name: x, value: []}`:                                                                       {"parameters[0].value", "`size`"},
		`{name: x, value: [1, 2]}, {name: "x[2]", value: 1}`:                                         {"parameters[1].name", "twice"},
		`{name: k, prior: "poisson(3)", start: 2.5}`:                                                 {"parameters[0].start", "use 2 or 3"},
		`{name: k, prior: "discrete_uniform(1, 6)", start: 7}`:                                       {"parameters[0].start", "from 1 to 6"},
		`{name: k, prior: "discrete_uniform(1, 6.5)"}`:                                               {"parameters[0].prior", "whole number"},
		`{name: k, prior: "discrete_uniform(6, 1)"}`:                                                 {"parameters[0].prior", "lo below hi"},
		`{name: k, prior: "bernoulli(1)"}`:                                                           {"parameters[0].prior", "`value`"},
		`{name: w, prior: "dirichlet(c(1, 1))"}`:                                                     {"parameters[0].prior", "square brackets"},
		`{name: w, prior: "dirichlet(2)"}`:                                                           {"parameters[0].prior", "`size`"},
		`{name: w, prior: "dirichlet(2, 0)"}`:                                                        {"parameters[0].prior", "above 0"},
		`{name: w, prior: "dirichlet(2, 2)", lower: 0.1}`:                                            {"parameters[0].prior", "constraints"},
		`{name: w, prior: "dirichlet(2, 2)", start: [0.5, 0.4]}`:                                     {"parameters[0].start", "add up to 1"},
		`{name: x, prior: "mvnormal([0, 0], [[1, 2], [2, 1]])"}`:                                     {"parameters[0].prior", "positive definite"},
		`{name: x, prior: "mvnormal([0, 0], [[2, 2], [2, 2]])"}`:                                     {"parameters[0].prior", "positive definite"},
		`{name: x, prior: "mvnormal([0, 0], [[1, 0.2], [0.3, 1]])"}`:                                 {"parameters[0].prior", "symmetric"},
		`{name: x, prior: "mvnormal([0, 0], [1, 1])"}`:                                               {"parameters[0].prior", "list of rows"},
		`{name: a, prior: "normal(b, 1)"}, {name: b, prior: "normal(a, 1)"}`:                         {"parameters[0].prior", "a -> b -> a"},
		`{name: x, size: 2, prior: "normal(x, 1)"}`:                                                  {"parameters[0].prior", "x[1] -> x[1]"},
		`{name: m, value: [1, 2]}, {name: x, prior: "normal(m, 1)"}`:                                 {"parameters[1].prior", "m[1]"},
		`{name: m, value: [1, 2]}, {name: x, prior: "normal(m[0], 1)"}`:                              {"parameters[1].prior", "m[1] to m[2]"},
		spread + `{name: x, prior: "normal(0, -s)"}`:                                                 {"parameters[1].prior", "invalid for nearly all"},
		spread + `{name: x, prior: "normal(s, -1)"}`:                                                 {"parameters[1].prior", "above 0"},
		`{name: s, prior: "uniform(1, 3)", start: 2}, {name: x, prior: "uniform(0, s)", start: 2.5}`: {"parameters[1].start", "move the start"},
	} {
		_, err := read(items)
		Mentions(t, items+" gave "+fmt.Sprint(err), phrases...)
	}
}

func TestAnArgumentMayNameAParameterWithADot(t *testing.T) {
	joint := Must(read(`{name: log.mu, value: 3}, {name: x, prior: "normal(2 * log.mu, 1)"}`))
	Near(t, "the median of x", joint.Marginals[0].Quantile(0.5), 6, 1e-9)
}
