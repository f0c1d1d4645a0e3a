package config

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/viper"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/expression"
	"github.com/synthlik/synthlik/internal/input/table"
	"github.com/synthlik/synthlik/internal/notice"
)

// Limits on a config file.
const (
	maxBytes = 4 << 20
	maxDepth = 32
)

// viper's codecs are used directly, because a Viper lower-cases keys and splits them at dots.
var codecs = func() *viper.DefaultCodecRegistry {
	registry := viper.NewCodecRegistry()
	_ = registry.RegisterCodec("json", exactJSON{}) // these cannot fail
	_ = registry.RegisterCodec("yaml", plainYAML{})
	return registry
}()

func parseFile(path string) (map[string]any, error) {
	content, err := table.ReadFile(path, maxBytes)
	if err != nil {
		return nil, err
	}
	syntax := strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
	if syntax != "toml" && syntax != "json" {
		syntax = "yaml"
	}
	text, _, err := table.Text(content, "")
	if err == nil {
		var tree map[string]any
		if tree, err = parse(text, syntax); err == nil {
			spellingOf(text, syntax).apply(tree)
			return tree, nil
		}
	}
	switch {
	case text != "" && strings.TrimSpace(text) == "" || len(content) == 0:
		err = errors.New("the file is empty")
	case strings.Contains(text, "\u00a0"):
		err = fmt.Errorf("%w; it has no-break spaces, as text copied from a web page may, so replace them", err)
	case syntax == "yaml" && strings.Contains(text, "\n\t"):
		err = fmt.Errorf("%w; indent YAML with spaces, not tabs", err)
	}
	return nil, core.Under("", notice.Wrap(notice.Phrase{notice.OfConfig(path+": ", "")}, err, nil))
}

var secondDocument = regexp.MustCompile(`(?m)^[^#%\s-].*\n(?s:.*)^---\s*\n\s*[^#\s]`)

func parse(text, syntax string) (map[string]any, error) {
	depth := 0
	for _, r := range text { // before the parsers recurse
		switch r {
		case '[', '{':
			depth++
		case ']', '}':
			depth--
		}
		if depth > 10*maxDepth {
			return nil, errTooDeep
		}
	}
	if syntax == "yaml" && secondDocument.MatchString(text) {
		return nil, errors.New("it holds a second YAML document, after ---; keep one")
	}
	decoder, err := codecs.Decoder(syntax)
	if err != nil {
		return nil, err
	}
	tree := map[string]any{}
	if err := decoder.Decode([]byte(text), tree); err != nil {
		var located interface{ Position() (row, column int) }
		if errors.As(err, &located) {
			row, _ := located.Position()
			return nil, fmt.Errorf("line %d: %w", row, err)
		}
		return nil, errors.New(strings.Join(strings.Fields(err.Error()), " "))
	}
	plain, err := normalise(tree, 0)
	tree, _ = plain.(map[string]any)
	return tree, err
}

var errTooDeep = fmt.Errorf("it nests more deeply than the limit of %d levels", maxDepth)

// normalise gives the three syntaxes the same Go types, and unshares YAML's aliases.
func normalise(value any, depth int) (_ any, err error) {
	if depth > maxDepth {
		return nil, errTooDeep
	}
	switch value := value.(type) {
	case map[any]any:
		keyed := map[string]any{}
		for key, item := range value {
			keyed[fmt.Sprint(key)] = item
		}
		return normalise(keyed, depth)
	case map[string]any:
		out := make(map[string]any, len(value))
		for key, item := range value {
			if out[key], err = normalise(item, depth+1); err != nil {
				return nil, err
			}
		}
		return out, nil
	case []any:
		out := make([]any, len(value))
		for i, item := range value {
			if out[i], err = normalise(item, depth+1); err != nil {
				return nil, err
			}
		}
		return out, nil
	case int64:
		return int(value), nil
	case time.Time:
		return strings.TrimSuffix(value.Format(time.RFC3339Nano), "T00:00:00Z"), nil
	case fmt.Stringer: // TOML's dates
		return value.String(), nil
	}
	return value, nil
}

// Inline reads a value that is written as YAML on a command line.
func Inline(text string) (any, error) {
	tree, err := parse("value:\n  "+strings.ReplaceAll(text, "\n", "\n  "), "yaml")
	if err != nil {
		return nil, core.Invalid("", "cannot read %q as YAML: %w", text, err)
	}
	return tree["value"], nil
}

// ParseJSON reads a config tree that this program stored. Its constraints
// may hold comments, which a config may not, and which its run passed over.
func ParseJSON(content []byte) (map[string]any, error) {
	tree, err := parse(string(content), "json")
	constraints, _ := tree["constraints"].([]any)
	for i, item := range constraints {
		if text, ok := item.(string); ok {
			constraints[i] = expression.WithoutComments(text)
		}
	}
	return tree, err
}

// exactJSON keeps the digits of large integers, and refuses a repeated key.
type exactJSON struct{}

func (exactJSON) Encode(tree map[string]any) ([]byte, error) { return json.Marshal(tree) }

func (exactJSON) Decode(content []byte, tree map[string]any) error {
	decoder := json.NewDecoder(bytes.NewReader(content))
	decoder.UseNumber()
	token, err := decoder.Token()
	if err == nil && token != json.Delim('{') {
		err = errors.New("a config must be an object, in braces")
	}
	if err == nil {
		err = jsonObject(decoder, tree)
	}
	if err == nil {
		if _, end := decoder.Token(); !errors.Is(end, io.EOF) {
			err = errors.New("there is text after the closing brace")
		}
	}
	if err != nil {
		return fmt.Errorf("line %d: %w", 1+bytes.Count(content[:decoder.InputOffset()], []byte("\n")), err)
	}
	return nil
}

func jsonObject(decoder *json.Decoder, object map[string]any) error {
	for decoder.More() {
		token, err := decoder.Token()
		if err != nil {
			return err
		}
		key, _ := token.(string)
		if _, twice := object[key]; twice {
			return fmt.Errorf("the key %q is given twice", key)
		}
		if object[key], err = jsonValue(decoder); err != nil {
			return err
		}
	}
	_, err := decoder.Token()
	return err
}

func jsonValue(decoder *json.Decoder) (any, error) {
	token, err := decoder.Token()
	switch token {
	case json.Delim('{'):
		object := map[string]any{}
		return object, jsonObject(decoder, object)
	case json.Delim('['):
		list := []any{}
		for decoder.More() {
			item, err := jsonValue(decoder)
			if err != nil {
				return nil, err
			}
			list = append(list, item)
		}
		_, err = decoder.Token()
		return list, err
	}
	if number, ok := token.(json.Number); ok {
		if n, err := number.Int64(); err == nil {
			return n, nil
		}
		if n, err := strconv.ParseUint(number.String(), 10, 64); err == nil {
			return n, nil
		}
		return number.Float64()
	}
	return token, err
}
