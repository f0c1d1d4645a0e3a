package core

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"sync"
)

// The registries, one for each kind of part.
var (
	Simulators  = newRegistry[Simulator]("simulator")
	Likelihoods = newRegistry[Likelihood]("likelihood")
	Marginals   = newRegistry[Marginal]("marginal")
	Transforms  = newRegistry[Transform]("transform")
	Dependences = newRegistry[Dependence]("dependence")
	Shrinkages  = newRegistry[Shrinkage]("shrinkage")
	Samplers    = newRegistry[Sampler]("sampler")
)

// A Registry holds the parts of one kind, by name.
type Registry[T any] struct {
	kind    string
	mu      sync.RWMutex
	entries map[string]entry[T]
}

type entry[T any] struct {
	doc      string
	defaults any
	build    func(options any) (T, error)
}

// registries lets the decoder find the *Registry[T] for a Part[T].
var registries = map[reflect.Type]any{}

func newRegistry[T any](kind string) *Registry[T] {
	r := &Registry[T]{kind: kind, entries: map[string]entry[T]{}}
	registries[reflect.TypeFor[T]()] = r
	return r
}

// Register adds a part, usually from an init function. doc is one line. defaults
// is a struct whose fields are the part's options; see [Decode] for their tags.
// build validates the options and does no lasting work. Register panics if the name is taken.
func Register[T, O any](r *Registry[T], name, doc string, defaults O, build func(O) (T, error)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if _, taken := r.entries[name]; taken || name == "" || reflect.TypeFor[O]().Kind() != reflect.Struct {
		panic(fmt.Sprintf("core: cannot register %s %q: it needs a new name and a struct of options", r.kind, name))
	}
	r.entries[name] = entry[T]{
		doc:      doc,
		defaults: defaults,
		build:    func(options any) (T, error) { return build(options.(O)) },
	}
}

// Kind is the registry's name for its parts, such as "transform".
func (r *Registry[T]) Kind() string { return r.kind }

// Names returns the registered names in order.
func (r *Registry[T]) Names() []string {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return slices.Sorted(maps.Keys(r.entries))
}

func (r *Registry[T]) lookup(name string) (entry[T], bool) {
	r.mu.RLock()
	defer r.mu.RUnlock()
	e, ok := r.entries[name]
	return e, ok
}

// An Entry documents a registered part.
type Entry struct {
	Name, Doc string
	Options   []Option
}

// Entries documents the registered parts in order of name.
func (r *Registry[T]) Entries() []Entry {
	var list []Entry
	for _, name := range r.Names() {
		e, _ := r.lookup(name)
		list = append(list, Entry{Name: name, Doc: e.doc, Options: Describe(e.defaults)})
	}
	return list
}

// New builds a part from its form in a config: a name, or a map of "name" and options.
//
// In place of a name, here or in the options, it takes a [Part] or a value of the part's
// interface. A value that is not from one of our constructors gets a name such as go-value-1.
func (r *Registry[T]) New(spec any) (Part[T], error) { return r.build(spec, "") }

func (r *Registry[T]) build(spec any, name string) (Part[T], error) {
	if part, isBuilt := adopt[T](spec); isBuilt {
		return part, nil
	}
	options, nameKey := map[string]any{}, ""
	switch spec := plain(spec).(type) {
	case string:
		name = spec
	case map[string]any:
		if part, isBuilt := adopt[T](spec["name"]); isBuilt && len(spec) == 1 {
			return part, nil
		}
		options = maps.Clone(spec)
		if input, given := options["name"]; given {
			nameKey = "name"
			if err := Decode(input, &name); err != nil {
				return Part[T]{}, Under(nameKey, err)
			}
			delete(options, "name")
		}
	default:
		return Part[T]{}, Invalid("", "want the name of a %s, or {name: ..., options}; got %s", r.kind, show(spec))
	}
	if name == "" {
		return Part[T]{}, Invalid("name", "is missing; %s", Suggest("", r.Names()))
	}
	e, ok := r.lookup(name)
	if !ok && isGoValueName(name) {
		return Part[T]{}, lostGoValue(nameKey, name, r.kind)
	}
	if !ok {
		return Part[T]{}, Invalid(nameKey, "unknown %s %q; %s", r.kind, name, Suggest(name, r.Names()))
	}
	decoded := reflect.New(reflect.TypeOf(e.defaults))
	decoded.Elem().Set(reflect.ValueOf(e.defaults))
	if err := Decode(options, decoded.Interface()); err != nil {
		return Part[T]{}, err
	}
	part := Part[T]{Name: name, Options: decoded.Elem().Interface()}
	var err error
	part.Value, err = e.build(part.Options)
	return part, Under("", err)
}

// A Part is a built part with the name and options that it came from. As a field
// of an options struct it is a nested part, and its default is a Part with only a
// Name. With no default name it is optional, and has an empty Name when left out.
type Part[T any] struct {
	Name    string
	Options any
	Value   T
}

func (Part[T]) registry() *Registry[T] { return registries[reflect.TypeFor[T]()].(*Registry[T]) }

func (p *Part[T]) decode(input any, _ reflect.StructTag) (err error) {
	if input == nil || plain(input) == "none" && p.Name == "" {
		if p.Name == "" {
			return nil // an optional part that is left out
		}
		input = p.Name
	}
	*p, err = p.registry().build(input, p.Name)
	return err
}

func (p Part[T]) encode() any {
	if p.Name == "" {
		return nil
	}
	spec, _ := Encode(p.Options).(map[string]any)
	if len(spec) == 0 {
		return p.Name
	}
	spec["name"] = p.Name
	return spec
}

func (p Part[T]) describe(o *Option) { o.Type, o.Part = "part", p.registry().kind }
