package training

import (
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/names"
)

// A Chain is the transforms that a config gives a summary.
type Chain struct {
	Transforms []core.Part[core.Transform]
	Given      bool // if not, the choice is the sampler's
}

// A Likelihood is the part of a config's `likelihood` that a raw sampler can honour: its transforms.
type Likelihood struct {
	usual     Chain
	overrides []override
}

type override struct {
	summaries []any
	chain     Chain
}

// LikelihoodOf returns a config's transforms. Any other setting of `likelihood` that is not at its default is an error.
func LikelihoodOf(c *config.Config) (*Likelihood, error) {
	r := reader{sampler: c.Sampler.Name, values: c.GoValues}
	l, err := r.likelihood(c)
	return l, core.Under("likelihood", err)
}

// Chains returns the chain of each of the summaries in use.
func (l *Likelihood) Chains(summaries []string) ([]Chain, error) {
	chains := slices.Repeat([]Chain{l.usual}, len(summaries))
	overridden := map[int]bool{}
	for i, o := range l.overrides {
		key := fmt.Sprintf("likelihood.overrides[%d].summaries", i)
		chosen, err := names.Select(o.summaries, summaries)
		if err != nil {
			return nil, core.Under(key, err)
		}
		for _, j := range chosen {
			if overridden[j] {
				return nil, core.Invalid(key, "summary %s already has an override; list it once", summaries[j])
			}
			overridden[j], chains[j] = true, o.chain
		}
	}
	return chains, nil
}

// A reader goes through a likelihood's settings as a config file would spell them, with every default filled in.
type reader struct {
	sampler string
	values  config.GoValues
}

func (r reader) refuse(key, remedy string) error {
	return core.Invalid(key, "the %s sampler fits the summaries' distribution itself, and cannot honour this setting; "+
		"%s, or use sampler.name: metropolis", r.sampler, remedy)
}

func (r reader) likelihood(c *config.Config) (*Likelihood, error) {
	if c.Likelihood.Name != config.Defaults().Likelihood.Name {
		return nil, r.refuse("name", "remove `likelihood`")
	}
	if c.Size.Simulations.Given {
		return nil, r.refuse("simulations", "remove it and set sampler.max_simulations")
	}
	if c.Size.PilotAt != nil {
		return nil, r.refuse("pilot_at", "remove it")
	}
	standard, err := core.Likelihoods.New(c.Likelihood.Name)
	if err != nil {
		return nil, err
	}
	spec := specOf(c.Likelihood)
	if err := r.requireDefaults(spec, specOf(standard), "marginal", "overrides"); err != nil {
		return nil, err
	}

	l := &Likelihood{}
	if l.usual, err = r.chainOf(spec["marginal"]); err != nil {
		return nil, core.Under("marginal", err)
	}
	overrides, _ := spec["overrides"].([]any)
	for i, item := range overrides {
		fields := specOf(item)
		chain, err := r.chainOf(fields["marginal"])
		if err != nil {
			return nil, core.Under(fmt.Sprintf("overrides[%d].marginal", i), err)
		}
		summaries, _ := fields["summaries"].([]any)
		l.overrides = append(l.overrides, override{summaries: summaries, chain: chain})
	}
	return l, nil
}

// chainOf takes the transforms from a marginal, which must be auto or tkde.
func (r reader) chainOf(marginal any) (Chain, error) {
	spec := specOf(marginal)
	name := spec["name"]
	if name != "auto" && name != "tkde" {
		return Chain{}, r.refuse("", "write auto or {name: tkde, transforms: [...]}")
	}
	standard, err := core.Marginals.New(name)
	if err != nil {
		return Chain{}, err
	}
	if err := r.requireDefaults(spec, specOf(standard), "transforms"); err != nil {
		return Chain{}, err
	}
	chain := Chain{Given: name == "tkde"}
	links, _ := spec["transforms"].([]any)
	for _, link := range links {
		transform, err := core.Transforms.New(r.values.Insert(link))
		if err != nil {
			return Chain{}, core.Under("transforms", err)
		}
		chain.Transforms = append(chain.Transforms, transform)
	}
	return chain, nil
}

// requireDefaults refuses the first key, other than the honoured ones, that is not as in the standard part.
func (r reader) requireDefaults(spec, standard map[string]any, honoured ...string) error {
	if spec["name"] != standard["name"] {
		return r.refuse("", "remove it")
	}
	for _, key := range slices.Sorted(maps.Keys(spec)) {
		if slices.Contains(honoured, key) || reflect.DeepEqual(spec[key], standard[key]) {
			continue
		}
		if inner, isPart := standard[key].(map[string]any); isPart {
			return core.Under(key, r.requireDefaults(specOf(spec[key]), inner))
		}
		return r.refuse(key, "remove it")
	}
	return nil
}

// specOf returns a part's name and options, whether it is decoded, spelt out or a bare name.
func specOf(part any) map[string]any {
	encoded := core.Encode(part)
	if spec, ok := encoded.(map[string]any); ok {
		return spec
	}
	return map[string]any{"name": encoded}
}
