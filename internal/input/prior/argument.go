package prior

import (
	"fmt"
	"math"

	"github.com/synthlik/synthlik/internal/input/table"
	"github.com/synthlik/synthlik/internal/notice"
)

// A quantity is one number in a prior's arguments, as a function of all the elements.
type quantity struct {
	at      term
	parents []int // the free elements that it depends on
}

func constant(x float64) quantity { return quantity{at: func([]float64) float64 { return x }} }

func (q quantity) varies() bool { return len(q.parents) > 0 }

// evaluate sets dst to the quantities' values, and reports whether they are all finite.
func evaluate(dst []float64, quantities []quantity, values []float64) bool {
	for i, q := range quantities {
		dst[i] = q.at(values)
		if !finite(dst[i]) {
			return false
		}
	}
	return true
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

func parentsOf(quantities ...quantity) (parents []int) {
	for _, q := range quantities {
		parents = append(parents, q.parents...)
	}
	return parents
}

// quantities compiles an argument for each of an entry's elements. A list has an item
// for each. Anything else serves them all, and a vector that it names is taken element by element.
func (j *Joint) quantities(e entry, key string, a argument) ([]quantity, error) {
	if a.items != nil && len(a.items) != e.size {
		return nil, notice.New("bad-prior",
			"%s in %q has a list of %d, but %s has size %d", key, e.call.text, len(a.items), e.Name, e.size).
			Advise("make them agree").Err()
	}
	list := make([]quantity, e.size)
	for k := range list {
		item, s := a, &scope{names: j.All}
		if a.items != nil {
			item = a.items[k]
		} else if e.vector {
			s.position, s.size = k+1, e.size
		}
		var err error
		if list[k], err = j.quantity(e.call, key, item, s); err != nil {
			return nil, err
		}
	}
	return list, nil
}

func (j *Joint) quantity(c *call, key string, a argument, s *scope) (quantity, error) {
	if a.items != nil || a.text == "" {
		return quantity{}, c.notANumber(key)
	}
	x, isNumber := table.Number(a.text)
	q := constant(x)
	if !isNumber || (!finite(x) && s.has(a.text)) { // a parameter may be called inf or NA
		var err error
		if q.at, err = s.compileText(a.text, false); err != nil {
			return quantity{}, fmt.Errorf("%s in %q must be a finite number, or an expression in other parameters: %w",
				key, c.text, err)
		}
	}
	for _, i := range s.used {
		if !j.Elements[i].Fixed {
			q.parents = append(q.parents, i)
		}
	}
	if !q.varies() && !finite(q.at(j.point.values)) {
		return quantity{}, c.notANumber(key)
	}
	return q, nil
}
