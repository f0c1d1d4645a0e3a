package prior

import (
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/table"
)

var call = regexp.MustCompile(`(?s)^\s*([\w-]+)\s*\((.*)\)\s*$`)

// Parse reads a prior such as "normal(0, 2)" or "normal(0, sd=2, lower=0)".
func Parse(text string) (*Marginal, error) {
	parts := call.FindStringSubmatch(text)
	if parts == nil {
		return nil, fmt.Errorf("cannot read %q; write a prior in quotes, such as \"uniform(0, 1)\"", text)
	}
	f, ok := families[parts[1]]
	if !ok {
		return nil, fmt.Errorf("unknown prior %q; %s", parts[1], core.Suggest(parts[1], slices.Sorted(maps.Keys(families))))
	}
	usage := parts[1] + "(" + strings.Join(f.arguments, ", ") + ")"
	keys := append(slices.Clone(f.arguments), "lower", "upper")
	given := map[string]float64{}
	for i, argument := range strings.Split(parts[2], ",") {
		key, number, named := strings.Cut(argument, "=")
		if key = strings.TrimSpace(key); !named {
			if i >= len(f.arguments) {
				return nil, fmt.Errorf("%q has too many numbers; write %s, with decimal points", text, usage)
			}
			key, number = f.arguments[i], argument
		}
		if !slices.Contains(keys, key) {
			return nil, fmt.Errorf("%s has no argument %q; %s", usage, key, core.Suggest(key, keys))
		}
		x, ok := table.Number(strings.TrimSpace(number))
		if _, twice := given[key]; twice || !ok || math.IsNaN(x) || math.IsInf(x, 0) {
			return nil, fmt.Errorf("%s in %q must be one finite number; write %s", key, text, usage)
		}
		given[key] = x
	}
	values := make([]float64, len(f.arguments))
	for i, key := range f.arguments {
		if values[i], ok = given[key]; !ok {
			if values[i], ok = f.defaults[key]; !ok {
				return nil, fmt.Errorf("%q lacks %s; write %s", text, key, usage)
			}
		}
		if slices.Contains(f.positive, key) && values[i] <= 0 {
			return nil, fmt.Errorf("%s in %q must be above 0", key, text)
		}
	}
	m := f.build(values)
	if !(m.Lower < m.Upper) || f.arguments[0] == "lo" && math.IsInf(m.Upper-m.Lower, 0) {
		return nil, fmt.Errorf("%q needs lo below hi, and a finite width", text)
	}
	lower, upper := m.Lower, m.Upper
	if x, ok := given["lower"]; ok {
		lower = x
	}
	if x, ok := given["upper"]; ok {
		upper = x
	}
	return m, m.truncate(lower, upper)
}
