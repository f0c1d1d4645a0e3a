package preview

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/table"
	"github.com/synthlik/synthlik/internal/notice"
)

// What a simulated column may hold. A file cannot tell the code 007 from the number 7, but the simulator's column does.
const (
	kindText    = "text" // or dates
	kindLogical = "logical"
	kindNumber  = "number"
)

// conform gives each column of a frame, in place, the kind of the simulated column of its name.
func (s *Series) conform(frame []Column, form Form) ([]Column, error) {
	for j := range frame {
		kind := ""
		if k := slices.Index(form.Columns, frame[j].Name); k < len(form.Kinds) {
			kind = form.Kinds[k]
		}
		if err := s.convert(&frame[j], kind); err != nil {
			return nil, core.Invalid(key, "%s: %w", s.Path, err)
		}
	}
	return frame, nil
}

func (s *Series) convert(column *Column, kind string) error {
	switch {
	case kind == kindText && column.typed != nil:
		column.Text = textOf(*column)
		column.Values = nil
		return nil
	case column.Text == nil:
		if kind == kindLogical && slices.ContainsFunc(column.Values, isNotTruth) {
			s.warnOfKind(column.Name, "numbers other than 0 and 1", "true and false")
		}
		return nil
	case kind != kindLogical && kind != kindNumber:
		if s.Loose {
			return column.stray
		}
		return nil
	}

	values, bad := truthsOf(column.Text)
	switch {
	case bad < 0:
		column.Values, column.Text = values, nil
	case kind == kindLogical:
		return notice.New("not-true-or-false", "line %d: column %s has %.40q, but the simulator's holds true and false",
			s.Table.Line(bad), column.Name, column.Text[bad]).Advise("write yes or no, true or false, 1 or 0, or NA if it is missing").Err()
	case column.stray != nil:
		return column.stray
	default: // summarise may not use it
		s.warnOfKind(column.Name, fmt.Sprintf("text, such as %.40q on line %d", column.Text[bad], s.Table.Line(bad)), "numbers")
	}
	return nil
}

func (s *Series) warnOfKind(name, observed, simulated string) {
	s.warn(notice.New("kinds-differ", "In %s, column %s holds %s, but the simulator's holds %s.", s.Path, name, observed, simulated).
		Advise("If summarise uses it, write it in the same way on both sides."))
}

// textOf returns a column's cells. Among numbers, NaN marks a missing one, as NumPy and pandas write it.
func textOf(column Column) []string {
	cells := slices.Clone(column.typed)
	for i, cell := range cells {
		if column.Text == nil && strings.EqualFold(cell, "nan") {
			cells[i] = ""
		}
	}
	return cells
}

func isNotTruth(x float64) bool { return x != 0 && x != 1 && !math.IsNaN(x) }

// truthsOf reads cells as 1 and 0. bad is the first that is neither nor missing, or −1.
func truthsOf(cells []string) (values []float64, bad int) {
	for i, cell := range cells {
		x, ok := table.Number(cell)
		switch strings.ToLower(cell) {
		case "true", "t", "yes", "y":
			x, ok = 1, true
		case "false", "f", "no", "n":
			x, ok = 0, true
		}
		if !ok || isNotTruth(x) {
			return nil, i
		}
		values = append(values, x)
	}
	return values, -1
}
