package config

import (
	"fmt"
	"regexp"
	"strings"

	"go.yaml.in/yaml/v3"
)

// plainYAML reads YAML as people mean it, where the library would silently read something else.
type plainYAML struct{}

func (plainYAML) Encode(tree map[string]any) ([]byte, error) { return yaml.Marshal(tree) }

func (plainYAML) Decode(content []byte, tree map[string]any) error {
	var document yaml.Node
	if err := yaml.Unmarshal(content, &document); err != nil {
		return err
	}
	if len(document.Content) == 0 {
		return nil
	}
	if err := readPlainly(&document, strings.Split(string(content), "\n")); err != nil {
		return err
	}
	return document.Decode(&tree)
}

var leadingZeros = regexp.MustCompile(`^([-+]?)0[0_]*([0-9][0-9_]*)$`)

// readPlainly makes 010 ten, as YAML 1.2 does, and not eight. It refuses a value that begins
// with a tag, such as the constraint `! (a < b)`, since the library would drop the `!`.
func readPlainly(node *yaml.Node, lines []string) error {
	for _, child := range node.Content {
		if err := readPlainly(child, lines); err != nil {
			return err
		}
	}
	if node.Kind != yaml.ScalarNode {
		return nil
	}
	if source := sourceOf(node, lines); strings.HasPrefix(source, "!") && !strings.HasPrefix(source, "!!") && node.Value != "" {
		return fmt.Errorf("line %d: YAML drops the ! that a value begins with; put the value in quotes", node.Line)
	}
	if node.ShortTag() == "!!int" {
		node.Value = leadingZeros.ReplaceAllString(node.Value, "$1$2")
	}
	return nil
}

// sourceOf returns the rest of the line from where a node begins.
func sourceOf(node *yaml.Node, lines []string) string {
	if node.Line < 1 || node.Line > len(lines) {
		return ""
	}
	line := lines[node.Line-1]
	column := 0
	for offset := range line {
		column++
		if column == node.Column {
			return line[offset:]
		}
	}
	return ""
}
