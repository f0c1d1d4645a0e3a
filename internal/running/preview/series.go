// Package preview compares the observed data with a simulated data set, before they are summarised.
//
// One function summarises both, so they must have the same form. A preview is a simulation made to show
// that form: which columns the observed table should arrive with, and whether it has the right shape.
package preview

import (
	"fmt"
	"log/slog"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/synthlik/synthlik/internal/input/table"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/output/logging"
)

// A Point is where a preview is made. Its θ has every parameter, in the config's order.
type Point struct {
	Theta []float64
	Seed  uint64
}

// A Form describes a simulated data set.
type Form struct {
	Shape   []int    // nil if the data set is invalid, or is not an array or a table
	Columns []string // if its columns have names; Shape is then the number of rows, or for an R list the size of each
	Kinds   []string // what each of those columns holds, if that is known: see [kindText]
	Flat    bool     // Shape is only the number of values, as a table would come row by row
	Failure string   // why the simulation failed, if it did
}

// A Series is the previews of one simulator.
type Series struct {
	Points []Point // those that are still to be tried
	Path   string  // of the observed table
	Table  *table.Table
	Loose  bool // the table is from [table.ReadLoosely], so it is of use only if its columns are matched by name
	Log    *slog.Logger
	// Told is the data's shape as the simulator gives it, if they are not a table. With neither, no preview is made.
	Told []int

	Made    int      // how many simulations finished
	Frame   []Column // the observed table as the simulator's columns, or nil if it arrives as a matrix
	Failure string   // of the last preview, if none gave a data set
}

// Run makes previews until it knows the form of a data set, and then sets Frame and reports any difference.
// If try returns an error, Run returns it, and may be called again to go on from the next point.
func (s *Series) Run(try func(Point) (Form, error)) error {
	if s.Table == nil && s.Told == nil {
		return nil
	}
	var first *Form
	for len(s.Points) > 0 {
		point := s.Points[0]
		s.Points = s.Points[1:]
		form, err := try(point)
		if err != nil {
			return err
		}
		s.Failure = form.Failure
		if form.Failure == "" {
			s.Made++
		}
		if form.Shape == nil {
			continue
		}
		// A data set of another shape is no fault if its size is random, which a second one will show.
		if first == nil && !s.fits(form) && len(s.Points) > 0 {
			first = &form
			continue
		}
		return s.adopt(form, first != nil && !slices.Equal(first.Shape, form.Shape))
	}
	if first == nil {
		return nil
	}
	return s.adopt(*first, false)
}

func (s *Series) adopt(form Form, sizeIsRandom bool) (err error) {
	s.Failure = ""
	switch {
	case s.Table == nil: // the simulator has the data as they are
	case form.Columns != nil:
		if s.Frame, err = s.arrange(form); err != nil {
			return err
		}
	case !form.Flat && !s.Loose:
		s.notePosition()
	}
	if s.Loose && s.Frame == nil {
		return nil // the simulator will be told why the file is not a table
	}
	s.noteMissing()
	if !sizeIsRandom && !s.fits(form) {
		s.warn(notice.New("shapes-differ", "The observed data%s have %s, but a simulated data set has %s. "+
			"Summaries of data of another shape are not comparable, so the posterior may be wrong.",
			notice.OfFile(s.Path, " in "+s.Path, ""), describe(s.observedShape(form), form), describe(form.Shape, form)).
			Advise("Make the simulator return data like the observed ones."))
	}
	return nil
}

// key is the one at fault in all of this package's notices.
const key = "observed.data"

func (s *Series) warn(n notice.Notice) { logging.Warn(s.Log, n.At(key)) }

// noteMissing is only a note, because a preview does not tell whether the simulator leaves gaps too.
func (s *Series) noteMissing() {
	if s.Table == nil || s.Loose {
		return
	}
	if missing := floats.Count(math.IsNaN, s.Table.Data); missing > 0 {
		s.note("%d of its %d numbers are missing. The simulator must leave the same gaps, "+
			"or the posterior will be too narrow", missing, len(s.Table.Data))
	}
}

// observedShape is the table's shape, in the terms of a simulated data set's.
func (s *Series) observedShape(form Form) []int {
	t := s.Table
	switch {
	case t == nil:
		return s.Told
	case form.Flat, s.isColumnInARow(form):
		return []int{t.Rows * t.Cols}
	case s.isRecord(form):
		return []int{1}
	case form.Columns != nil:
		return []int{t.Rows}
	}
	return []int{t.Rows, t.Cols}
}

func (s *Series) fits(form Form) bool {
	return slices.Equal(squeeze(s.observedShape(form)), squeeze(form.Shape))
}

// squeeze drops the axes of length 1, since a row and a column both arrive as a vector.
func squeeze(shape []int) []int {
	return slices.DeleteFunc(slices.Clone(shape), func(size int) bool { return size == 1 })
}

func describe(shape []int, form Form) string {
	if len(shape) > 1 && len(shape) == len(form.Columns) {
		var parts []string
		for j, size := range shape {
			parts = append(parts, fmt.Sprintf("%d in %s", size, form.Columns[j]))
		}
		return "these numbers of values: " + strings.Join(parts, ", ")
	}
	unit := "value"
	if form.Columns != nil {
		unit = "row"
	}
	var sizes []string
	for _, size := range squeeze(shape) {
		sizes = append(sizes, fmt.Sprint(size))
	}
	if sizes == nil {
		return "1 " + unit
	}
	return strings.Join(sizes, " × ") + " " + unit + "s"
}
