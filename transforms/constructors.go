package transforms

import (
	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/constructed"
)

// HPT returns the hyperbolic power transform, fitted on each side of the median. It is `hpt` in a config.
func HPT() core.Transform { return construct("hpt") }

// Johnson returns Johnson's unbounded translation to normality. It is `johnson` in a config.
func Johnson() core.Transform { return construct("johnson") }

type constructedTransform struct {
	core.Transform
	constructed.Form[core.Transform]
}

func construct(name string) core.Transform {
	form := constructed.New(core.Transforms, name)
	return constructedTransform{Transform: form.AsPart().Value, Form: form}
}
