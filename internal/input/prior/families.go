package prior

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

type distribution interface {
	LogProb(x float64) float64
	CDF(x float64) float64
	Survival(x float64) float64
}

type family struct {
	arguments, positive []string
	defaults            map[string]float64
	build               func(a []float64) *Marginal
}

var inf = math.Inf(1)

func list(names ...string) []string { return names }

var families = map[string]family{
	"uniform": {list("lo", "hi"), nil, nil, func(a []float64) *Marginal {
		return &Marginal{dist: distuv.Uniform{Min: a[0], Max: a[1]}, Lower: a[0], Upper: a[1]}
	}},
	"loguniform": {list("lo", "hi"), list("lo", "hi"), nil, func(a []float64) *Marginal {
		return &Marginal{dist: exponentiated{distuv.Uniform{Min: math.Log(a[0]), Max: math.Log(a[1])}}, Lower: a[0], Upper: a[1], logScale: true}
	}},
	"normal": {list("mean", "sd"), list("sd"), nil, func(a []float64) *Marginal {
		return &Marginal{dist: normal{distuv.Normal{Mu: a[0], Sigma: a[1]}}, Lower: -inf, Upper: inf, centre: a[0], scale: a[1]}
	}},
	"lognormal": {list("meanlog", "sdlog"), list("sdlog"), nil, func(a []float64) *Marginal {
		return &Marginal{dist: exponentiated{normal{distuv.Normal{Mu: a[0], Sigma: a[1]}}}, Upper: inf, scale: math.Exp(a[0]), logScale: true}
	}},
	"halfnormal": {list("sd"), list("sd"), nil, func(a []float64) *Marginal {
		return &Marginal{dist: normal{distuv.Normal{Sigma: a[0]}}, Upper: inf, scale: a[0]}
	}},
	"exponential": {list("rate"), list("rate"), nil, func(a []float64) *Marginal {
		return &Marginal{dist: distuv.Exponential{Rate: a[0]}, Upper: inf, scale: 1 / a[0]}
	}},
	"gamma": {list("shape", "rate"), list("shape", "rate"), nil, func(a []float64) *Marginal {
		return &Marginal{dist: distuv.Gamma{Alpha: a[0], Beta: a[1]}, Upper: inf, scale: a[0] / a[1], logScale: true}
	}},
	"beta": {list("a", "b"), list("a", "b"), nil, func(a []float64) *Marginal {
		return &Marginal{dist: distuv.Beta{Alpha: a[0], Beta: a[1]}, Upper: 1}
	}},
	"student_t": {list("df", "location", "scale"), list("df", "scale"), map[string]float64{"location": 0, "scale": 1}, func(a []float64) *Marginal {
		return &Marginal{dist: distuv.StudentsT{Nu: a[0], Mu: a[1], Sigma: a[2]}, Lower: -inf, Upper: inf, centre: a[1], scale: a[2], logScale: true}
	}},
}

// normal has an upper tail that is as exact as the lower; gonum's cancels to 0 beyond 8 SDs.
type normal struct{ distuv.Normal }

func (n normal) Survival(x float64) float64 { return n.CDF(2*n.Mu - x) }

// exponentiated is the distribution of e to the power of another.
type exponentiated struct{ log distribution }

func (e exponentiated) LogProb(x float64) float64  { return e.log.LogProb(math.Log(x)) - math.Log(x) }
func (e exponentiated) CDF(x float64) float64      { return e.log.CDF(math.Log(x)) }
func (e exponentiated) Survival(x float64) float64 { return e.log.Survival(math.Log(x)) }
