package config

import (
	"bytes"
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/synthlik/synthlik/core"
)

// YAML returns the text of the config for a file in dir, under a comment.
func (c Config) YAML(dir, comment string) ([]byte, error) {
	order := []string{"name", "summaries"}
	for _, option := range core.Describe(c) {
		order = append(order, option.Key)
	}
	root, err := layOut(c.Tree(dir), order)
	if err != nil {
		return nil, err
	}
	root.HeadComment = comment
	var text bytes.Buffer
	encoder := yaml.NewEncoder(&text)
	encoder.SetIndent(2)
	err = encoder.Encode(root)
	return text.Bytes(), err
}

// layOut puts the keys in order first, and collections of plain values on one line.
func layOut(value any, order []string) (*yaml.Node, error) {
	node := &yaml.Node{Kind: yaml.SequenceNode, Style: yaml.FlowStyle}
	var children []any
	switch value := value.(type) {
	case []any:
		children = value
	case map[string]any:
		node.Kind = yaml.MappingNode
		rank := func(key string) uint { return uint(slices.Index(order, key)) }
		for _, key := range slices.SortedFunc(maps.Keys(value), func(a, b string) int { return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(a, b)) }) {
			children = append(children, key, value[key])
		}
	case float64: // a plugin may tell 2.0 from 2
		if text := strconv.FormatFloat(value, 'g', -1, 64); !strings.ContainsAny(text, ".eIN") {
			return &yaml.Node{Kind: yaml.ScalarNode, Value: text + ".0"}, nil
		}
		return node, node.Encode(value)
	case string:
		if strings.ContainsAny(value, "\n\u2028\u2029") { // line breaks, which do not all read back unless they are escaped
			return &yaml.Node{Kind: yaml.ScalarNode, Style: yaml.DoubleQuotedStyle, Value: value}, nil
		}
		return node, node.Encode(value)
	default:
		return node, node.Encode(value)
	}
	for _, child := range children {
		item, err := layOut(child, order)
		if err != nil {
			return nil, err
		}
		if node.Content = append(node.Content, item); item.Kind != yaml.ScalarNode {
			node.Style = 0
		}
	}
	return node, nil
}
