package config

import (
	"slices"
	"strconv"
	"strings"

	"github.com/synthlik/synthlik/core"
)

// A Kind is a registry's parts as a config sees them.
type Kind struct {
	Name    string
	Entries []core.Entry
}

func kindOf[T any](r *core.Registry[T], shared ...core.Option) Kind {
	kind := Kind{r.Kind(), r.Entries()}
	for i := range kind.Entries {
		kind.Entries[i].Options = slices.Concat(shared, kind.Entries[i].Options)
	}
	return kind
}

// Kinds documents every registered part.
func Kinds() []Kind {
	return []Kind{
		kindOf(core.Simulators), kindOf(core.Likelihoods, core.Describe(Size{})...), kindOf(core.Marginals),
		kindOf(core.Transforms), kindOf(core.Dependences), kindOf(core.Shrinkages), kindOf(core.Samplers),
	}
}

type object = map[string]any

// Schema returns a JSON Schema for configs.
func Schema() map[string]any {
	s := &schema{kinds: Kinds(), definitions: object{}}
	root := s.mapping(core.Describe(Defaults()))
	root["$schema"], root["title"], root["$defs"] = "https://json-schema.org/draft/2020-12/schema", "Synthlik config", s.definitions
	parameter := root["properties"].(object)["parameters"].(object)["items"].(object)["properties"].(object)
	for key, kind := range map[string]string{"start": "number", "value": "number", "centred": "boolean"} {
		one := object{"type": kind}
		parameter[key].(object)["anyOf"] = []any{one, object{"type": "array", "items": one}}
	}
	allowListOfData(root)
	describeFormulaParameters(s.definitions)
	return root
}

// describeFormulaParameters narrows a formula's parameters, whose field's type shows only a mapping.
func describeFormulaParameters(definitions object) {
	transforms, _ := definitions[core.Transforms.Kind()].(object)
	forms, _ := transforms["anyOf"].([]any)
	for _, form := range forms {
		properties, _ := form.(object)["properties"].(object)
		if name, _ := properties["name"].(object); name["const"] == "formula" {
			bounds := object{"type": "array", "items": object{"type": "number"}, "minItems": 2, "maxItems": 3}
			properties["parameters"].(object)["additionalProperties"] = bounds
		}
	}
}

// allowListOfData widens observed.data, whose field's type shows only the single file.
func allowListOfData(root object) {
	data := root["properties"].(object)["observed"].(object)["properties"].(object)["data"].(object)
	data["type"], data["items"], data["minItems"] = []string{"string", "array"}, object{"type": "string"}, 1
}

type schema struct {
	kinds       []Kind
	definitions object
}

func (s *schema) mapping(options []core.Option) object {
	properties, required := object{}, []string{}
	for _, o := range options {
		property := s.value(o)
		if property["description"] = o.Doc; o.Default != nil {
			property["default"] = o.Default
		}
		if properties[o.Key] = property; o.Required {
			required = append(required, o.Key)
		}
	}
	return object{"type": "object", "properties": properties, "required": required, "additionalProperties": false}
}

func (s *schema) value(o core.Option) object {
	value := object{"type": o.Type}
	switch {
	case o.Auto:
		o.Auto = false
		return object{"anyOf": []any{object{"const": "auto"}, s.value(o)}}
	case o.Part != "":
		usual, _ := o.Default.(string)
		return s.part(o.Part, usual)
	case len(o.Choices) > 0:
		return object{"enum": o.Choices}
	case o.Fields != nil:
		return s.mapping(o.Fields)
	case o.Item != nil:
		return object{"type": "array", "items": s.value(*o.Item)}
	case o.Type == "mapping":
		return object{"type": "object"}
	case o.Type == "duration":
		return object{"type": "string", "pattern": `^(\d+(\.\d+)?(ns|us|µs|ms|s|m|h))+$`}
	case o.Type == "any":
		return object{}
	case o.Range != "":
		keywords := map[byte]string{'[': "minimum", '(': "exclusiveMinimum", ']': "maximum", ')': "exclusiveMaximum"}
		for i, end := range strings.Split(o.Range[1:len(o.Range)-1], ",") {
			if x, _ := strconv.ParseFloat(strings.TrimSpace(end), 64); x-x == 0 {
				value[keywords[o.Range[i*(len(o.Range)-1)]]] = x
			}
		}
	}
	return value
}

// part refers to a kind's definition. Only the usual part of a key may leave out its name.
func (s *schema) part(kind, usual string) object {
	key := strings.TrimSuffix(kind+"-"+usual, "-")
	if s.definitions[key] == nil {
		s.definitions[key] = object{} // ends the recursion of a part that holds its own kind
		var forms []any
		for _, entry := range s.kinds[slices.IndexFunc(s.kinds, func(k Kind) bool { return k.Name == kind })].Entries {
			name := object{"const": entry.Name, "description": entry.Doc}
			form := s.mapping(entry.Options)
			required := form["required"].([]string)
			if len(required) == 0 {
				forms = append(forms, name)
			}
			if form["properties"].(object)["name"] = name; entry.Name != usual {
				form["required"] = append(required, "name")
			}
			forms = append(forms, form)
		}
		if kind == core.Simulators.Kind() { // any other name is a plugin to discover
			other := object{"type": "string", "not": object{"enum": core.Simulators.Names()}}
			forms = append(forms, other, object{"type": "object", "properties": object{"name": other}, "required": []string{"name"}})
		} else if kind == core.Shrinkages.Kind() {
			forms = append(forms, object{"const": "none"})
		}
		s.definitions[key] = object{"anyOf": forms}
	}
	return object{"$ref": "#/$defs/" + key}
}
