package config_test

import (
	"encoding/json"
	"flag"
	"math"
	"reflect"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	. "github.com/synthlik/synthlik/internal/testkit"
)

func init() { _ = flag.Set("rapid.seed", "1") }

// anyText is often text that YAML would take for something else.
var anyText = rapid.OneOf(
	rapid.StringN(1, 12, -1),
	rapid.StringMatching(`[-+]?[0-9_]{1,4}(\.[0-9]*)?(e[-+]?[0-9]{1,3})?`),
	rapid.StringMatching("[-a !&*#:,?|>%@`'\"\\\\{}\\[\\]\t\n]{1,6}"),
	rapid.SampledFrom([]string{"null", "~", "true", "no", "y", ".inf", ".nan", "0x1F", "0o17", "1:30", "2024-01-31", "<<", "a\n---\nb", "\t\n", "\u2028"}),
)

// anyFreeValue is what a plugin's options may hold.
func anyFreeValue(t *rapid.T, depth int) any {
	switch kind := rapid.IntRange(0, 6).Draw(t, "kind"); {
	case kind == 0:
		return rapid.Int().Draw(t, "integer")
	case kind == 1:
		return rapid.Float64().Draw(t, "number")
	case kind == 2:
		return rapid.Bool().Draw(t, "truth")
	case kind == 3 && depth < 3:
		list := make([]any, rapid.IntRange(0, 3).Draw(t, "length"))
		for i := range list {
			list[i] = anyFreeValue(t, depth+1)
		}
		return list
	case kind == 4 && depth < 3:
		return anyFreeMapping(t, depth+1)
	}
	return anyText.Draw(t, "text")
}

func anyFreeMapping(t *rapid.T, depth int) map[string]any {
	mapping := map[string]any{}
	for _, key := range rapid.SliceOfN(anyText, 0, 3).Draw(t, "keys") {
		mapping[key] = anyFreeValue(t, depth)
	}
	return mapping
}

// anyNumberIn keeps inside an option's range, such as "(0, 1]", and to what an integer holds exactly.
func anyNumberIn(t *rapid.T, interval string) float64 {
	least, most := -1e15, 1e15
	if lower, upper, given := strings.Cut(strings.Trim(interval, "[]()"), ", "); given {
		least, most = max(least, Must(strconv.ParseFloat(lower, 64))), min(most, Must(strconv.ParseFloat(upper, 64)))
	}
	return rapid.Float64Range(math.Nextafter(least, most), math.Nextafter(most, least)).Draw(t, "number")
}

// anyValue follows an option's description, so a new option or part is covered as soon as it is registered.
func anyValue(t *rapid.T, o core.Option) any {
	switch {
	case o.Auto && rapid.Bool().Draw(t, "auto"):
		return "auto"
	case o.Key == "constraints": // other text may hold a comment, which a stored config drops
		return []any{rapid.StringMatching(`(! ?|not )?\(a (<|>=) -?[0-9]\)( && b > 0)?`).Draw(t, o.Key)}
	case len(o.Choices) > 0:
		return rapid.SampledFrom(o.Choices).Draw(t, o.Key)
	case o.Fields != nil:
		return anyOptions(t, o.Fields)
	}
	switch o.Type {
	case "boolean":
		return rapid.Bool().Draw(t, o.Key)
	case "integer":
		return int(math.Ceil(math.Abs(anyNumberIn(t, o.Range))))
	case "number":
		return anyNumberIn(t, o.Range)
	case "duration":
		return time.Duration(rapid.Int64Min(0).Draw(t, o.Key)).String()
	case "list":
		list := make([]any, rapid.IntRange(1, 2).Draw(t, "length"))
		for i := range list {
			list[i] = anyValue(t, *o.Item)
		}
		return list
	case "mapping":
		return anyFreeMapping(t, 0)
	case "part":
		return anyPart(t, o.Part)
	}
	return anyText.Draw(t, o.Key)
}

func anyOptions(t *rapid.T, options []core.Option) map[string]any {
	spec := map[string]any{}
	for _, o := range options {
		if o.Required || rapid.IntRange(0, 2).Draw(t, "has "+o.Key) == 2 {
			spec[o.Key] = anyValue(t, o)
		}
	}
	return spec
}

func anyPart(t *rapid.T, kind string) map[string]any {
	entries := map[string][]core.Entry{
		"simulator": core.Simulators.Entries(), "likelihood": core.Likelihoods.Entries(), "sampler": core.Samplers.Entries(),
		"marginal": core.Marginals.Entries(), "transform": core.Transforms.Entries(),
		"dependence": core.Dependences.Entries(), "shrinkage": core.Shrinkages.Entries(),
	}[kind]
	entry := entries[rapid.IntRange(0, len(entries)-1).Draw(t, kind)]
	options := entry.Options
	if kind == "likelihood" {
		options = append(core.Describe(config.Size{}), options...)
	}
	spec := anyOptions(t, options)
	spec["name"] = entry.Name
	return spec
}

// anyConfig leaves out each key whose value is refused, since a part may ask more of its options than their descriptions say.
func anyConfig(t *rapid.T, dir string) *config.Config {
	tree := map[string]any{}
	for _, o := range core.Describe(config.Defaults()) {
		tree[o.Key] = anyValue(t, o)
		if _, err := config.FromTree(tree, dir); err != nil {
			delete(tree, o.Key)
		}
	}
	return Must(config.FromTree(tree, dir))
}

func TestAConfigIsReadAsItWasWritten(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(r *rapid.T) {
		c := anyConfig(r, dir)
		text := string(Must(c.YAML(dir, "a comment")))
		again, err := config.Load(WriteFile(t, dir, "config.yaml", text))
		if err != nil {
			r.Fatalf("%v, in\n%s", err, text)
		}
		if got, want := again.Tree(dir), c.Tree(dir); !reflect.DeepEqual(got, want) {
			r.Fatalf("%#v\nwas written as\n%s\nand read as\n%#v", want, text, got)
		}
	})
}

// A checkpoint holds the config as JSON, and a resume is refused if that differs from the present one.
func TestAStoredConfigShowsNoChange(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(r *rapid.T) {
		c := anyConfig(r, dir)
		stored := Must(json.Marshal(c.Tree(dir)))
		again, err := config.FromTree(Must(config.ParseJSON(stored)), dir)
		if err != nil {
			r.Fatalf("%v, in %s", err, stored)
		}
		if changes := config.Changes(again, c); changes != nil {
			r.Fatalf("%q, in %s", changes, stored)
		}
	})
}
