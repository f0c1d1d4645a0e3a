// Package prior reads a config's parameters and constraints, and is their joint prior.
package prior

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/names"
)

// A Parameter is an entry of a config's `parameters`.
type Parameter struct {
	Name  string   `key:"name" required:"true" doc:"as in the output and in constraints"`
	Prior string   `key:"prior" doc:"such as \"uniform(0, 1)\""`
	Lower *float64 `key:"lower" doc:"truncates the prior"`
	Upper *float64 `key:"upper" doc:"truncates the prior"`
	Start *float64 `key:"start" doc:"where the chains begin; by default it is searched for"`
	Value *float64 `key:"value" doc:"fixes the parameter, in place of a prior"`
}

// Joint implements [core.Prior]. It is for one goroutine at a time.
type Joint struct {
	Marginals []*Marginal // of the free parameters
	All       []string    // the names of the fixed parameters too

	free        []int
	values      []float64
	constraints []term
	texts       []string
}

// New checks the parameters, the constraints and the starting values.
func New(parameters []Parameter, constraints []string) (*Joint, error) {
	j := &Joint{values: make([]float64, len(parameters)), texts: constraints}
	for i, p := range parameters {
		if err := j.add(i, p); err != nil {
			return nil, core.Under(fmt.Sprintf("parameters[%d]", i), err)
		}
	}
	if len(j.free) == 0 {
		return nil, core.Invalid("parameters", "no parameter has a prior; list at least one, such as {name: rate, prior: \"uniform(0, 10)\"}")
	}
	for i, text := range constraints {
		constraint, err := compileConstraint(text, j.All)
		if err != nil {
			return nil, core.Under(fmt.Sprintf("constraints[%d]", i), err)
		}
		j.constraints = append(j.constraints, constraint)
	}
	if start, whole := j.Start(parameters); whole {
		if i := j.broken(start); i >= 0 {
			return nil, core.Invalid(fmt.Sprintf("constraints[%d]", i), "%q does not hold at the start, %s; move the start or remove it", constraints[i], j.Format(start))
		}
	}
	return j, nil
}

func (j *Joint) add(i int, p Parameter) error {
	j.All = append(j.All, p.Name)
	if err := names.Check(j.All); err != nil {
		return core.Under("name", err)
	}
	if p.Name == "loglik" || p.Name[0] == '.' {
		return core.Invalid("name", "%q would clash with a column of draws.csv; choose another name", p.Name)
	}
	if p.Value != nil {
		if p.Prior != "" || p.Start != nil || p.Lower != nil || p.Upper != nil {
			return core.Invalid("value", "fixes %s, so it takes no prior, start or bounds; remove one or the other", p.Name)
		}
		j.values[i] = *p.Value
		return nil
	}
	if p.Prior == "" {
		return core.Invalid("prior", "is missing; give %s a prior such as \"uniform(0, 1)\", or fix it with `value`", p.Name)
	}
	m, err := Parse(p.Prior)
	if err == nil && p.Lower != nil {
		err = m.truncate(*p.Lower, m.Upper)
	}
	if err == nil && p.Upper != nil {
		err = m.truncate(m.Lower, *p.Upper)
	}
	if err != nil {
		return core.Under("prior", err)
	}
	if p.Start != nil && m.LogDensity(*p.Start) == -inf {
		return core.Invalid("start", "%g is outside the prior of %s; use a value strictly between %g and %g, or remove it", *p.Start, p.Name, m.Lower, m.Upper)
	}
	j.free, j.Marginals = append(j.free, i), append(j.Marginals, m)
	return nil
}

// Start returns the free parameters' starting values, NaN where there is none, and whether all have one.
func (j *Joint) Start(parameters []Parameter) (start []float64, whole bool) {
	whole = true
	for _, i := range j.free {
		if parameters[i].Start == nil {
			start, whole = append(start, inf-inf), false
		} else {
			start = append(start, *parameters[i].Start)
		}
	}
	return start, whole
}

// WithStart returns a copy of the parameters that starts at theta.
func (j *Joint) WithStart(parameters []Parameter, theta []float64) []Parameter {
	parameters, theta = slices.Clone(parameters), slices.Clone(theta)
	for k, i := range j.free {
		parameters[i].Start = &theta[k]
	}
	return parameters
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

// Complete returns theta with the fixed parameters put in, in storage that the next call reuses.
func (j *Joint) Complete(theta []float64) []float64 {
	for k, i := range j.free {
		j.values[i] = theta[k]
	}
	return j.values
}

// broken returns the first constraint that fails at theta, or −1.
func (j *Joint) broken(theta []float64) int {
	values := j.Complete(theta)
	return slices.IndexFunc(j.constraints, func(holds term) bool { return holds(values) != 1 })
}

// LogDensity implements [core.Prior].
func (j *Joint) LogDensity(theta []float64) (sum float64) {
	for k, m := range j.Marginals {
		sum += m.LogDensity(theta[k])
	}
	if j.broken(theta) >= 0 || !(sum < inf) {
		return -inf
	}
	return sum
}

// Draw implements [core.Prior], by rejection.
func (j *Joint) Draw(theta []float64, rng *rand.Rand) error {
	const tries = 200_000
	for range tries {
		for k, m := range j.Marginals {
			theta[k] = m.Quantile(rng.Float64())
		}
		if j.LogDensity(theta) > -inf {
			return nil
		}
	}
	return core.Invalid("constraints", "none of %d draws from the priors satisfies %s; check the constraints, or narrow the priors to where they hold",
		tries, strings.Join(j.texts, " and "))
}

// Unbound implements [core.Prior].
func (j *Joint) Unbound(u, theta []float64) {
	for k, m := range j.Marginals {
		u[k] = m.unbound(theta[k])
	}
}

// Bound implements [core.Prior].
func (j *Joint) Bound(theta, u []float64) (logJacobian float64) {
	for k, m := range j.Marginals {
		var step float64
		theta[k], step = m.bound(u[k])
		logJacobian += step
	}
	return logJacobian
}
