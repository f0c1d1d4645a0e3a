package core

import (
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Decode sets what dst points to from a value of a parsed config, strictly: an
// unknown key, a fraction for an integer or an empty value is an [*InputError]
// that gives the key's path. Fields that raw does not mention keep their values.
//
// raw may also be written with Go's own types: any slice or array for a list, any map for
// a mapping, any type of number, a time.Duration, and for a [Part] whatever [Registry.New] takes.
// A field of type any receives lists as []any and mappings as map[string]any, as it would from a file.
//
// A field may be a bool, number, string, time.Duration, [Auto], [Part], any or
// map[string]any, or a struct, slice or pointer of these. Its tags are:
//
//	key:"name"          the config key; an embedded struct's keys are its parent's
//	doc:"..."           one line for `synthlik list`
//	range:"(0, 1]"      the interval for a number, with inf for no bound
//	oneof:"a b"         the choices for a string
//	required:"true"     the key must be given
//	resume:"free"       the value may change when a run is resumed
func Decode(raw, dst any) error { return decode(raw, reflect.ValueOf(dst).Elem(), "") }

// special is a field type with a syntax of its own.
type special interface {
	encode() any
	describe(*Option)
}

type specialDecoder interface {
	decode(input any, tag reflect.StructTag) error
}

var durationType = reflect.TypeFor[time.Duration]()

func decode(input any, dst reflect.Value, tag reflect.StructTag) error {
	if d, ok := dst.Addr().Interface().(specialDecoder); ok {
		return d.decode(input, tag)
	}
	if input == nil {
		return Invalid("", "has no value; give one or remove it")
	}
	given := input
	input = plain(input)
	switch kind := dst.Kind(); {
	case dst.Type() == durationType:
		text, _ := input.(string)
		d, err := time.ParseDuration(text)
		if err != nil || d < 0 {
			return Invalid("", "want a length of time with its unit, such as 30s, 10m or 2h; got %s", show(input))
		}
		dst.SetInt(int64(d))
	case kind == reflect.Pointer:
		// The defaults behind the pointer are shared, so they are copied and the copy is changed.
		own := reflect.New(dst.Type().Elem())
		if !dst.IsNil() {
			own.Elem().Set(dst.Elem())
		}
		dst.Set(own)
		return decode(given, dst.Elem(), tag)
	case kind == reflect.Struct:
		return decodeStruct(input, dst)
	case kind == reflect.Slice:
		return decodeList(input, dst, tag)
	case dst.CanInt() || dst.CanUint() || dst.CanFloat():
		return decodeNumber(input, dst, tag.Get("range"))
	case reflect.TypeOf(input).AssignableTo(dst.Type()), kind == reflect.TypeOf(input).Kind() && (kind == reflect.String || kind == reflect.Bool):
		return decodeAsItIs(input, dst, tag)
	case reflect.TypeOf(given).AssignableTo(dst.Type()): // a type that no file could give
		dst.Set(reflect.ValueOf(given))
	case kind == reflect.String && tag.Get("oneof") != "":
		return Invalid("", "got %s; %s", show(input), Suggest("", strings.Fields(tag.Get("oneof"))))
	case kind == reflect.String:
		return Invalid("", "want text; got %s (put it in quotes if it is text)", show(input))
	case kind == reflect.Bool:
		return Invalid("", "want true or false; got %s", show(input))
	default:
		return Invalid("", "want a mapping of keys to values; got %s", show(input))
	}
	return nil
}

// decodeAsItIs is for text, a bool, and a field that takes any value or any mapping.
func decodeAsItIs(input any, dst reflect.Value, tag reflect.StructTag) error {
	choices := strings.Fields(tag.Get("oneof"))
	if text, isText := input.(string); isText && len(choices) > 0 && !slices.Contains(choices, text) {
		return Invalid("", "unknown choice %q; %s", text, Suggest(text, choices))
	}
	input, err := plainThroughout(input, 0)
	if err != nil {
		return err
	}
	dst.Set(reflect.ValueOf(input).Convert(dst.Type()))
	return nil
}

func keyedFields(t reflect.Type) []reflect.StructField {
	return slices.DeleteFunc(reflect.VisibleFields(t), func(f reflect.StructField) bool { return f.Tag.Get("key") == "" })
}

func decodeStruct(input any, dst reflect.Value) error {
	fields := keyedFields(dst.Type())
	keys := make([]string, len(fields))
	for i, f := range fields {
		keys[i] = f.Tag.Get("key")
	}
	given, ok := input.(map[string]any)
	if !ok {
		return Invalid("", "want a mapping with keys from {%s}; got %s", strings.Join(keys, ", "), show(input))
	}
	for _, key := range slices.Sorted(maps.Keys(given)) {
		if slices.Contains(keys, key) {
			continue
		}
		if given[key] == nil && (strings.HasSuffix(key, ")") || strings.IndexAny(key, "0123456789-") == 0) {
			return Invalid("", "a comma has cut a value short, before %q; put text in quotes, as in \"uniform(0, 1)\", and write numbers with a decimal point", key)
		}
		return Invalid(key, "unknown key; %s", Suggest(key, keys))
	}
	for i, f := range fields {
		field := dst.FieldByIndex(f.Index)
		value, present := given[keys[i]]
		if value == nil && f.Tag.Get("required") == "true" {
			return Invalid(keys[i], "is required (%s)", f.Tag.Get("doc"))
		}
		// Nested parts that are left out are still built, from their default names.
		o := describeType(f.Type)
		if !present && o.Item != nil && o.Item.Type == "part" && field.Len() > 0 {
			value, present = Encode(field.Interface()), true
		}
		if present || o.Type == "part" {
			if err := decode(value, field, f.Tag); err != nil {
				return Under(keys[i], err)
			}
		}
	}
	return nil
}

func decodeList(input any, dst reflect.Value, tag reflect.StructTag) error {
	items, ok := input.([]any)
	if !ok {
		return Invalid("", "want a list, such as [a, b]; got %s", show(input))
	}
	dst.Set(reflect.MakeSlice(dst.Type(), len(items), len(items)))
	for i, item := range items {
		var err error
		if item == nil || plain(item) == "none" && describeType(dst.Type().Elem()).Type == "part" {
			err = Invalid("", "has no value; give one or remove it")
		} else {
			err = decode(item, dst.Index(i), tag)
		}
		if err != nil {
			return Under(fmt.Sprintf("[%d]", i), err)
		}
	}
	return nil
}

func decodeNumber(input any, dst reflect.Value, interval string) error {
	v := reflect.ValueOf(input)
	if !v.CanInt() && !v.CanUint() && !v.CanFloat() {
		return Invalid("", "want a number; got %s", show(input))
	}
	x := v.Convert(reflect.TypeFor[float64]()).Float()
	switch {
	case math.IsNaN(x) || math.IsInf(x, 0):
		return Invalid("", "want a finite number; got %v", x)
	case !dst.CanFloat() && x != math.Trunc(x):
		return Invalid("", "want a whole number; got %v", x)
	case !within(x, interval):
		return Invalid("", "%v is out of range; use a value in %s", input, interval)
	case dst.CanUint() && x < 0:
		return Invalid("", "%v is negative; use a value from 0 up", input)
	case !dst.CanFloat() && v.CanFloat() && math.Abs(x) > 1<<53,
		dst.CanInt() && (math.Abs(x) >= 1<<63 || dst.OverflowInt(int64(x))),
		dst.CanUint() && dst.OverflowUint(v.Convert(reflect.TypeFor[uint64]()).Uint()):
		return Invalid("", "%v is too large to hold exactly; use a smaller whole number", input)
	}
	dst.Set(v.Convert(dst.Type()))
	return nil
}

func within(x float64, interval string) bool {
	if interval == "" {
		return true
	}
	last := len(interval) - 1
	low, high, _ := strings.Cut(interval[1:last], ",")
	lo, _ := strconv.ParseFloat(strings.TrimSpace(low), 64)
	hi, _ := strconv.ParseFloat(strings.TrimSpace(high), 64)
	return (x > lo || x == lo && interval[0] == '[') && (x < hi || x == hi && interval[last] == ']')
}

func show(input any) string {
	switch input := plain(input).(type) {
	case nil:
		return "nothing"
	case bool, int, uint64, float64:
		return fmt.Sprint(input)
	case string:
		return strconv.Quote(input)
	case []any:
		return "a list"
	case map[string]any:
		return "a mapping"
	}
	return fmt.Sprintf("a Go value of type %T", input)
}

// Auto is an option that is either given or, as `auto`, left to be chosen. The zero value is auto.
type Auto[T any] struct {
	Value T
	Given bool
}

// Fixed returns an Auto that is given.
func Fixed[T any](value T) Auto[T] { return Auto[T]{Value: value, Given: true} }

// Or returns the given value, or else fallback.
func (a Auto[T]) Or(fallback T) T {
	if a.Given {
		return a.Value
	}
	return fallback
}

func (a *Auto[T]) decode(input any, tag reflect.StructTag) error {
	*a = Auto[T]{Given: plain(input) != "auto"}
	if !a.Given {
		return nil
	}
	err := decode(input, reflect.ValueOf(&a.Value).Elem(), tag)
	if _, isText := input.(string); isText && err != nil {
		return Invalid("", "%w; it may also be auto", err)
	}
	return err
}

func (a Auto[T]) encode() any {
	if !a.Given {
		return "auto"
	}
	return Encode(a.Value)
}

func (a Auto[T]) describe(o *Option) {
	*o = describeType(reflect.TypeFor[T]())
	o.Auto = true
}
