package config

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/synthlik/synthlik/core"
)

func freeKeys(options any) (keys []string) {
	if options == nil {
		return nil
	}
	for _, option := range core.Describe(options) {
		if option.Free {
			keys = append(keys, option.Key)
		}
	}
	return keys
}

// Settled lists, by path, the values that decide a run's draws. It leaves out where
// the files are, and the keys that only say how long to run.
func (c Config) Settled() map[string]string {
	c.Observed, c.Directory = Observed{}, ""
	values := map[string]string{}
	flatten(values, "", c.Tree("."))
	delete(values, c.Table.Key())
	for part, options := range map[string]any{"simulator": c.Simulator.Options, "sampler": c.Sampler.Options} {
		for _, key := range freeKeys(options) {
			delete(values, part+"."+key)
		}
	}
	for i, p := range c.Parameters {
		if key := fmt.Sprintf("parameters[%d].prior", i); p.Prior != "" {
			values[key] = strings.ReplaceAll(values[key], " ", "")
		}
	}
	return values
}

func flatten(values map[string]string, path string, value any) {
	switch value := value.(type) {
	case map[string]any:
		for key, item := range value {
			flatten(values, strings.TrimPrefix(path+"."+key, "."), item)
		}
	case []any:
		for i, item := range value {
			flatten(values, fmt.Sprintf("%s[%d]", path, i), item)
		}
	default:
		values[path] = settledForm(value)
	}
}

func settledForm(value any) string {
	if whole, ok := value.(int); ok {
		return fmt.Sprint(float64(whole)) // as JSON may have stored 1e6
	}
	if value == 0.0 {
		return "0" // as JSON's −0 is read as the integer
	}
	return fmt.Sprint(value)
}

// Changes describes how two configs differ in what decides a run's draws.
func Changes(old, now *Config) (changes []string) {
	before, after := old.Settled(), now.Settled()
	respelt := respeltArguments(old, now)
	for _, path := range Differing(before, after) {
		if respelt[path] {
			continue
		}
		changes = append(changes, fmt.Sprintf("%s is %s, not %s", path, cmp.Or(after[path], "unset"), cmp.Or(before[path], "unset")))
	}
	return changes
}

// respeltArguments returns the paths of the program's arguments that a stored run holds as values,
// such as the number 2, where the present config has text that parses to the same, such as "2.0".
// If the program can tell them apart, the run's witness shows it.
func respeltArguments(old, now *Config) map[string]bool {
	paths := map[string]bool{}
	before, after := old.arguments(), now.arguments()
	for i := range min(len(before), len(after)) {
		_, wasText := before[i].(string)
		value, err := Inline(fmt.Sprint(after[i]))
		if !wasText && err == nil && settledForm(value) == settledForm(before[i]) {
			paths[fmt.Sprintf("simulator.command[%d]", i)] = true
		}
	}
	return paths
}

func (c Config) arguments() []any {
	options, _ := core.Encode(c.Simulator.Options).(map[string]any)
	arguments, _ := options["command"].([]any)
	return arguments
}

// Differing returns the paths whose values differ, with each part's name before its options, or nil.
func Differing(a, b map[string]string) []string {
	all := maps.Clone(a)
	maps.Copy(all, b)
	maps.DeleteFunc(all, func(path, _ string) bool { return a[path] == b[path] })
	return slices.SortedFunc(maps.Keys(all), func(x, y string) int {
		return cmp.Compare(strings.TrimSuffix(x, "name"), strings.TrimSuffix(y, "name"))
	})
}

// Continue returns a tuned config with the simulator, paths and limits of the present one.
func Continue(tuned, now *Config) (*Config, error) {
	c := *now
	c.Parameters, c.Likelihood, c.Size = tuned.Parameters, tuned.Likelihood, tuned.Size
	sampler, present := core.Encode(tuned.Sampler.Options).(map[string]any), core.Encode(now.Sampler.Options).(map[string]any)
	for _, key := range freeKeys(now.Sampler.Options) {
		if sampler[key] = present[key]; present[key] == nil {
			delete(sampler, key)
		}
	}
	sampler["name"] = tuned.Sampler.Name
	var err error
	c.Sampler, err = core.Samplers.New(sampler)
	return &c, err
}
