// Package prior reads a config's parameters and constraints, and is their joint prior.
//
// The prior is a product of factors, each of which may depend on the parameters of earlier ones. scalar.go,
// dirichlet.go and mvnormal.go have the kinds of factor, and hierarchy.go puts them in order.
//
// Samplers move on an unbounded scale, u, which has a coordinate for each free parameter. Several u may give one θ:
// an integer is a continuous variable that is rounded, and a Dirichlet's last coordinate is spare. sampling.go has
// what samplers need for that, and centring.go chooses the scale of a parameter whose prior depends on others.
package prior

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
)

// Joint implements [core.Prior]. It is for one goroutine at a time.
type Joint struct {
	Marginals []*Marginal // of the free parameters
	Elements  []Element   // with the fixed parameters too
	All       []string    // their names

	entries     []entry
	nodes       []node // each after those that it depends on
	free        []int  // places among the elements
	configured  []bool // whether the config centres each element
	point       point
	constraints []term
	texts       []string
}

// A point is what the factors work on. Each slice has a place for every element, fixed ones too.
type point struct {
	values, u []float64
	centred   []bool
}

// A factor is the distribution of some neighbouring elements, given those that it depends on.
type factor interface {
	// logDensity is normalised. It is −Inf if the other elements make the factor's arguments invalid.
	logDensity(values []float64) float64
	// draw sets the factor's values, and reports whether its arguments were valid.
	draw(values []float64, rng *rand.Rand) bool
	// bound sets the factor's values from its u. The result includes the density of whatever in u is spare.
	bound(p *point) (logJacobian float64)
	// unbound sets the factor's u from its values. Where several u would do,
	// it takes a typical one if rng is nil, and otherwise draws one.
	unbound(p *point, rng *rand.Rand)
}

// New checks the parameters, the constraints and the starting values.
func New(parameters []Parameter, constraints []string) (*Joint, error) {
	entries, elements, err := readEntries(parameters)
	if err != nil {
		return nil, err
	}
	j := &Joint{Elements: elements, entries: entries, texts: constraints}
	for i, element := range elements {
		j.All = append(j.All, element.Name)
		j.point.values = append(j.point.values, element.Value)
		if !element.Fixed {
			j.free = append(j.free, i)
		}
	}
	j.point.u = make([]float64, len(elements))
	if len(j.free) == 0 {
		return nil, notice.New("bad-prior", "no parameter has a prior").At("parameters").
			Advise("list at least one, such as {name: rate, prior: \"uniform(0, 10)\"}").Refusal()
	}
	if err := j.addFactors(); err != nil {
		return nil, err
	}
	if j.configured, err = j.centringOf(parameters); err != nil {
		return nil, err
	}
	j.point.centred = j.configured
	for i, text := range constraints {
		constraint, err := (&scope{names: j.All}).compileText(text, true)
		if err != nil {
			return nil, core.Under(fmt.Sprintf("constraints[%d]", i), err)
		}
		j.constraints = append(j.constraints, constraint)
	}
	if err := j.checkStarts(parameters); err != nil {
		return nil, err
	}
	return j, nil
}

// marginalOf takes a free parameter's place among all the elements.
func (j *Joint) marginalOf(element int) *Marginal {
	k, _ := slices.BinarySearch(j.free, element)
	return j.Marginals[k]
}

// Names returns the names of the free parameters.
func (j *Joint) Names() []string {
	list := make([]string, len(j.free))
	for k, i := range j.free {
		list[k] = j.All[i]
	}
	return list
}

// Format writes theta as name=value pairs.
func (j *Joint) Format(theta []float64) string {
	pairs := j.Names()
	for k := range pairs {
		pairs[k] += fmt.Sprintf("=%.6g", theta[k])
	}
	return strings.Join(pairs, ", ")
}

// Complete returns theta with the fixed parameters put in, in storage that the next call of any method reuses.
func (j *Joint) Complete(theta []float64) []float64 {
	j.putFree(j.point.values, theta)
	return j.point.values
}

func (j *Joint) putFree(all, free []float64) {
	for k, i := range j.free {
		all[i] = free[k]
	}
}

func (j *Joint) takeFree(free, all []float64) {
	for k, i := range j.free {
		free[k] = all[i]
	}
}

// broken returns the first constraint that fails, or −1.
func (j *Joint) broken(values []float64) int {
	return slices.IndexFunc(j.constraints, func(holds term) bool { return holds(values) != 1 })
}

// LogDensity implements [core.Prior]. Every factor is normalised, with its truncation, so the density
// integrates to the probability that [Joint.TryDraw] succeeds. So does its product with the Jacobian, over u.
func (j *Joint) LogDensity(theta []float64) (sum float64) {
	values := j.Complete(theta)
	for _, n := range j.nodes {
		sum += n.factor.logDensity(values)
	}
	if j.broken(values) >= 0 || !(sum < inf) {
		return -inf
	}
	return sum
}

// TryDraw draws from each prior in turn, and reports whether the result is allowed. It is not if it breaks a
// constraint, or if some parameters make the arguments of another's prior invalid, as a negative SD would.
func (j *Joint) TryDraw(theta []float64, rng *rand.Rand) bool {
	if j.drawFactors(rng) != nil {
		return false
	}
	j.takeFree(theta, j.point.values)
	return j.LogDensity(theta) > -inf
}

// drawFactors returns the first node whose arguments were invalid, or nil.
func (j *Joint) drawFactors(rng *rand.Rand) *node {
	for i, n := range j.nodes {
		if !n.factor.draw(j.point.values, rng) {
			return &j.nodes[i]
		}
	}
	return nil
}

// Draw implements [core.Prior], by rejection.
func (j *Joint) Draw(theta []float64, rng *rand.Rand) error {
	const tries = 200_000
	for range tries {
		if j.TryDraw(theta, rng) {
			return nil
		}
	}
	return notice.New("constraints-never-hold",
		"none of %d draws from the priors satisfies %s", tries, strings.Join(j.texts, " and ")).
		At("constraints").Advise("check the constraints, or narrow the priors to where they hold").Refusal()
}

// Unbound implements [core.Prior]. An integer gets the middle of its stretch of u, and a spare coordinate gets 0.
func (j *Joint) Unbound(u, theta []float64) { j.Scatter(u, theta, nil) }

// Bound implements [core.Prior].
func (j *Joint) Bound(theta, u []float64) (logJacobian float64) {
	j.putFree(j.point.u, u)
	for _, n := range j.nodes {
		logJacobian += n.factor.bound(&j.point)
	}
	j.takeFree(theta, j.point.values)
	return logJacobian
}
