package config

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/synthlik/synthlik/core"
)

// set applies "key.path=value". A list's item is chosen by position from 0 or by
// its name, and the value null removes a key.
func set(tree map[string]any, setting string) error {
	path, text, ok := strings.Cut(setting, "=")
	keys := strings.FieldsFunc(path, func(r rune) bool { return r == '.' || r == '[' || r == ']' })
	if !ok || len(keys) == 0 || strings.TrimSpace(text) == "" || len(keys) > maxDepth {
		return core.Invalid("--set", "cannot read %q; write key.path=value, such as sampler.iterations=1000", setting)
	}
	value, err := Inline(text)
	if err != nil {
		return core.Under("--set "+path, err)
	}
	if _, err := assign(tree, keys, value); err != nil {
		return core.Under("--set "+path, err)
	}
	if value != nil {
		yamlSpelling(text, keys).apply(tree)
	}
	return nil
}

func assign(node any, keys []string, value any) (_ any, err error) {
	if len(keys) == 0 {
		return value, nil
	}
	key := keys[0]
	switch node := node.(type) {
	case nil:
		return assign(map[string]any{}, keys, value)
	case string: // a part given by its bare name
		return assign(map[string]any{"name": node}, keys, value)
	case map[string]any:
		if node[key], err = assign(node[key], keys[1:], value); node[key] == nil {
			delete(node, key)
		}
		return node, err
	case []any:
		i, notNumber := strconv.Atoi(key)
		if notNumber != nil {
			i = slices.IndexFunc(node, func(item any) bool {
				fields, _ := item.(map[string]any)
				return fields["name"] == key || item == key
			})
		}
		if i < 0 || i >= len(node) {
			return nil, fmt.Errorf("the list has no item %s; use a name, or a position from 0 to %d", key, len(node)-1)
		}
		node[i], err = assign(node[i], keys[1:], value)
		return node, err
	}
	return nil, fmt.Errorf("the value %v has no key %s", node, key)
}
