// Package models registers the simulators of Priddle and Drovandi's paper: ma2, mg1, toad and svm.
// A θ at which a model is not defined gives invalid simulations.
package models

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

func register[T core.Simulator](name, doc string, defaults T) {
	core.Register(core.Simulators, name, doc, defaults, func(m T) (core.Simulator, error) { return m, nil })
}

// scratch lends working memory to one call of Simulate.
type scratch struct{ a, b []float64 }

var scratches = sync.Pool{New: func() any { return new(scratch) }}

func borrow(a, b int) *scratch {
	s := scratches.Get().(*scratch)
	s.a, s.b = vec.Resize(s.a, a), vec.Resize(s.b, b)
	return s
}

// admit reports whether to simulate, and marks the rows invalid if θ is not defined.
func admit(dst *core.Batch, width int, defined bool) (bool, error) {
	if dst.Cols != width {
		return false, &core.WidthError{Got: width, Want: dst.Cols}
	}
	for i := 0; i < len(dst.Data) && !defined; i++ {
		dst.Data[i] = math.NaN()
	}
	return defined, nil
}

// describeSeries describes a model whose summaries are a series, set by the given option.
func describeSeries(setup core.Setup, parameters []string, prefix string, length int, option string) (core.Description, error) {
	d := core.Description{Parameters: parameters}
	for t := range length {
		d.Summaries = append(d.Summaries, fmt.Sprint(prefix, t+1))
	}
	if setup.Data == nil {
		return d, nil
	}
	switch data := setup.Data.Table; {
	case data == nil:
		return d, core.Under("observed.data", setup.Data.Err)
	case min(data.Rows, data.Cols) != 1:
		return d, core.Invalid("observed.data", "%s has %d rows and %d columns; give one series, as a row or a column", setup.Data.Path, data.Rows, data.Cols)
	case len(data.Data) != length:
		return d, core.Invalid("observed.data", "%s has %d values, but the model gives %d; set simulator.%s to match", setup.Data.Path, len(data.Data), length, option)
	}
	d.Observed = slices.Clone(setup.Data.Table.Data)
	return d, nil
}
