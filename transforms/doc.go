// Package transforms registers the built-in transforms, and offers [Family] and
// [Maximise] to authors of new ones.
package transforms

import "github.com/synthlik/synthlik/core"

// recycle returns reuse if it is a *T, and otherwise a new one.
func recycle[T any](reuse core.Map) *T {
	if m, ok := any(reuse).(*T); ok {
		return m
	}
	return new(T)
}

// register adds a transform that is its own options.
func register[T core.Transform](name, doc string, defaults T) {
	core.Register(core.Transforms, name, doc, defaults, func(t T) (core.Transform, error) { return t, nil })
}
