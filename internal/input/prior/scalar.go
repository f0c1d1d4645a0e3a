package prior

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
)

// scalarNodes returns a node for each element of an entry whose prior is one of the families.
func (j *Joint) scalarNodes(e entry) ([]node, error) {
	f := families[e.call.name]
	compiled := map[string][]quantity{}
	for _, key := range slices.Concat(f.arguments, list("lower", "upper")) {
		a, given := e.call.arguments[key]
		if !given {
			continue
		}
		var err error
		if compiled[key], err = j.quantities(e, key, a); err != nil {
			return nil, err
		}
	}
	nodes := make([]node, e.size)
	for k := range nodes {
		c := &child{place: e.first + k, text: e.Prior, family: f, numbers: make([]float64, len(f.arguments))}
		for _, key := range f.arguments {
			c.arguments = append(c.arguments, compiled[key][k])
		}
		c.lowers = truncations(compiled["lower"], k, e.Lower)
		c.uppers = truncations(compiled["upper"], k, e.Upper)
		var err error
		if nodes[k], err = c.node(j.point.values); err != nil {
			return nil, err
		}
	}
	return nodes, nil
}

// truncations returns element k's bounds on one side: that among the prior's arguments, and that beside the prior.
func truncations(inPrior []quantity, k int, beside *float64) (bounds []quantity) {
	if inPrior != nil {
		bounds = append(bounds, inPrior[k])
	}
	if beside != nil {
		bounds = append(bounds, constant(*beside))
	}
	return bounds
}

// An independent is the factor of an element whose prior depends on no free parameter.
type independent struct {
	place    int
	marginal *Marginal
}

func (f independent) logDensity(values []float64) float64 {
	return f.marginal.LogDensity(values[f.place])
}

func (f independent) draw(values []float64, rng *rand.Rand) bool {
	values[f.place] = f.marginal.Quantile(rng.Float64())
	return true
}

func (f independent) bound(p *point) float64 {
	x, logJacobian := f.marginal.bound(p.u[f.place])
	p.values[f.place] = f.marginal.rounded(x)
	return logJacobian
}

func (f independent) unbound(p *point, rng *rand.Rand) {
	p.u[f.place] = f.marginal.unbound(f.marginal.unrounded(p.values[f.place], rng))
}

// A child is the factor of an element whose prior depends on other parameters, its parents.
//
// Unless it is centred, its u is measured from the middle of its prior, in that prior's SDs: for normal(mu, tau),
// u = (x − mu)/tau. A small tau then leaves u as wide as ever, where x itself would be squeezed into a funnel.
type child struct {
	place          int
	text           string
	family         family
	arguments      []quantity
	lowers, uppers []quantity
	overall        *Marginal // holds all the values that it may take, whatever its parents
	numbers        []float64 // working memory for the arguments
}

// node checks all that does not depend on the parents. If there are none, the factor is an independent.
func (c *child) node(values []float64) (node, error) {
	n := node{first: c.place, parents: parentsOf(slices.Concat(c.arguments, c.lowers, c.uppers)...)}
	for i, q := range c.arguments {
		if q.varies() {
			continue
		}
		if err := c.family.checkArgument(i, q.at(values), c.text); err != nil {
			return node{}, err
		}
	}
	if n.parents != nil {
		c.overall = c.widest(values)
		n.factor, n.marginals = c, []*Marginal{c.overall}
		return n, nil
	}
	m, err := c.given(values)
	if err != nil {
		return node{}, err
	}
	if err := m.checkMedian(); err != nil {
		return node{}, err
	}
	n.factor, n.marginals = independent{place: c.place, marginal: m}, []*Marginal{m}
	return n, nil
}

// widest returns a conditional marginal with those bounds that do not depend on the parents.
func (c *child) widest(values []float64) *Marginal {
	for i, q := range c.arguments {
		switch key := c.family.arguments[i]; {
		case !q.varies():
			c.numbers[i] = q.at(values)
		case key == "lo":
			c.numbers[i] = -inf
		case key == "hi":
			c.numbers[i] = inf
		default:
			c.numbers[i] = 1 // no other argument moves a bound
		}
	}
	m := c.family.build(c.numbers)
	lowers := slices.DeleteFunc(slices.Clone(c.lowers), quantity.varies)
	uppers := slices.DeleteFunc(slices.Clone(c.uppers), quantity.varies)
	m.narrow(tightest(lowers, uppers, values))
	overall := conditionalOn(m.Lower, m.Upper)
	overall.Whole = m.Whole
	return overall
}

func tightest(lowers, uppers []quantity, values []float64) (lower, upper float64) {
	lower, upper = -inf, inf
	for _, q := range lowers {
		lower = max(lower, q.at(values))
	}
	for _, q := range uppers {
		upper = min(upper, q.at(values))
	}
	return lower, upper
}

// given returns the element's prior at its parents' values.
func (c *child) given(values []float64) (*Marginal, error) {
	for i, q := range c.arguments {
		c.numbers[i] = q.at(values)
		if err := c.family.checkArgument(i, c.numbers[i], c.text); err != nil {
			return nil, err
		}
	}
	m := c.family.build(c.numbers)
	if !(m.Lower < m.Upper) || c.family.arguments[0] == "lo" && math.IsInf(m.Upper-m.Lower, 0) {
		return nil, fmt.Errorf("%q needs lo below hi, and a finite width", c.text)
	}
	if err := m.truncate(tightest(c.lowers, c.uppers, values)); err != nil {
		return nil, err
	}
	return m, nil
}

// usable is given, but nil if the arguments are invalid or the prior is too narrow to compute with.
func (c *child) usable(values []float64) *Marginal {
	m, err := c.given(values)
	if err != nil || !resolvable(c.family.typical(c.numbers)) {
		return nil
	}
	return m
}

// resolvable reports whether 64-bit numbers can tell apart the values of a distribution, with some digits to spare.
func resolvable(middle, sd float64) bool { return sd > 1e-13*math.Abs(middle) && finite(sd) }

func (c *child) logDensity(values []float64) float64 {
	m := c.usable(values)
	if m == nil {
		return -inf
	}
	return m.LogDensity(values[c.place])
}

func (c *child) draw(values []float64, rng *rand.Rand) bool {
	m := c.usable(values)
	if m == nil {
		return false
	}
	values[c.place] = m.Quantile(rng.Float64())
	return true
}

// scaleAt returns the child's scale: origin + unit·u is on the unbounded scale of m.
func (c *child) scaleAt(p *point) (m *Marginal, origin, unit float64) {
	if p.centred[c.place] {
		return c.overall, 0, 1
	}
	m = c.usable(p.values)
	if m == nil { // the density is zero, so any scale will do
		return c.overall, 0, 1
	}
	middle, sd := c.family.typical(c.numbers)
	if len(c.lowers)+len(c.uppers) > 0 { // a truncation may have cut off the middle
		sd = min(sd, (m.Upper-m.Lower)/2)
		middle = min(max(middle, m.Lower+sd/2), m.Upper-sd/2)
	}
	origin = m.unbound(middle)
	_, logSlope := m.bound(origin)
	return m, origin, sd / math.Exp(logSlope)
}

func (c *child) bound(p *point) float64 {
	m, origin, unit := c.scaleAt(p)
	x, logJacobian := m.bound(origin + unit*p.u[c.place])
	p.values[c.place] = m.rounded(x)
	return logJacobian + math.Log(unit)
}

func (c *child) unbound(p *point, rng *rand.Rand) {
	m, origin, unit := c.scaleAt(p)
	p.u[c.place] = (m.unbound(m.unrounded(p.values[c.place], rng)) - origin) / unit
}
