package table

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/synthlik/synthlik/core"
)

// A TextColumn is a column of words or dates.
type TextColumn struct {
	Name  string   // its heading, or "" if it has none
	Place int      // among the file's columns, from 1
	Cells []string // "" where missing
	Stray error    // if it may be meant for numbers, having some or what look like them, its first cell that is not one
}

// Logical returns a column of true and false as 1 and 0, or nil for any other column.
func (c TextColumn) Logical() []float64 {
	values := make([]float64, len(c.Cells))
	for i, cell := range c.Cells {
		switch {
		case cell == "":
			values[i] = math.NaN()
		case isLogical(cell):
			values[i] = logicalValue(cell)
		default:
			return nil
		}
	}
	return values
}

// A date or a time of day, such as 2024-03-01, 1.3.2024, 2024-03 or 12:30.
var dateLike = regexp.MustCompile(`^\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}([ T]|$)|^\d{4}[-/]\d\d$|^\d\d?:\d\d`)

// isText reports whether a cell is a word or a date, rather than a value or a mistyped number.
func isText(cell string) bool {
	return !isValue(cell) && !isLogical(cell) && (dateLike.MatchString(cell) || !numberLike.MatchString(cell))
}

func isLogical(cell string) bool {
	return strings.EqualFold(cell, "true") || strings.EqualFold(cell, "false")
}

func logicalValue(cell string) float64 {
	if strings.EqualFold(cell, "true") {
		return 1
	}
	return 0
}

// isDatum reports whether a cell is a number, or true or false.
func isDatum(cell string) bool { return isNumber(cell) || isLogical(cell) }

// A column's kind is judged from this many rows at each end, where the header is still to be found.
const sampleRows = 100

// A column of numbers may have this much text above it: a title, a heading and a unit.
const headingCells = 3

// sampleOf returns the first and last rows that are not empty.
func sampleOf(rows []row) []row {
	filled := slices.DeleteFunc(slices.Clone(rows), row.empty)
	if len(filled) <= 2*sampleRows {
		return filled
	}
	return slices.Concat(filled[:sampleRows], filled[len(filled)-sampleRows:])
}

// maskText returns the rows with the data's text cells made missing, and true and false made numbers.
// The data are then rows of values, perhaps after a row name, and so can be told from a header.
func maskText(rows []row) []row {
	filled := sampleOf(rows)
	if !endsAtUsualWidth(filled) {
		return rows
	}
	kinds := kindsOf(filled)
	first := slices.IndexFunc(rows, func(r row) bool { return fitsColumns(r.cells, kinds) })
	if first < 0 {
		return rows
	}
	// Only the first rows of the data bear on where the header is.
	masked := slices.Clone(rows)
	for i := first; i < min(first+sampleRows, len(rows)); i++ {
		masked[i].cells = slices.Clone(rows[i].cells)
		for j, cell := range rows[i].cells {
			switch {
			case j == 0 && len(kinds) > 1, j >= len(kinds):
			case isLogical(cell):
				masked[i].cells[j] = "1"
			case kinds[j] == words && !isValue(cell):
				masked[i].cells[j] = "NA"
			}
		}
	}
	return masked
}

// endsAtUsualWidth reports whether the last row is as wide as most rows of data.
// If it is wider, then masking its extra cells would let the rows above it pass for titles.
func endsAtUsualWidth(rows []row) bool {
	balance := 0
	for _, r := range rows {
		switch {
		case !slices.ContainsFunc(r.cells, isDatum):
		case len(r.cells) == len(rows[len(rows)-1].cells):
			balance++
		default:
			balance--
		}
	}
	return balance > 0
}

// allowsText reports whether a word among the numbers may be a column of text. In a lone row
// it is more likely a mistake. So it is if the rows above were taken for titles, being narrower.
func allowsText(rows []row, header []string, f Format) bool {
	sample := sampleOf(rows)
	headerIsData := f.Header == nil && slices.ContainsFunc(header, isNumber) && !counts(header[1:], 0)
	return len(sample) > 1 && endsAtUsualWidth(sample) && !headerIsData
}

// A kind is what most of a column holds.
type kind int

const (
	words kind = iota // or dates, or nothing
	numbers
	logicals
)

// kindsOf judges the columns from the rows that are as wide as the last.
func kindsOf(rows []row) []kind {
	kinds := make([]kind, len(rows[len(rows)-1].cells))
	for j := range kinds {
		count := map[kind]int{}
		var cells []string // of rows that are surely not headings
		for _, r := range rows {
			if len(r.cells) == len(kinds) && slices.ContainsFunc(r.cells, isDatum) {
				cells = append(cells, r.cells[j])
			}
			switch {
			case len(r.cells) != len(kinds):
			case isNumber(r.cells[j]):
				count[numbers]++
			case isLogical(r.cells[j]):
				count[logicals]++
			case !isValue(r.cells[j]):
				count[words]++
			}
		}
		switch {
		case count[words] > count[numbers]+count[logicals]+headingCells, mostlyWords(cells):
		case count[numbers] > 0:
			kinds[j] = numbers
		case count[logicals] > 0:
			kinds[j] = logicals
		}
	}
	return kinds
}

// fitsColumns reports whether a row may be the first of the data. Above numbers, "true" is a heading.
func fitsColumns(cells []string, kinds []kind) bool {
	if len(cells) != len(kinds) {
		return false
	}
	filled := false
	for j, cell := range cells {
		if kinds[j] == words {
			continue
		}
		fits := isValue(cell) || kinds[j] == logicals && isLogical(cell)
		if !fits {
			return false
		}
		filled = filled || cell != ""
	}
	return filled
}

// holdsOnly reports whether column j has a cell of some kind, and no other but missing ones.
func holdsOnly(body []row, j int, isKind func(cell string) bool) bool {
	found := false
	for _, r := range body {
		if isKind(r.cells[j]) {
			found = true
		} else if x, ok := Number(r.cells[j]); !ok || !math.IsNaN(x) {
			return false
		}
	}
	return found
}

// holdsText reports whether column j is text. Under a heading, some of its cells may look like numbers, as codes do.
func holdsText(body []row, j int, hasHeading bool) bool {
	if holdsOnly(body, j, isText) {
		return true
	}
	return hasHeading && mostlyWords(cellsAt(sampleOf(body), j))
}

// mostlyWords reports whether there are more different words among cells than different numbers.
// Repeats do not count, or a column of numbers with many marks such as "n.d." would pass for text.
func mostlyWords(cells []string) bool {
	balance := 0
	for _, cell := range slices.Compact(slices.Sorted(slices.Values(cells))) {
		switch {
		case isText(cell):
			balance++
		case isNumber(cell) || !isValue(cell):
			balance--
		}
	}
	return balance > 0
}

// cellsAt returns column j.
func cellsAt(body []row, j int) []string {
	cells := make([]string, len(body))
	for i, r := range body {
		cells[i] = r.cells[j]
	}
	return cells
}

// textAt returns column j with "" for what is missing. Other words for that, such as None, may be text of their own.
func textAt(body []row, j int) []string {
	cells := cellsAt(body, j)
	for i, cell := range cells {
		if cell == "NA" || cell == "#N/A" || cell == "<NA>" {
			cells[i] = ""
		}
	}
	return cells
}

// ErrColumns is in the chain of an error that comes from [Format.Columns].
var ErrColumns = errors.New("cannot choose its columns")

// chooseColumns returns where the wanted names are in the header.
func chooseColumns(header, wanted []string) ([]int, error) {
	if header == nil {
		return nil, fmt.Errorf("%w: it has no header; put the names in its first row", ErrColumns)
	}
	chosen := make([]int, len(wanted))
	for k, name := range wanted {
		j := slices.Index(header, name)
		if j < 0 || name == "" {
			return nil, fmt.Errorf("%w: there is no column %q; %s", ErrColumns, name, core.Suggest(name, header))
		}
		if slices.Contains(header[j+1:], name) {
			return nil, fmt.Errorf("%w: two columns are called %q; rename one", ErrColumns, name)
		}
		chosen[k] = j
	}
	return chosen, nil
}

// addText keeps column j as text.
func (t *Table) addText(header []string, body []row, j int) {
	column := TextColumn{Place: j + 1, Cells: textAt(body, j)}
	if header != nil {
		column.Name = header[j]
	}
	if !holdsOnly(body, j, isText) {
		column.Stray = firstStray(body, j)
	}
	t.Text = append(t.Text, column)
}

// LeftOut returns a note for a caller that uses only the numbers, or "" if there is nothing else.
func (t *Table) LeftOut() string {
	if len(t.Text) == 0 {
		return ""
	}
	var labels []string
	for _, column := range t.Text {
		labels = append(labels, cmp.Or(column.Name, strconv.Itoa(column.Place)))
	}
	if len(labels) == 1 {
		return "left out column " + labels[0] + ", which does not hold numbers"
	}
	return "left out columns " + strings.Join(labels, ", ") + ", which do not hold numbers"
}
