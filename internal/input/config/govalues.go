package config

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/synthlik/synthlik/core"
)

// GoValues holds the parts that are not registered, each a [core.Part], by the name that stands for it in a written config.
type GoValues map[string]any

// Insert returns a copy of an encoded part, with each of the values in place of its name.
func (values GoValues) Insert(encoded any) any {
	switch encoded := encoded.(type) {
	case string:
		if part, ok := values[encoded]; ok {
			return part
		}
	case []any:
		list := make([]any, len(encoded))
		for i, item := range encoded {
			list[i] = values.Insert(item)
		}
		return list
	case map[string]any:
		mapping := make(map[string]any, len(encoded))
		for key, item := range encoded {
			mapping[key] = values.Insert(item)
		}
		return mapping
	}
	return encoded
}

// numberGoValues names the likelihood's unregistered parts in order from 1, so that a later process gives them the same names.
func (c *Config) numberGoValues() (err error) {
	found := appendGoValues(nil, reflect.ValueOf(c.Likelihood))
	if found == nil {
		return nil
	}
	c.GoValues = GoValues{}
	byOldName := GoValues{}
	for _, value := range found {
		if value.prepares {
			return fmt.Errorf("a Go value of type %s has a Prepare method, and a run can record its choices only under a name; "+
				"name it in the config, after core.Register if it is your own", value.typeName)
		}
		if byOldName[value.name] == nil {
			name := fmt.Sprint("go-value-", len(byOldName)+1)
			c.GoValues[name] = value.partNamed(name)
			byOldName[value.name] = c.GoValues[name]
		}
	}
	c.Likelihood, err = core.Likelihoods.New(byOldName.Insert(core.Encode(c.Likelihood)))
	return err
}

func goValuesIn(part any) GoValues {
	values := GoValues{}
	for _, value := range appendGoValues(nil, reflect.ValueOf(part)) {
		values[value.name] = value.partNamed(value.name)
	}
	return values
}

// A goValue is an unregistered part of any kind.
type goValue struct {
	name, typeName string
	prepares       bool
	partNamed      func(name string) any
}

// appendGoValues searches a part or its options, in the order of their fields.
func appendGoValues(found []goValue, v reflect.Value) []goValue {
	if !v.IsValid() || !v.CanInterface() {
		return found
	}
	switch part := v.Interface().(type) {
	case core.Part[core.Simulator]:
		return appendPart(found, core.Simulators, part)
	case core.Part[core.Sampler]:
		return appendPart(found, core.Samplers, part)
	case core.Part[core.Likelihood]:
		return appendPart(found, core.Likelihoods, part)
	case core.Part[core.Marginal]:
		return appendPart(found, core.Marginals, part)
	case core.Part[core.Transform]:
		return appendPart(found, core.Transforms, part)
	case core.Part[core.Dependence]:
		return appendPart(found, core.Dependences, part)
	case core.Part[core.Shrinkage]:
		return appendPart(found, core.Shrinkages, part)
	}
	switch v.Kind() {
	case reflect.Pointer:
		return appendGoValues(found, v.Elem())
	case reflect.Slice:
		for i := range v.Len() {
			found = appendGoValues(found, v.Index(i))
		}
	case reflect.Struct:
		for _, field := range reflect.VisibleFields(v.Type()) {
			if field.Tag.Get("key") != "" {
				found = appendGoValues(found, v.FieldByIndex(field.Index))
			}
		}
	default:
	}
	return found
}

func appendPart[T any](found []goValue, registry *core.Registry[T], part core.Part[T]) []goValue {
	if part.Name == "" || slices.Contains(registry.Names(), part.Name) {
		return appendGoValues(found, reflect.ValueOf(part.Options))
	}
	_, prepares := any(part.Value).(core.Preparer[T])
	return append(found, goValue{
		name:      part.Name,
		typeName:  fmt.Sprintf("%T", part.Value),
		prepares:  prepares,
		partNamed: func(name string) any { return core.Part[T]{Name: name, Value: part.Value} },
	})
}
