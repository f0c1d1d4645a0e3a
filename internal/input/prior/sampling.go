package prior

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/stats"
)

// A Sampled is a prior with all that the built-in samplers ask of one. [Joint] documents the methods.
type Sampled interface {
	core.Prior
	Scatter(u, theta []float64, rng *rand.Rand)
	Represent(u, theta []float64)
	Snap(theta, x []float64) (logSpare float64)
	Tame(tamed, theta, u []float64)
	MayBeRedundant(k int) bool
	ChooseCentring(thetas [][]float64) []bool
}

// ForSampling returns a Joint as it is. It takes any other prior to be continuous, with one u for each θ.
func ForSampling(p core.Prior) Sampled {
	if sampled, ok := p.(Sampled); ok {
		return sampled
	}
	return oneToOne{Prior: p}
}

// Recentre returns the prior on a scale that its ChooseCentring gave.
func Recentre(p Sampled, centred []bool) Sampled {
	if joint, ok := p.(*Joint); ok {
		return joint.Centred(centred)
	}
	return p
}

type oneToOne struct{ core.Prior }

func (p oneToOne) Scatter(u, theta []float64, _ *rand.Rand) { p.Unbound(u, theta) }
func (oneToOne) Represent(_, _ []float64)                   {}
func (oneToOne) Tame(tamed, _, u []float64)                 { copy(tamed, u) }
func (oneToOne) MayBeRedundant(int) bool                    { return false }
func (oneToOne) ChooseCentring([][]float64) []bool          { return nil }

func (oneToOne) Snap(theta, x []float64) float64 {
	copy(theta, x)
	return 0
}

// Scatter is Unbound, but draws one of all the u that give theta. It turns draws of θ into draws of u, with spread in
// every coordinate, so use it before fitting a density to them. It leaves rng alone if there is only one such u.
func (j *Joint) Scatter(u, theta []float64, rng *rand.Rand) {
	j.Complete(theta)
	for _, n := range j.nodes {
		n.factor.unbound(&j.point, rng)
	}
	j.takeFree(u, j.point.u)
}

// MayBeRedundant reports whether free parameter k can be constant over a sample, or follow from the ones before it.
// That is so of an integer, and of the last of some shares. These are also the coordinates in which several u give one θ.
func (j *Joint) MayBeRedundant(k int) bool {
	m, element := j.Marginals[k], j.Elements[j.free[k]]
	return m.Whole || (m.Share && element.index == j.entries[element.Entry].size-1)
}

// Represent moves a u that gives theta to the one that Unbound returns. It changes no digit of the other coordinates.
func (j *Joint) Represent(u, theta []float64) {
	if !slices.ContainsFunc(j.Marginals, func(m *Marginal) bool { return m.Whole || m.Share }) {
		return
	}
	j.Complete(theta)
	for _, n := range j.nodes {
		n.factor.unbound(&j.point, nil)
	}
	for k, i := range j.free {
		if j.MayBeRedundant(k) {
			u[k] = j.point.u[i]
		}
	}
}

// Snap is Bound for a walk on the parameters' own scale. It rounds the integers in x, and shifts shares
// alike so that they add up to one. Their excess is spare, and it returns the log of its standard normal density.
func (j *Joint) Snap(theta, x []float64) (logSpare float64) {
	for k, m := range j.Marginals {
		theta[k] = m.rounded(x[k])
		if !m.Share || !j.MayBeRedundant(k) {
			continue
		}
		shares := theta[k-j.Elements[j.free[k]].index : k+1]
		excess := floats.Sum(shares) - 1
		floats.AddConst(-excess/float64(len(shares)), shares)
		logSpare += stats.LogPhi(excess)
	}
	return logSpare
}

// Tame puts each parameter on a scale with light tails that depends on no other parameter.
// It takes the u that Unbound gives, which is such a scale for a parameter with a prior of its own.
func (j *Joint) Tame(tamed, theta, u []float64) {
	for k, m := range j.Marginals {
		switch {
		case m.Share:
			tamed[k] = math.Log(theta[k])
		case m.Conditional:
			tamed[k] = m.unbound(theta[k])
		default:
			tamed[k] = u[k]
		}
	}
}

// Irregular names the first free parameter that is an integer, a share or part of a hierarchy, and says which.
// Both are empty if there is none.
func (j *Joint) Irregular() (name, kind string) {
	for k, m := range j.Marginals {
		name = j.entries[j.Elements[j.free[k]].Entry].Name
		switch {
		case m.Whole:
			return name, "is an integer"
		case m.Share:
			return name, "has a dirichlet prior"
		case m.Conditional:
			return name, "has a prior that depends on other parameters"
		}
	}
	return "", ""
}

// Integers reports whether each free parameter is one.
func (j *Joint) Integers() []bool {
	whole := make([]bool, len(j.Marginals))
	for k, m := range j.Marginals {
		whole[k] = m.Whole
	}
	return whole
}
