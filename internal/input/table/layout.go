package table

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
)

func (r row) empty() bool {
	return !slices.ContainsFunc(r.cells, func(c string) bool { return c != "" })
}

// holdsValues reports whether cells are data: values, perhaps after a row name.
func holdsValues(cells []string) bool {
	if len(cells) > 1 && !isValue(cells[0]) {
		cells = cells[1:]
	}
	filled := false
	for _, cell := range cells {
		if !isValue(cell) {
			return false
		}
		filled = filled || cell != ""
	}
	return filled
}

// assemble finds the title, header, row names and numbers among rows of cells.
func assemble(rows []row, f Format) (*Table, error) {
	t := &Table{}
	header, body, err := t.findHeader(rows, f)
	if f.loose && header == nil {
		t = &Table{}
		header, body, err = firstFullRow(rows)
	}
	if err != nil {
		return nil, err
	}
	above := rows[:len(rows)-len(body)]
	if body, err = t.dropEmptyRows(body, f); err != nil {
		return nil, err
	}
	if header == nil && t.headedByYears(body, f) {
		header, body = body[0].cells, body[1:]
		f.Header = new(true)
	}
	if header == nil {
		t.checkTitle(above, body, f)
	}
	width := len(body[0].cells)
	for _, r := range body {
		if len(r.cells) != width {
			return nil, fmt.Errorf("line %d has %d cells, but line %d has %d; give every row the same number, with NA where a value is missing",
				r.line, len(r.cells), body[0].line, width)
		}
	}
	if header != nil && len(header) == width-1 && header[len(header)-1] != "" && !blankColumn(nil, body, width-1) {
		if err := t.checkShortHeader(body, f); err != nil {
			return nil, err
		}
		header = append([]string{""}, header...)
	}
	// An empty column at an edge is layout, unless the caller expects it, when its values are missing.
	from, to, keep := 0, width, 0
	if f.Width == width {
		keep = width
	}
	for to > max(1, keep) && blankColumn(header, body, to-1) {
		to--
	}
	for from < to-max(1, keep) && blankColumn(header, body, from) {
		from++
	}
	if to-from < width {
		t.note("left out %d empty columns at the edges (write NA for missing values)", width-to+from)
	}
	if len(header) > to && slices.ContainsFunc(header[to:], func(c string) bool { return c != "" }) || header != nil && len(header) < to {
		return nil, fmt.Errorf("the header has %d names, but line %d has %d cells", len(header), body[0].line, to)
	}
	numeric, err := t.sortColumns(header, body, from, to, allowsText(rows, header, f), f)
	if err != nil {
		return nil, err
	}
	if header != nil {
		for _, j := range numeric {
			t.Columns = append(t.Columns, header[j])
		}
	}
	t.checkPoints(body, numeric, f)
	if counts(t.Columns, 0) {
		t.Columns = nil
	}
	if err := t.fill(body, numeric, f); err != nil {
		return t, err
	}
	t.checkTotals(body)
	return t, nil
}

// sortColumns sets the row names and the columns of text, and returns the other columns among those wanted.
func (t *Table) sortColumns(header []string, body []row, from, to int, mayHaveText bool, f Format) (numeric []int, err error) {
	firstIsChosen := header != nil && slices.Contains(f.Columns, header[from])
	if !firstIsChosen && t.hasRowNames(header, body, from, to, f) {
		for _, r := range body {
			t.RowNames = append(t.RowNames, r.cells[from])
		}
		if f.Columns == nil && !slices.ContainsFunc(t.RowNames, isNumber) {
			t.addText(header, body, from)
		}
		from++
	}
	var wanted []int
	for j := from; j < to; j++ {
		wanted = append(wanted, j)
	}
	if f.Columns != nil {
		if wanted, err = chooseColumns(header[:min(to, len(header))], f.Columns); err != nil {
			return nil, err
		}
	}
	for _, j := range wanted {
		if mayHaveText && holdsText(body, j, header != nil) || f.loose && firstStray(body, j) != nil {
			t.addText(header, body, j)
			t.Mixed = true
		} else {
			numeric = append(numeric, j)
		}
	}
	if numeric == nil && !f.loose {
		return nil, fmt.Errorf("there is no column of numbers; %w", notNumber(body[0], wanted[0]))
	}
	return numeric, nil
}

func blankColumn(header []string, body []row, j int) bool {
	return (j >= len(header) || header[j] == "") && !slices.ContainsFunc(body, func(r row) bool { return r.cells[j] != "" })
}

// counts reports whether cells are first, first + 1, and so on.
func counts(cells []string, first int) bool {
	for i, cell := range cells {
		if cell != strconv.Itoa(first+i) {
			return false
		}
	}
	return true
}

// A cell like this above the data may be a mistyped number, which must not pass for a name.
var numberLike = regexp.MustCompile(`^['(]?[-+\x{2212}]?[.,]?\d[\d.,eE+\- ]*\S?\d*$|^#[A-Z]|^\PL*\p{Nd}\PL*$`)

func (t *Table) dropEmptyRows(body []row, f Format) ([]row, error) {
	filled := slices.DeleteFunc(slices.Clone(body), row.empty)
	if len(filled) == 0 {
		return nil, errors.New("the file has a header but no numbers")
	}
	width := len(filled[0].cells)
	if f.EmptyRows == "missing" {
		for i, r := range body {
			if r.empty() {
				body[i].cells = make([]string, width)
			}
		}
		return body, nil
	}
	// Where an empty cell means a missing value, a whole row of them may be data.
	if i := slices.IndexFunc(body, func(r row) bool { return r.empty() && len(r.cells) == width }); i >= 0 && f.EmptyRows == "" {
		for j := range width {
			blanks := 0
			for _, r := range filled {
				if j < len(r.cells) && r.cells[j] == "" {
					blanks++
				}
			}
			if blanks > 0 && blanks < len(filled) || width == 1 && f.Width != len(filled) {
				return nil, ambiguous(body[i].line, "this empty row may be spacing, or missing values", "`empty_rows: skip` or `empty_rows: missing`")
			}
		}
	}
	if gaps := filled[len(filled)-1].line - filled[0].line + 1 - len(filled); gaps > 0 && f.EmptyRows == "" {
		t.note("passed over %d empty rows%s", gaps, formatOption("`empty_rows: missing` keeps them"))
	}
	return filled, nil
}

func (t *Table) hasRowNames(header []string, body []row, from, to int, f Format) bool {
	if to-from < 2 || f.RowNames != nil {
		return to-from > 1 && *f.RowNames
	}
	if header != nil && (header[from] == "" || header[from] == "Unnamed: 0") {
		return true
	}
	column := cellsAt(body, from)
	if areLabels(column, to-from == 2 && f.Width == len(body)) && (len(body) > 1 || f.Width != to-from) {
		return true
	}
	if len(body) < 3 || !counts(column, 0) && !counts(column, 1) || f.Width == to-from {
		return false
	}
	if f.Width == to-from-1 || to-from == 2 && f.Width == len(body) {
		t.note("took the first column, which counts the rows, for an index")
		return true
	}
	t.note("kept the first column, which counts the rows, as data%s", formatOption("`row_names: true` drops it"))
	return false
}

// areLabels reports whether cells are names, rather than values or mistyped numbers.
// A percentage is a name among words, or where the caller expects a name for each value.
func areLabels(cells []string, expected bool) bool {
	mayBePercentage := expected || slices.ContainsFunc(cells, isText)
	return !slices.ContainsFunc(cells, func(c string) bool {
		if mayBePercentage && percentage.MatchString(c) {
			return false
		}
		return isValue(c) || numberLike.MatchString(c)
	})
}

// fill reads the numbers in some columns. True is 1 and false is 0.
func (t *Table) fill(body []row, columns []int, f Format) error {
	n, err := notationOf(body, f)
	if err != nil {
		return err
	}
	t.body, t.places = body, columns
	t.Rows, t.Cols = len(body), len(columns)
	t.Data = make([]float64, 0, t.Rows*t.Cols)
	for _, r := range body {
		for _, j := range columns {
			x, ok := n.read(r.cells[j])
			if !ok && isLogical(r.cells[j]) {
				x, ok = logicalValue(r.cells[j]), true
				t.Mixed = true
			}
			if !ok && isValue(r.cells[j]) {
				return ambiguous(r.line, fmt.Sprintf("%q does not use the file's decimal mark", r.cells[j]), "`decimal: comma` or `decimal: point`")
			} else if !ok && j == columns[0] && r.line == body[0].line && len(body) > 1 && t.Columns == nil {
				return ambiguous(r.line, fmt.Sprintf("this may be a heading, or data in which %q is not a number", r.cells[j]), "`header: true`")
			} else if !ok {
				return notNumber(r, j)
			}
			t.Data = append(t.Data, x)
		}
	}
	return nil
}

func notNumber(r row, j int) error {
	return fmt.Errorf("line %d, column %d: %.40q is not a number; correct it, or write NA if it is missing", r.line, j+1, r.cells[j])
}
