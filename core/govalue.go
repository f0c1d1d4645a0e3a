package core

import (
	"fmt"
	"reflect"
	"strings"
	"sync/atomic"
)

// This file is about parts that a Go program gives as values, where a config would name them.

// An unregistered value is named by this and a number. Parts are told apart by their names and options,
// and Go cannot compare functions, so each value has a number of its own.
const goValuePrefix = "go-value-"

var goValueCount atomic.Int64

func goValuePart[T any](value T) Part[T] {
	return Part[T]{Name: fmt.Sprint(goValuePrefix, goValueCount.Add(1)), Value: value}
}

func isGoValueName(name string) bool { return strings.HasPrefix(name, goValuePrefix) }

// A constructed value is from a constructor such as marginals.TKDE, and knows its name and options.
type constructed[T any] interface{ AsPart() Part[T] }

// adopt returns the part for a spec that is built already, and whether it is.
func adopt[T any](spec any) (Part[T], bool) {
	switch spec := spec.(type) {
	case Part[T]:
		if spec.Name == "" {
			return adopt[T](any(spec.Value))
		}
		return spec, any(spec.Value) != nil
	case constructed[T]:
		return spec.AsPart(), true
	case T:
		v := reflect.ValueOf(spec)
		isNil := (v.Kind() == reflect.Pointer || v.Kind() == reflect.Func) && v.IsNil()
		return goValuePart(spec), !isNil
	}
	return Part[T]{}, false
}

// isPartValue reports whether a type implements the interface of some registry.
func isPartValue(t reflect.Type) bool {
	for kind := range registries {
		if t.Implements(kind) {
			return true
		}
	}
	return false
}

// lostGoValue is the error for the name of a value that is not at hand.
func lostGoValue(key, name, kind string) error {
	return Invalid(key, "%s stands for a %s that a Go program gave as a value, so a config cannot rebuild it; "+
		"run or resume it from that program with the same value, or register the %[2]s with core.Register and name it", name, kind)
}
