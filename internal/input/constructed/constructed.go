// Package constructed lets a value from a typed constructor, such as marginals.TKDE, carry its name and options.
// Within another part or a run, it is then just what the same words in a config would give.
package constructed

import (
	"fmt"

	"github.com/synthlik/synthlik/core"
)

// A Form is embedded in such a value, beside the built-in part itself.
type Form[T any] struct{ part core.Part[T] }

// Of returns the form of a part that is built already.
func Of[T any](part core.Part[T]) Form[T] { return Form[T]{part: part} }

// New builds a part. A constructor's types rule out every fault but a nil argument, for which it panics.
func New[T any](registry *core.Registry[T], spec any) Form[T] {
	part, err := registry.New(spec)
	if err != nil {
		panic(fmt.Sprintf("synthlik: cannot construct the %s: %v", registry.Kind(), err))
	}
	return Of(part)
}

// AsPart is what [core.Registry.New] looks for in a value.
func (f Form[T]) AsPart() core.Part[T] { return f.part }
