package preview

import (
	"fmt"
	"regexp"
	"slices"

	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/output/logging"
)

// A Column of the observed table has either numbers or text.
type Column struct {
	Name   string
	Values []float64 // NaN where missing
	Text   []string  // "" where missing

	typed []string // its cells as the file spells them, or nil if that is not known
	stray error    // see [table.TextColumn]
}

// isRecord reports whether a data set is one value under each name, and the file lists those values in a column.
func (s *Series) isRecord(form Form) bool {
	t := s.Table
	if len(form.Columns) < 2 || form.Shape[0] != 1 || t.Cols != 1 {
		return false
	}
	_, labels, _ := t.Vector()
	return t.Rows > 1 && (labels != nil || t.Rows == len(form.Columns))
}

// isColumnInARow reports whether a data set is one column, and the file lists its values in a row.
func (s *Series) isColumnInARow(form Form) bool {
	t := s.Table
	return len(form.Columns) == 1 && form.Shape[0] > 1 && t.Rows == 1 && names.Find(form.Columns[0], t.Columns) < 0
}

// columns returns the table's columns of numbers, and then those of text. A name may be empty.
func (s *Series) columns(form Form) (numbers, text []Column) {
	t := s.Table
	if s.isColumnInARow(form) {
		column := Column{Values: t.Data}
		for j := range t.Cols {
			column.typed = append(column.typed, t.Typed(j)...)
		}
		return []Column{column}, nil
	}
	headings := t.Columns
	if s.isRecord(form) {
		_, headings, _ = t.Vector()
		typed := t.Typed(0)
		for i, x := range t.Data {
			column := Column{Values: []float64{x}}
			if typed != nil {
				column.typed = typed[i : i+1]
			}
			numbers = append(numbers, column)
		}
	} else {
		for j := range t.Cols {
			numbers = append(numbers, Column{Values: t.Column(nil, j), typed: t.Typed(j)})
		}
		for _, column := range t.Text {
			if values := column.Logical(); values != nil {
				text = append(text, Column{Name: column.Name, Values: values, typed: column.Cells})
			} else {
				text = append(text, Column{Name: column.Name, Text: column.Cells, typed: column.Cells, stray: column.Stray})
			}
		}
	}
	for j, heading := range headings {
		numbers[j].Name = heading
	}
	return numbers, text
}

// arrange returns the table's columns under the simulator's names and in its order, or nil if they do not match.
func (s *Series) arrange(form Form) ([]Column, error) {
	numbers, text := s.columns(form)
	spare := slices.Concat(numbers, text)
	var frame []Column
	var lacking []string
	for _, name := range form.Columns {
		j := find(name, spare)
		if j < 0 || spare[j].Name != name && slices.Contains(form.Columns, spare[j].Name) {
			lacking = append(lacking, name)
			continue
		}
		column := spare[j]
		spare = slices.Delete(spare, j, j+1)
		if slices.Contains(namesOf(spare), column.Name) {
			return nil, notice.New("repeated-column", "%s has two columns called %q", s.Path, column.Name).
				At(key).Advise("rename one").Refusal()
		}
		column.Name = name
		frame = append(frame, column)
	}
	if frame == nil && s.Loose {
		return nil, nil
	}
	if frame == nil {
		return s.conform(s.byPosition(numbers, form.Columns), form)
	}
	if lacking != nil {
		s.warn(notice.New("columns-lacking", "%s lacks the simulator's %s, so summarise gets the observed data without.",
			s.Path, phrase(lacking)).Advise("Add or rename what is lacking, or drop it from what the simulator returns."))
	}
	if unused := slices.DeleteFunc(namesOf(spare), func(name string) bool { return name == "" }); len(unused) > 0 {
		s.note("left out %s, which the simulator does not return", phrase(unused))
	}
	return s.conform(frame, form)
}

// byPosition serves when none of the simulator's columns is named in the file.
func (s *Series) byPosition(numbers []Column, simulated []string) []Column {
	if len(numbers) != len(simulated) {
		s.warn(notice.New("columns-unmatched", "%s names none of the simulator's %s, and has %d columns of numbers, so summarise "+
			"gets it as a matrix.", s.Path, phrase(simulated), len(numbers)).Advise("Put the simulator's names in its first row."))
		return nil
	}
	headings := namesOf(numbers)
	switch {
	case len(numbers) == 1: // there is nothing to confuse it with
	case headings[0] == "" || names.Automatic(headings) || names.Automatic(simulated):
		s.note("matched by position to the simulator's %s, since only one side has names", phrase(simulated))
	default:
		s.warn(notice.New("columns-by-position", "%s has the %s, and the simulator returns the %s. They are matched by position",
			s.Path, phrase(headings), phrase(simulated)).Advise("give them the same names to be sure."))
	}
	if leftOut := s.Table.LeftOut(); leftOut != "" {
		s.note("%s", leftOut)
	}
	for j := range numbers {
		numbers[j].Name = simulated[j]
	}
	return numbers
}

// notePosition is for a simulator whose columns have no names.
func (s *Series) notePosition() {
	if t := s.Table; t.Rows > 1 && len(t.Columns) > 1 && !names.Automatic(t.Columns) {
		s.note("its %s reach summarise by position, since the simulator's have no names "+
			"(observed.columns chooses and orders them)", phrase(t.Columns))
	}
	if t := s.Table; t.Rows > 1 && t.Columns == nil && t.RowNames != nil && len(t.Text) > 0 {
		s.note("its %s reach summarise by position, in the file's order", names.Phrase("row", "rows", t.RowNames))
	}
}

func (s *Series) note(format string, args ...any) {
	logging.Note(s.Log, s.Path+": "+fmt.Sprintf(format, args...))
}

// R turns the heading "wolf count" into wolf.count, and a Python field would be wolf_count.
var punctuation = regexp.MustCompile(`[^\pL\d]`)

// find returns where the column of that name is, or −1. Failing an exact match, letter case and punctuation do not count.
func find(name string, columns []Column) int {
	headings := namesOf(columns)
	if j := slices.Index(headings, name); j >= 0 {
		return j
	}
	for j := range headings {
		headings[j] = punctuation.ReplaceAllString(headings[j], "_")
	}
	return names.Find(punctuation.ReplaceAllString(name, "_"), headings)
}

func namesOf(columns []Column) []string {
	list := make([]string, len(columns))
	for j, column := range columns {
		list[j] = column.Name
	}
	return list
}

func phrase(columns []string) string { return names.Phrase("column", "columns", columns) }
