package config

import (
	"path/filepath"

	"github.com/synthlik/synthlik/core"
)

// Given is what a Go program or a command line gives beside a config. Any field may be empty.
type Given struct {
	Simulator  core.Simulator  // replaces the config's
	Likelihood core.Likelihood // replaces the config's, but for the keys of [Size]
	Settings   []string        // each "key.path=value", applied after those
}

// LoadWith reads a YAML, TOML or JSON file, and changes it as given.
func LoadWith(path string, given Given) (*Config, error) {
	tree, err := parseFile(path)
	if err != nil {
		return nil, err
	}
	if err := given.change(tree); err != nil {
		return nil, err
	}
	c, err := given.decode(tree, filepath.Dir(path))
	if err != nil {
		return nil, err
	}
	if given.Simulator == nil { // otherwise no command can reproduce its failures
		c.Path, c.Settings = path, given.Settings
	}
	return c, nil
}

// FromMemory decodes a config that a Go program has written, and leaves it as it was.
// Any observed numbers in it become files in the folder scratch.
func FromMemory(spec map[string]any, given Given, scratch string) (*Config, error) {
	var tree map[string]any
	if err := core.Decode(spec, &tree); err != nil { // a copy, with the types of a parsed file
		return nil, err
	}
	if simulator, ok := tree["simulator"].(core.Simulator); ok && given.Simulator == nil {
		given.Simulator = simulator
	}
	if likelihood, ok := tree["likelihood"].(core.Likelihood); ok && given.Likelihood == nil {
		given.Likelihood = likelihood
	}
	if err := given.change(tree); err != nil {
		return nil, err
	}
	observed, _ := tree["observed"].(map[string]any)
	temporary, err := writeNumbers(observed, scratch)
	if err != nil {
		return nil, err
	}
	c, err := given.decode(tree, ".")
	if err != nil {
		return nil, err
	}
	c.Observed.Temporary = temporary
	return c, nil
}

// change alters a parsed config in place.
func (g Given) change(tree map[string]any) error {
	if g.Simulator != nil {
		delete(tree, "simulator")
	}
	if g.Likelihood != nil {
		replacement, err := replaceLikelihood(tree["likelihood"], g.Likelihood)
		if err != nil {
			return core.Under("likelihood", err)
		}
		tree["likelihood"] = replacement
	}
	for _, setting := range g.Settings {
		if err := set(tree, setting); err != nil {
			return err
		}
	}
	return nil
}

// replaceLikelihood spells a likelihood out, so that settings can reach its keys, and gives it the size in old.
func replaceLikelihood(old any, likelihood core.Likelihood) (map[string]any, error) {
	part, err := core.Likelihoods.New(likelihood)
	if err != nil {
		return nil, err
	}
	spelt := goValuesIn(part).Insert(core.Encode(part))
	spec, hasOptions := spelt.(map[string]any)
	if !hasOptions {
		spec = map[string]any{"name": spelt}
	}
	oldKeys, _ := old.(map[string]any)
	for _, option := range core.Describe(Size{}) {
		if value, ok := oldKeys[option.Key]; ok {
			spec[option.Key] = value
		}
	}
	return spec, nil
}

func (g Given) decode(tree map[string]any, dir string) (*Config, error) {
	c, err := FromTree(tree, dir)
	if err != nil {
		return nil, err
	}
	if len(goValuesIn(c.Sampler)) > 0 {
		return nil, core.Invalid("sampler", "cannot be or hold a Go value, since a run rebuilds it from its options; "+
			"register that with core.Register, and name it")
	}
	if len(goValuesIn(c.Simulator)) > 0 {
		return nil, core.Invalid("simulator", "holds a Go value; give the simulator itself, with no mapping around it")
	}
	if g.Simulator != nil {
		if _, err := core.Simulators.New(g.Simulator); err != nil {
			return nil, core.Invalid("simulator", "is a nil %T; give it a value", g.Simulator)
		}
		c.Simulator.Value = g.Simulator
	}
	return c, core.Under("likelihood", c.numberGoValues())
}

// SimulatorIsValue reports whether a Go program gave the simulator, which the written config then leaves out.
func (c *Config) SimulatorIsValue() bool {
	_, absent := c.Simulator.Value.(absentSimulator)
	return c.Simulator.Name == "" && c.Simulator.Value != nil && !absent
}
