package core

import (
	"fmt"
	"math"
	"reflect"
	"time"
)

// A parsed config holds only []any, map[string]any, text, bools and numbers.
// This file gives those forms to the typed values that a Go program writes.

// plain returns a value in a parsed config's form, but leaves the items of a list or mapping as they are.
// A part, or a value that has no such form, is not changed.
func plain(input any) any {
	switch input := input.(type) {
	case nil, string, bool, int, uint64, float64, []any, map[string]any:
		return input
	case time.Duration:
		return input.String()
	}
	v := reflect.ValueOf(input)
	if isPartValue(v.Type()) {
		return input
	}
	switch kind := v.Kind(); {
	case kind == reflect.String:
		return v.String()
	case kind == reflect.Bool:
		return v.Bool()
	case v.CanInt():
		return int(v.Int())
	case v.CanUint() && v.Uint() <= math.MaxInt:
		return int(v.Uint())
	case v.CanUint():
		return v.Uint()
	case v.CanFloat():
		return v.Float()
	case kind == reflect.Slice, kind == reflect.Array:
		list := make([]any, v.Len())
		for i := range list {
			list[i] = v.Index(i).Interface()
		}
		return list
	case kind == reflect.Map:
		mapping := make(map[string]any, v.Len())
		for key, item := range v.Seq2() {
			mapping[fmt.Sprint(plain(key.Interface()))] = item.Interface()
		}
		return mapping
	}
	return input
}

// Far deeper than any config, so only a value that holds itself reaches it.
const deepest = 100

// plainThroughout is plain at every level. The result shares no list or mapping with input.
func plainThroughout(input any, depth int) (_ any, err error) {
	if depth > deepest {
		return nil, Invalid("", "nests more deeply than %d levels; see that no list or mapping holds itself", deepest)
	}
	switch value := plain(input).(type) {
	case []any:
		list := make([]any, len(value))
		for i, item := range value {
			if list[i], err = plainThroughout(item, depth+1); err != nil {
				return nil, err
			}
		}
		return list, nil
	case map[string]any:
		mapping := make(map[string]any, len(value))
		for key, item := range value {
			if mapping[key], err = plainThroughout(item, depth+1); err != nil {
				return nil, err
			}
		}
		return mapping, nil
	default:
		return value, nil
	}
}
