package config

import (
	"encoding/json"
	"slices"
	"strconv"

	"github.com/pelletier/go-toml/v2/unstable"
	"go.yaml.in/yaml/v3"

	"github.com/synthlik/synthlik/core"
)

// A program's arguments are text, but a parser takes 010, 3.10 and True for values, and forgets how they were
// written. So each syntax is read a second time here, for the text of the items of simulator.command alone.

var commandPath = []string{"simulator", "command"}

// A spelling is how each argument was typed, by its position. It leaves out those that the parser took for text.
type spelling map[int]string

// apply puts the arguments of a parsed config back as they were typed.
func (s spelling) apply(tree map[string]any) {
	simulator, _ := tree["simulator"].(map[string]any)
	name, named := simulator["name"].(string)
	if named && !slices.Contains(core.Simulators.Names(), name) {
		return // it is a plugin to discover, and `command` is one of its own options
	}
	arguments, _ := simulator["command"].([]any)
	for i, text := range s {
		if i < len(arguments) {
			arguments[i] = text
		}
	}
}

// spellingOf reads the text of a config file that is known to parse.
func spellingOf(text, syntax string) spelling {
	switch syntax {
	case "json":
		return jsonSpelling(text)
	case "toml":
		return tomlSpelling(text)
	}
	return yamlSpelling(text, nil)
}

// yamlSpelling reads the YAML of a value that belongs at the given keys of a config.
func yamlSpelling(text string, keys []string) spelling {
	var document yaml.Node
	shared := min(len(keys), len(commandPath))
	if !slices.Equal(keys[:shared], commandPath[:shared]) || yaml.Unmarshal([]byte(text), &document) != nil {
		return nil
	}
	if len(document.Content) == 0 {
		return nil
	}
	node := *document.Content[0]
	for _, key := range commandPath[shared:] {
		var fields map[string]yaml.Node
		if node.Decode(&fields) != nil {
			return nil
		}
		node = fields[key]
	}

	first, items := 0, []yaml.Node{node}
	var err error
	if len(keys) > len(commandPath) { // it is a single argument
		first, err = strconv.Atoi(keys[len(commandPath)])
	} else {
		err = node.Decode(&items)
	}
	if err != nil {
		return nil
	}
	typed := spelling{}
	for i, item := range items {
		if item.Alias != nil {
			item = *item.Alias
		}
		if item.Kind == yaml.ScalarNode && item.ShortTag() != "!!str" && item.Value != "" {
			typed[first+i] = item.Value
		}
	}
	return typed
}

func jsonSpelling(text string) spelling {
	var file struct {
		Simulator struct{ Command []json.RawMessage }
	}
	if json.Unmarshal([]byte(text), &file) != nil {
		return nil
	}
	typed := spelling{}
	for i, item := range file.Simulator.Command {
		if first := item[0]; first != '"' && first != '[' && first != '{' {
			typed[i] = string(item)
		}
	}
	return typed
}

func tomlSpelling(text string) spelling {
	var parser unstable.Parser
	parser.Reset([]byte(text))
	typed := spelling{}
	var table []string
	for parser.NextExpression() {
		switch line := parser.Expression(); line.Kind {
		case unstable.Table, unstable.ArrayTable:
			table = tomlKeys(line)
		case unstable.KeyValue:
			typed.searchTOML(table, line)
		default: // a comment
		}
	}
	return typed
}

// searchTOML looks for the arguments in a key and its value, which are in the given table.
func (s spelling) searchTOML(table []string, pair *unstable.Node) {
	path := slices.Concat(table, tomlKeys(pair))
	value := pair.Value()
	isCommand := value.Kind == unstable.Array && slices.Equal(path, commandPath)
	items := value.Children()
	for i := 0; items.Next(); i++ {
		item := items.Node()
		if item.Kind == unstable.KeyValue {
			s.searchTOML(path, item)
		} else if isCommand && !slices.Contains([]unstable.Kind{unstable.String, unstable.Array, unstable.InlineTable}, item.Kind) {
			s[i] = string(item.Data)
		}
	}
}

func tomlKeys(node *unstable.Node) (keys []string) {
	for parts := node.Key(); parts.Next(); {
		keys = append(keys, string(parts.Node().Data))
	}
	return keys
}
