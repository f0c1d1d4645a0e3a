package core

import (
	"reflect"
	"strings"
	"time"
)

// Encode is the inverse of [Decode]. It leaves out the fields that are nil, empty text or an absent part.
func Encode(value any) any {
	switch value := value.(type) {
	case nil:
		return nil
	case special:
		return value.encode()
	case time.Duration:
		return value.String()
	}
	switch v := reflect.ValueOf(value); v.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Map:
		if v.IsNil() {
			return nil
		}
		return encodeReference(v)
	case reflect.Struct:
		spec := map[string]any{}
		for _, f := range keyedFields(v.Type()) {
			if field := Encode(v.FieldByIndex(f.Index).Interface()); field != nil && field != "" {
				spec[f.Tag.Get("key")] = field
			}
		}
		return spec
	}
	return value
}

func encodeReference(v reflect.Value) any {
	if v.Kind() == reflect.Pointer {
		return Encode(v.Elem().Interface())
	}
	if v.Kind() == reflect.Map {
		return v.Interface()
	}
	list := make([]any, v.Len())
	for i := range list {
		list[i] = Encode(v.Index(i).Interface())
	}
	return list
}

// An Option documents one field of an options struct.
type Option struct {
	Key, Doc string
	// Type is boolean, integer, number, string, duration, list, mapping, part or any.
	Type     string
	Part     string   // the kind of a part
	Item     *Option  // the elements of a list
	Fields   []Option // the keys of a mapping, if they are fixed
	Range    string
	Choices  []string
	Default  any
	Auto     bool // it may be `auto`
	Required bool
	Free     bool // it may change when a run is resumed
}

// Describe documents an options struct, taking its values as the defaults.
func Describe(options any) []Option {
	var list []Option
	v := reflect.ValueOf(options)
	for _, f := range keyedFields(v.Type()) {
		o := describeType(f.Type)
		o.Key, o.Doc, o.Range = f.Tag.Get("key"), f.Tag.Get("doc"), f.Tag.Get("range")
		o.Choices = strings.Fields(f.Tag.Get("oneof"))
		o.Required, o.Free = f.Tag.Get("required") == "true", f.Tag.Get("resume") == "free"
		if value := Encode(v.FieldByIndex(f.Index).Interface()); !o.Required && value != "" && o.Fields == nil {
			o.Default = value
		}
		list = append(list, o)
	}
	return list
}

func describeType(t reflect.Type) Option {
	zero := reflect.Zero(t)
	if t.Kind() == reflect.Pointer {
		return describeType(t.Elem())
	}
	if s, ok := zero.Interface().(special); ok {
		var o Option
		s.describe(&o)
		return o
	}
	switch kind := t.Kind(); {
	case t == durationType:
		return Option{Type: "duration"}
	case zero.CanInt() || zero.CanUint():
		return Option{Type: "integer"}
	case zero.CanFloat():
		return Option{Type: "number"}
	case kind == reflect.Bool:
		return Option{Type: "boolean"}
	case kind == reflect.String:
		return Option{Type: "string"}
	case kind == reflect.Slice:
		item := describeType(t.Elem())
		return Option{Type: "list", Item: &item}
	case kind == reflect.Struct:
		return Option{Type: "mapping", Fields: Describe(zero.Interface())}
	case kind == reflect.Map:
		return Option{Type: "mapping"}
	}
	return Option{Type: "any"}
}
