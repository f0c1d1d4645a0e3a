// Package config reads, checks and writes config files.
package config

import (
	"cmp"
	"maps"
	"path/filepath"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/discover"
	"github.com/synthlik/synthlik/internal/input/prior"
	"github.com/synthlik/synthlik/internal/notice"
)

// A Config is a decoded config file. Its paths are absolute.
type Config struct {
	Simulator   core.Part[core.Simulator]  `key:"simulator" doc:"the model"`
	Observed    Observed                   `key:"observed" doc:"the data"`
	Exclude     []any                      `key:"exclude" doc:"summaries to leave out, by name or by position from 1"`
	Parameters  []prior.Parameter          `key:"parameters" doc:"in the order that the simulator takes them, unless it names its own"`
	Constraints []string                   `key:"constraints" doc:"inequalities among the parameters, such as \"a + b < 1\""`
	Likelihood  core.Part[core.Likelihood] `key:"likelihood" doc:"the estimator"`
	Sampler     core.Part[core.Sampler]    `key:"sampler" doc:"the sampler"`
	Seed        uint64                     `key:"seed" doc:"the source of all randomness"`
	Directory   string                     `key:"directory" resume:"free" doc:"where external simulators run; by default the config's folder"`

	Size     Size
	Table    Table
	GoValues GoValues // within the likelihood
	Path     string   // of the file, as the user gave it
	Settings []string // that were applied to it

	compiled compiled
}

// Size holds the keys that every likelihood takes beside its own.
type Size struct {
	Simulations core.Auto[int] `key:"simulations" range:"[2, 1e7]" doc:"n, the simulations in each estimate"`
	BlockSize   core.Auto[int] `key:"block_size" range:"[1, 1e7]" doc:"the most simulations under one seed; auto cuts n into about 64 blocks"`
	PilotAt     []float64      `key:"pilot_at" doc:"the free parameters at which a pilot is simulated; by default the mode if that is searched for, or else the start"`
}

// Defaults is the config that a file is decoded over.
func Defaults() Config {
	return Config{
		Likelihood: core.Part[core.Likelihood]{Name: "semiparametric"},
		Sampler:    core.Part[core.Sampler]{Name: "metropolis"},
		Seed:       1,
	}
}

// Load reads a YAML, TOML or JSON file, and applies each "key.path=value" to it.
func Load(path string, settings ...string) (*Config, error) {
	return LoadWith(path, Given{Settings: settings})
}

// FromTree decodes a parsed config whose paths are relative to dir.
func FromTree(tree map[string]any, dir string) (*Config, error) {
	c, tree := Defaults(), maps.Clone(tree)
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	if real, err := filepath.EvalSymlinks(dir); err == nil {
		dir = real // so that ".." means what it does to the system
	}
	absolute := func(path string) string {
		if filepath.IsAbs(path) {
			return path
		}
		return filepath.Join(dir, path)
	}
	if tree["likelihood"], err = c.takeSize(tree["likelihood"]); err != nil {
		return nil, core.Under("likelihood", err)
	}
	if spec, ok := tree["observed"].(map[string]any); ok {
		if tree["observed"], err = c.Observed.takeList(spec); err != nil {
			return nil, core.Under("observed", err)
		}
	}
	directory, _ := tree["directory"].(string)
	tree["simulator"], err = discover.Simulator(tree["simulator"], absolute(directory))
	notFound := core.Under("simulator", err)
	if err := core.Decode(tree, &c); err != nil {
		return nil, cmp.Or(notFound, err)
	}
	c.compiled.prior, c.compiled.fault = prior.New(c.Parameters, c.Constraints)
	c.Table = c.findTable()
	if c.Table.Path != "" {
		c.Table.Path = absolute(c.Table.Path)
	}
	if notFound != nil {
		if c.Table.Path == "" {
			return nil, notFound
		}
		c.Simulator.Value = absentSimulator{why: notFound} // the table may be all that is needed
	}
	c.Observed.MoveFiles(func(_ int, path string) string { return absolute(path) })
	if err := c.Observed.check(); err != nil {
		return nil, core.Under("observed", err)
	}
	c.Directory = absolute(c.Directory)
	return &c, nil
}

// takeSize decodes the shared keys of a likelihood, and returns the rest.
func (c *Config) takeSize(spec any) (any, error) {
	given, ok := spec.(map[string]any)
	if !ok {
		return spec, nil
	}
	rest, shared, known := maps.Clone(given), map[string]any{}, []string{"name"}
	for _, option := range core.Describe(c.Size) {
		if value, ok := rest[option.Key]; ok {
			shared[option.Key] = value
			delete(rest, option.Key)
		}
		known = append(known, option.Key)
	}
	// The registry would report a stray key too, but could not suggest the shared ones.
	for _, entry := range core.Likelihoods.Entries() {
		if name, named := given["name"]; name != entry.Name && (named || entry.Name != c.Likelihood.Name) {
			continue
		}
		for _, option := range entry.Options {
			known = append(known, option.Key)
		}
		for _, key := range slices.Sorted(maps.Keys(rest)) {
			if !slices.Contains(known, key) {
				return nil, notice.New("unknown-key", "unknown key for the %s likelihood", entry.Name).At(key).
					Advise("%s", core.Suggest(key, known)).Refusal()
			}
		}
	}
	return rest, core.Decode(shared, &c.Size)
}

// Tree returns the config with every default filled in, and its paths relative to dir.
func (c Config) Tree(dir string) map[string]any {
	dir, _ = filepath.Abs(dir)
	if real, err := filepath.EvalSymlinks(dir); err == nil {
		dir = real
	}
	relative := func(path string) string {
		within, err := filepath.Rel(dir, path)
		if err != nil || path == "" {
			return path
		}
		return filepath.ToSlash(within)
	}
	c.Observed.MoveFiles(func(_ int, path string) string { return relative(path) })
	c.Directory, c.Table.Path = relative(c.Directory), relative(c.Table.Path)
	tree := core.Encode(c).(map[string]any)
	if c.Observed.DataList != nil {
		tree["observed"].(map[string]any)["data"] = core.Encode(c.Observed.DataList)
	}
	if c.Table.option != "" {
		tree["sampler"].(map[string]any)[c.Table.option] = c.Table.Path
	}
	likelihood := core.Encode(c.Size).(map[string]any)
	own, _ := tree["likelihood"].(map[string]any)
	maps.Copy(likelihood, own)
	likelihood["name"], tree["likelihood"] = c.Likelihood.Name, likelihood
	return tree
}
