package prior

import (
	"fmt"
	"math"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/notice"
)

// A Parameter is an entry of a config's `parameters`. Start, Value and Centred
// each hold one value or, for a vector, a list with one for each element.
type Parameter struct {
	Name    string   `key:"name" required:"true" doc:"as in the output and in constraints"`
	Size    *int     `key:"size" range:"[1, 1000]" doc:"makes it a vector, with the elements name[1], name[2] and so on"`
	Prior   string   `key:"prior" doc:"such as \"uniform(0, 1)\""`
	Lower   *float64 `key:"lower" doc:"truncates the prior"`
	Upper   *float64 `key:"upper" doc:"truncates the prior"`
	Start   any      `key:"start" doc:"where the chains begin; by default it is searched for"`
	Value   any      `key:"value" doc:"fixes the parameter, in place of a prior"`
	Centred any      `key:"centred" doc:"whether it is sampled as it is, and not relative to the parameters in its prior; by default that is chosen"`
}

// An Element is one number among the parameters: a scalar, or one of a vector's.
type Element struct {
	Name  string
	Entry int     // its place in the config's `parameters`
	Fixed bool    // it has a value, and no prior
	Value float64 // if it is fixed

	index int // within its vector, from 0
}

// An entry is a parameter whose prior has been read, and whose size is known.
type entry struct {
	Parameter
	call   *call // nil if it is fixed
	vector bool
	size   int // 1 for a scalar
	first  int // the place of its first element among all the elements
}

func entryKey(i int) string { return fmt.Sprintf("parameters[%d]", i) }

// readEntries returns the entries and all their elements.
func readEntries(parameters []Parameter) (entries []entry, elements []Element, err error) {
	var taken []string // the names of the entries, and of the vectors' elements
	for i, p := range parameters {
		taken = append(taken, p.Name)
		if err := checkNames(taken); err != nil {
			return nil, nil, core.Under(entryKey(i), err)
		}
		e, err := readEntry(p)
		if err != nil {
			return nil, nil, core.Under(entryKey(i), err)
		}
		e.first = len(elements)
		own, err := e.elements(i)
		if err != nil {
			return nil, nil, core.Under(entryKey(i), err)
		}
		if e.vector {
			for _, element := range own {
				taken = append(taken, element.Name)
			}
		}
		if err := checkNames(taken); err != nil {
			return nil, nil, core.Under(entryKey(i), err)
		}
		entries = append(entries, e)
		elements = append(elements, own...)
	}
	return entries, elements, nil
}

func checkNames(taken []string) error {
	if err := names.Check(taken); err != nil {
		return core.Under("name", err)
	}
	if name := taken[len(taken)-1]; name == "loglik" || name[0] == '.' {
		return notice.New("bad-parameter", "%q would clash with a column of draws.csv", name).At("name").
			Advise("choose another name").Refusal()
	}
	return nil
}

// readEntry takes the size from `size`, or else from a list in the prior or the value.
func readEntry(p Parameter) (entry, error) {
	e := entry{Parameter: p}
	switch {
	case p.Value != nil && (p.Prior != "" || p.Start != nil || p.Lower != nil || p.Upper != nil || p.Centred != nil):
		return e, notice.New("bad-parameter", "fixes %s, so it takes no prior, start or bounds", p.Name).At("value").
			Advise("remove one or the other").Refusal()
	case p.Value != nil:
		values, _ := core.Encode(p.Value).([]any)
		e.size = len(values)
	case p.Prior == "":
		return e, notice.New("bad-parameter", "is missing").At("prior").
			Advise("give %s a prior such as \"uniform(0, 1)\", or fix it with `value`", p.Name).Refusal()
	default:
		var err error
		if e.call, err = parseCall(p.Prior); err != nil {
			return e, core.Under("prior", err)
		}
		e.size = e.call.impliedSize()
	}
	if p.Size != nil {
		e.size = *p.Size
	}
	e.vector = e.size > 0
	e.size = max(e.size, 1)
	return e, nil
}

func (e entry) elements(place int) ([]Element, error) {
	values, err := perElement[float64](e.Value, e)
	if err != nil {
		return nil, core.Under("value", err)
	}
	elements := make([]Element, e.size)
	for k := range elements {
		elements[k] = Element{Name: e.elementName(k), Entry: place, index: k}
		if values != nil {
			elements[k].Fixed = true
			elements[k].Value = values[k]
		}
	}
	return elements, nil
}

func (e entry) elementName(k int) string {
	if !e.vector {
		return e.Name
	}
	return elementName(e.Name, k+1)
}

func elementName(vector string, position int) string { return fmt.Sprintf("%s[%d]", vector, position) }

// perElement decodes a key that holds one value for all of an entry's elements, or a list of them.
// It returns nil if the key is absent.
func perElement[T any](input any, e entry) ([]T, error) {
	input = core.Encode(input)
	if input == nil {
		return nil, nil
	}
	list, isList := input.([]any)
	switch {
	case !isList:
		var value T
		err := core.Decode(input, &value)
		return slices.Repeat([]T{value}, e.size), err
	case !e.vector:
		return nil, notice.New("bad-parameter", "is a list, but %s is not a vector", e.Name).
			Advise("give one value, or give %s a `size`", e.Name).Err()
	case len(list) != e.size:
		return nil, notice.New("bad-parameter", "has %d values, but %s has size %d", len(list), e.Name, e.size).
			Advise("give %d, or one for them all", e.size).Err()
	}
	var values []T
	err := core.Decode(input, &values)
	return values, err
}

// Start returns the free parameters' starting values, NaN where there is none, and whether all have one.
func (j *Joint) Start(parameters []Parameter) (start []float64, whole bool) {
	for i, e := range j.entries {
		if e.call == nil {
			continue
		}
		given, _ := perElement[float64](parameters[i].Start, e) // New has checked it
		if given == nil {
			given = slices.Repeat([]float64{math.NaN()}, e.size)
		}
		start = append(start, given...)
	}
	return start, !slices.ContainsFunc(start, math.IsNaN)
}

// WithStart returns a copy of the parameters that starts at theta.
func (j *Joint) WithStart(parameters []Parameter, theta []float64) []Parameter {
	parameters = slices.Clone(parameters)
	values := j.Complete(theta)
	for i, e := range j.entries {
		if e.call != nil {
			parameters[i].Start = asKey(values, e)
		}
	}
	return parameters
}

// asKey is the inverse of perElement. It takes the entry's own from the values of all the elements.
func asKey[T any](all []T, e entry) any {
	if !e.vector {
		return all[e.first]
	}
	return core.Encode(all[e.first : e.first+e.size])
}

// checkStart checks what can be known of an entry's start without the other parameters' starts.
func (j *Joint) checkStart(e entry) error {
	start, err := perElement[float64](e.Start, e)
	if err != nil {
		return err
	}
	for k, x := range start {
		m, name := j.marginalOf(e.first+k), e.elementName(k)
		switch {
		case m.Whole && x != math.Floor(x):
			return notice.New("bad-start", "%g is not a whole number, and %s is an integer", x, name).
				Advise("use %g or %g, or remove it", math.Floor(x), math.Ceil(x)).Err()
		case m.allows(x):
		case m.Whole:
			return notice.New("bad-start", "%g is outside the prior of %s", x, name).
				Advise("use a whole number from %g to %g, or remove it", m.Least(), m.Greatest()).Err()
		default:
			return notice.New("bad-start", "%g is outside the prior of %s", x, name).
				Advise("use a value strictly between %g and %g, or remove it", m.Lower, m.Upper).Err()
		}
	}
	if start != nil && e.call.name == dirichletName && !addUpToOne(start) {
		return notice.New("bad-start", "the shares in %s do not add up to 1", e.Name).
			Advise("change them so that they do, or remove it").Err()
	}
	return nil
}

// checkStarts checks each start, and then the starts together if every free parameter has one.
func (j *Joint) checkStarts(parameters []Parameter) error {
	for i, e := range j.entries {
		if err := j.checkStart(e); err != nil {
			return core.Under(entryKey(i)+".start", err)
		}
	}
	start, whole := j.Start(parameters)
	if !whole {
		return nil
	}
	values := j.Complete(start)
	for _, n := range j.nodes {
		if !(n.factor.logDensity(values) > -inf) {
			element := j.Elements[n.first]
			return notice.New("bad-start", "%s does not allow the start, %s", parameters[element.Entry].Prior, j.Format(start)).
				At(entryKey(element.Entry) + ".start").Advise("move the start or remove it").Refusal()
		}
	}
	if i := j.broken(values); i >= 0 {
		return notice.New("bad-start", "%q does not hold at the start, %s", j.texts[i], j.Format(start)).
			At(fmt.Sprintf("constraints[%d]", i)).Advise("move the start or remove it").Refusal()
	}
	return nil
}
