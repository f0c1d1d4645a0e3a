package prior

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/synthlik/synthlik/internal/notice"
)

type distribution interface {
	LogProb(x float64) float64
	CDF(x float64) float64
	Survival(x float64) float64
}

// A family is a kind of prior for one number. Its functions take the values of its arguments.
type family struct {
	arguments []string
	positive  []string // the arguments that must be above 0
	whole     []string // those that must be whole numbers
	defaults  map[string]float64
	build     func(a []float64) *Marginal
	// typical is roughly the middle and the SD, which are the units of a prior that depends on other parameters.
	typical func(a []float64) (middle, sd float64)
}

// checkArgument checks the value of argument i, in the prior that is written as text.
func (f family) checkArgument(i int, x float64, text string) error {
	switch key := f.arguments[i]; {
	case !finite(x):
		return fmt.Errorf("%s in %q must be finite", key, text)
	case slices.Contains(f.positive, key) && x <= 0:
		return fmt.Errorf("%s in %q must be above 0", key, text)
	case slices.Contains(f.whole, key) && (x != math.Floor(x) || math.Abs(x) > mostWhole):
		return notice.New("bad-prior", "%s in %q must be a whole number, of size at most %g", key, text, mostWhole).
			Advise("for fractions, use uniform").Err()
	case key == "p" && (x <= 0 || x >= 1):
		return notice.New("bad-prior",
			"p in %q must be strictly between 0 and 1", text).Advise("to fix the parameter, use `value`").Err()
	}
	return nil
}

var inf = math.Inf(1)

func list(names ...string) []string { return names }

// uniformSD is the SD of a uniform distribution of width one, 1/√12.
const uniformSD = 0.28867513459481287

var families = map[string]family{
	"uniform": {
		arguments: list("lo", "hi"),
		build: func(a []float64) *Marginal {
			return &Marginal{dist: distuv.Uniform{Min: a[0], Max: a[1]}, Lower: a[0], Upper: a[1]}
		},
		typical: func(a []float64) (float64, float64) { return (a[0] + a[1]) / 2, uniformSD * (a[1] - a[0]) },
	},
	"loguniform": {
		arguments: list("lo", "hi"),
		positive:  list("lo", "hi"),
		build: func(a []float64) *Marginal {
			dist := exponentiated{distuv.Uniform{Min: math.Log(a[0]), Max: math.Log(a[1])}}
			return &Marginal{dist: dist, Lower: a[0], Upper: a[1], logScale: true}
		},
		typical: func(a []float64) (float64, float64) {
			median := math.Sqrt(a[0] * a[1])
			return median, median * uniformSD * math.Log(a[1]/a[0])
		},
	},
	"normal": {
		arguments: list("mean", "sd"),
		positive:  list("sd"),
		build: func(a []float64) *Marginal {
			dist := normal{distuv.Normal{Mu: a[0], Sigma: a[1]}}
			return &Marginal{dist: dist, Lower: -inf, Upper: inf, centre: a[0], scale: a[1]}
		},
		typical: func(a []float64) (float64, float64) { return a[0], a[1] },
	},
	"lognormal": {
		arguments: list("meanlog", "sdlog"),
		positive:  list("sdlog"),
		build: func(a []float64) *Marginal {
			dist := exponentiated{normal{distuv.Normal{Mu: a[0], Sigma: a[1]}}}
			return &Marginal{dist: dist, Upper: inf, scale: math.Exp(a[0]), logScale: true}
		},
		typical: func(a []float64) (float64, float64) { return math.Exp(a[0]), math.Exp(a[0]) * a[1] },
	},
	"halfnormal": {
		arguments: list("sd"),
		positive:  list("sd"),
		build: func(a []float64) *Marginal {
			return &Marginal{dist: normal{distuv.Normal{Sigma: a[0]}}, Upper: inf, scale: a[0]}
		},
		typical: func(a []float64) (float64, float64) { return 0.8 * a[0], 0.6 * a[0] },
	},
	"exponential": {
		arguments: list("rate"),
		positive:  list("rate"),
		build: func(a []float64) *Marginal {
			return &Marginal{dist: distuv.Exponential{Rate: a[0]}, Upper: inf, scale: 1 / a[0]}
		},
		typical: func(a []float64) (float64, float64) { return 1 / a[0], 1 / a[0] },
	},
	"gamma": {
		arguments: list("shape", "rate"),
		positive:  list("shape", "rate"),
		build: func(a []float64) *Marginal {
			return &Marginal{dist: distuv.Gamma{Alpha: a[0], Beta: a[1]}, Upper: inf, scale: a[0] / a[1], logScale: true}
		},
		typical: func(a []float64) (float64, float64) { return a[0] / a[1], math.Sqrt(a[0]) / a[1] },
	},
	"beta": {
		arguments: list("a", "b"),
		positive:  list("a", "b"),
		build: func(a []float64) *Marginal {
			return &Marginal{dist: distuv.Beta{Alpha: a[0], Beta: a[1]}, Upper: 1}
		},
		typical: func(a []float64) (float64, float64) {
			dist := distuv.Beta{Alpha: a[0], Beta: a[1]}
			return dist.Mean(), dist.StdDev()
		},
	},
	"student_t": {
		arguments: list("df", "location", "scale"),
		positive:  list("df", "scale"),
		defaults:  map[string]float64{"location": 0, "scale": 1},
		build: func(a []float64) *Marginal {
			dist := distuv.StudentsT{Nu: a[0], Mu: a[1], Sigma: a[2]}
			return &Marginal{dist: dist, Lower: -inf, Upper: inf, centre: a[1], scale: a[2], logScale: true}
		},
		typical: func(a []float64) (float64, float64) { return a[1], a[2] },
	},
	"discrete_uniform": {
		arguments: list("lo", "hi"),
		whole:     list("lo", "hi"),
		build: func(a []float64) *Marginal {
			lower, upper := a[0]-0.5, a[1]+0.5
			return &Marginal{dist: distuv.Uniform{Min: lower, Max: upper}, Lower: lower, Upper: upper, Whole: true}
		},
		typical: func(a []float64) (float64, float64) { return (a[0] + a[1]) / 2, uniformSD * (a[1] - a[0] + 1) },
	},
	"poisson": {
		arguments: list("mean"),
		positive:  list("mean"),
		build: func(a []float64) *Marginal {
			return &Marginal{dist: steps{poisson{distuv.Poisson{Lambda: a[0]}}}, Lower: -0.5, Upper: inf, scale: a[0] + 1, Whole: true}
		},
		typical: func(a []float64) (float64, float64) { return a[0], math.Hypot(math.Sqrt(a[0]), uniformSD) },
	},
	"bernoulli": {
		arguments: list("p"),
		build: func(a []float64) *Marginal {
			return &Marginal{dist: steps{distuv.Bernoulli{P: a[0]}}, Lower: -0.5, Upper: 1.5, Whole: true}
		},
		typical: func([]float64) (float64, float64) { return 0.5, 0.5 }, // no p can squeeze it
	},
}

// poisson has an upper tail that does not cancel to 0, as gonum's does.
type poisson struct{ distuv.Poisson }

func (p poisson) Survival(k float64) float64 { return mathext.GammaIncReg(k+1, p.Lambda) }

// normal has an upper tail that is as exact as the lower; gonum's cancels to 0 beyond 8 SDs.
type normal struct{ distuv.Normal }

func (n normal) Survival(x float64) float64 { return n.CDF(2*n.Mu - x) }

// exponentiated is the distribution of e to the power of another.
type exponentiated struct{ log distribution }

func (e exponentiated) LogProb(x float64) float64  { return e.log.LogProb(math.Log(x)) - math.Log(x) }
func (e exponentiated) CDF(x float64) float64      { return e.log.CDF(math.Log(x)) }
func (e exponentiated) Survival(x float64) float64 { return e.log.Survival(math.Log(x)) }
