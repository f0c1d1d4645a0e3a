package transforms

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/formula"
	"github.com/synthlik/synthlik/internal/numerics/optim"
)

func init() {
	core.Register(core.Transforms, "formula", "an increasing map of your own, written in the config", formulaOptions{}, newFormula)
}

type formulaOptions struct {
	Map        string         `key:"map" required:"true" doc:"a function of x, the sample less its median and over its spread, such as \"asinh(x / exp(b))\""`
	Parameters map[string]any `key:"parameters" doc:"up to four to fit, each as name: [lower, upper] or name: [lower, upper, start]"`
}

// A formulaFamily is like a [Family] whose map is a formula. Since nobody has vouched for that map, it is
// checked when it is built (formula_shape.go, formula_conformance.go), and on each sample (formula_check.go).
type formulaFamily struct {
	text    string
	formula *formula.Formula
	box     optim.Box
	start   optim.Vector
	grid    []optim.Vector // the start, and then members spread evenly over the bounds
}

func newFormula(o formulaOptions) (core.Transform, error) {
	names := slices.Sorted(maps.Keys(o.Parameters))
	if slices.Contains(names, formula.Variable) {
		return nil, core.Invalid("parameters.x", "x is the map's argument; give the parameter another name")
	}
	if len(names) > optim.MaxDim {
		return nil, core.Invalid("parameters", "a formula can fit at most %d, not %d; write numbers for some, or chain two formulas",
			optim.MaxDim, len(names))
	}
	compiled, err := formula.Compile(o.Map, names)
	if err != nil {
		return nil, core.Under("map", err)
	}
	for _, name := range names {
		if !slices.Contains(compiled.Parameters, name) {
			return nil, core.Invalid("parameters."+name, "the map %q does not use it; use it or remove it", o.Map)
		}
	}

	// The parameters take their order from the map, since the keys of a config have none.
	f := &formulaFamily{text: o.Map, formula: compiled, box: optim.Box{Dim: len(names)}}
	for i, name := range compiled.Parameters {
		p, err := decodeParameter(o.Parameters[name])
		if err != nil {
			return nil, core.Under("parameters."+name, err)
		}
		f.start[i], f.box.Lower[i], f.box.Upper[i] = p.Start, p.Lower, p.Upper
	}
	f.grid = append([]optim.Vector{f.start}, gridOver(f.box)...)
	if err := f.checkShape(); err != nil {
		return nil, core.Under("map", err)
	}
	if err := f.checkConformance(); err != nil {
		return nil, core.Under("map", err)
	}
	return f, nil
}

// decodeParameter reads [lower, upper] or [lower, upper, start].
func decodeParameter(input any) (Parameter, error) {
	if items, _ := input.([]any); len(items) != 2 && len(items) != 3 {
		return Parameter{}, core.Invalid("", "want [lower, upper] or [lower, upper, start], such as [-3, 3]; "+
			"a value that is fixed goes in the map itself")
	}
	var numbers []float64
	if err := core.Decode(input, &numbers); err != nil {
		return Parameter{}, err
	}
	p := Parameter{Lower: numbers[0], Upper: numbers[1]}
	if p.Lower > p.Upper {
		return Parameter{}, core.Invalid("", "the lower bound %g is above the upper bound %g; write [lower, upper]", p.Lower, p.Upper)
	}
	switch {
	case len(numbers) == 3:
		p.Start = numbers[2]
	case p.Lower < 0 && p.Upper > 0:
		p.Start = 0 // which is no shift, or the log of no change of scale
	default:
		p.Start = p.Lower/2 + p.Upper/2
	}
	if p.Start < p.Lower || p.Start > p.Upper {
		return Parameter{}, core.Invalid("", "the start %g is outside the bounds %g and %g; write [lower, upper, start]",
			p.Start, p.Lower, p.Upper)
	}
	return p, nil
}

// gridLevels is how many values each parameter takes, by the number of parameters.
// A fit may go through the whole grid, so it has about as many members as a fit has evaluations.
var gridLevels = [optim.MaxDim + 1]int{1: 17, 2: 7, 3: 5, 4: 3}

// gridOver returns evenly spaced points of a box, with its corners among them.
func gridOver(box optim.Box) []optim.Vector {
	if box.Dim == 0 {
		return nil
	}
	levels := gridLevels[box.Dim]
	grid := []optim.Vector{{}}
	for i := range box.Dim {
		var finer []optim.Vector
		for _, p := range grid {
			for level := range levels {
				share := float64(level) / float64(levels-1)
				p[i] = (1-share)*box.Lower[i] + share*box.Upper[i]
				finer = append(finer, p)
			}
		}
		grid = finer
	}
	return grid
}

// describe names a member for an error message, as in `"x + a" with a = 1`.
func (f *formulaFamily) describe(p optim.Vector) string {
	if f.box.Dim == 0 {
		return fmt.Sprintf("%q", f.text)
	}
	return fmt.Sprintf("%q with %s", f.text, f.listValues(p))
}

// listValues gives a member's parameters, as in "a = 1, b = 2".
func (f *formulaFamily) listValues(p optim.Vector) string {
	values := make([]string, f.box.Dim)
	for i, name := range f.formula.Parameters {
		values[i] = fmt.Sprintf("%s = %.4g", name, p[i])
	}
	return strings.Join(values, ", ")
}
