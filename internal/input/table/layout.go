package table

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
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

// findHeader is splitHeader for a table that may have columns of text.
func (t *Table) findHeader(rows []row, f Format) (header []string, body []row, err error) {
	header, body, err = t.splitHeader(maskText(rows), f)
	if err != nil {
		return nil, nil, err
	}
	above, body := rows[:len(rows)-len(body)], rows[len(rows)-len(body):]
	// A header with numbers in it may have been masked as data.
	if f.Header != nil && header != nil && slices.ContainsFunc(header, isDatum) {
		header = above[len(above)-1].cells
	}
	return header, body, nil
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

func (t *Table) splitHeader(rows []row, f Format) (header []string, body []row, err error) {
	filled := slices.DeleteFunc(slices.Clone(rows), row.empty)
	first := slices.IndexFunc(filled, func(r row) bool { return holdsValues(r.cells) })
	// A title such as "Run, 2024" looks like a named row, but is narrower than the data.
	for first >= 0 && first < len(filled)-1 && !isValue(filled[first].cells[0]) && len(filled[first].cells) < len(filled[len(filled)-1].cells) {
		for first++; first < len(filled)-1 && !holdsValues(filled[first].cells); {
			first++
		}
	}
	switch {
	case len(filled) == 0:
		return nil, nil, errors.New("the file is empty")
	case f.Header != nil && !*f.Header:
		return nil, rows, nil
	case f.Header != nil && len(filled) > 1 && (first < 1 || f.Skip != nil || len(filled[0].cells) >= len(filled[first].cells)-1 && len(filled[0].cells) > 1):
		return filled[0].cells, after(rows, filled[0].line), nil
	case first < 0:
		last := filled[len(filled)-1]
		return nil, nil, fmt.Errorf("there is no row of numbers; %w", notNumber(last, max(0, slices.IndexFunc(last.cells, func(c string) bool { return !isValue(c) }))))
	}
	if is, err := t.numberedHeader(filled[first:], f); err != nil {
		return nil, nil, err
	} else if is {
		header = filled[first].cells
	}
	data := filled[first].cells
	width, top := len(data), withoutBareRows(filled[:first], filled[first:])
	for i, r := range top {
		j := slices.IndexFunc(r.cells, func(c string) bool { return isNumber(c) || numberLike.MatchString(c) })
		underHeader := slices.ContainsFunc(top[:i], func(above row) bool { return isHeader(above.cells, data) })
		if underHeader && j < 0 && f.Header == nil {
			t.checkUnits(r, data)
		}
		isNames := !underHeader && namesColumns(r.cells, data)
		if j >= 0 && (j == 0 || len(r.cells) >= width) && f.Header == nil && !isNames {
			bad := worstCell(r.cells, data)
			return nil, nil, ambiguous(r.line, fmt.Sprintf("this may be a heading, or data in which %q is not a number", bad), "`header: true` or `skip: "+strconv.Itoa(r.line)+"`")
		}
	}
	if header != nil {
		body = after(rows, filled[first].line)
	} else if last := len(top) - 1; last >= 0 && isHeader(top[last].cells, data) {
		header, body, top = top[last].cells, after(rows, top[last].line), top[:last]
		if above := last - 1; above >= 0 && width > 1 && len(top[above].cells) == width && !slices.Contains(top[above].cells[1:], "") {
			t.note("took line %d for the names, and passed over the line of text below it", top[above].line)
			header, top = top[above].cells, top[:above]
		}
	} else if last >= 0 {
		if len(top[last].cells) > 1 && !slices.ContainsFunc(top[last].cells, func(c string) bool { return c == "" || strings.Contains(c, " ") }) && width > 1 {
			return nil, nil, ambiguous(top[last].line, fmt.Sprintf("it has %d names for %d columns, so may be a title or a faulty header", len(top[last].cells), width),
				"`skip: "+strconv.Itoa(top[last].line)+"`")
		}
		body = after(rows, top[last].line)
	} else {
		body = rows
	}
	if len(top) > 0 {
		t.note("passed over the text above the table, to line %d", top[len(top)-1].line)
	}
	return header, body, nil
}

// withoutBareRows returns the rows above the data, less any under the header that are data with every number missing.
func withoutBareRows(top, body []row) []row {
	width := len(body[0].cells)
	hasNumbers := func(j int) bool {
		return slices.ContainsFunc(body[:min(len(body), sampleRows)], func(r row) bool { return j < len(r.cells) && isNumber(r.cells[j]) })
	}
	isBare := func(cells []string) bool {
		for j, cell := range cells {
			if cell != "" && hasNumbers(j) {
				return false
			}
		}
		return len(cells) == width
	}
	end := len(top)
	for end > 0 && isBare(top[end-1].cells) {
		end--
	}
	if end == 0 || len(top[end-1].cells) != width || slices.Contains(top[end-1].cells, "") {
		return top // they are titles, padded with empty cells
	}
	return top[:end]
}

// The name that R and pandas give a quantile.
var percentage = regexp.MustCompile(`^\d+([.,]\d+)? ?%$`)

// namesColumns reports whether cells are names, though some look like mistyped numbers, as in sd,mean,90%.
// None may be a number or a date. One must be a word above a number of the data, or several must be percentages.
func namesColumns(cells, data []string) bool {
	offset := len(data) - len(cells) // 1 if row names have no heading
	if offset < 0 || offset > 1 || slices.ContainsFunc(cells, isNumber) || slices.ContainsFunc(cells, dateLike.MatchString) {
		return false
	}
	percentages := 0
	for j, cell := range cells {
		if isText(cell) && isNumber(data[j+offset]) {
			return true
		}
		if percentage.MatchString(cell) {
			percentages++
		}
	}
	return percentages > 1
}

// worstCell returns a cell that looks like a mistyped number, or else the first that is not a value.
// One above a number of the data comes before one above text.
func worstCell(cells, data []string) string {
	if len(cells) == len(data) {
		var above []string
		for j, cell := range cells {
			if isNumber(data[j]) && !isValue(cell) && !isLogical(cell) {
				above = append(above, cell)
			}
		}
		if above != nil {
			cells = above
		}
	}
	j := slices.IndexFunc(cells, func(c string) bool { return !isValue(c) && !isLogical(c) && !isText(c) })
	if j < 0 {
		j = slices.IndexFunc(cells, func(c string) bool { return !isValue(c) })
	}
	return cells[max(j, 0)]
}

func after(rows []row, line int) []row {
	return rows[slices.IndexFunc(rows, func(r row) bool { return r.line == line })+1:]
}

// isHeader tells a row of names from a title, which leaves the data's later columns bare.
func isHeader(names, data []string) bool {
	last := len(data) - 1
	for last > 0 && data[last] == "" {
		last--
	}
	if len(names) == len(data)-1 && !strings.Contains(names[0], " ") {
		return len(names) > 1 || !isValue(data[0]) || data[0] == "1"
	}
	return len(names) > last && names[last] != "" && (len(names) <= len(data) || names[len(names)-1] == "")
}

// numberedHeader recognises the header 0, 1, 2, ... that pandas gives unnamed columns.
func (t *Table) numberedHeader(rows []row, f Format) (bool, error) {
	cells := rows[0].cells
	if len(rows) < 2 || f.Header != nil {
		return false, nil
	}
	if len(cells) > 1 && cells[0] == "" && counts(cells[1:], 0) && rows[1].cells[0] != "" {
		return true, nil
	}
	fractions := slices.ContainsFunc(rows[1].cells, func(c string) bool { return strings.ContainsAny(c, ".,") })
	switch {
	case len(cells) == 1 && cells[0] == "0" && fractions && f.Width == 0:
		t.note("kept the 0 on line %d as data (format option `header: true` drops it, if it is the heading that pandas writes)", rows[0].line)
		return false, nil
	case !counts(cells, 0), len(cells) == 1 && f.Width != len(rows)-1, !fractions && (len(rows) > 2 || f.Width != len(cells)):
		return false, nil
	case len(cells) > 2 || len(cells) == 2 && len(rows) == 2 && f.Width == 2:
		t.note("took line %d for column numbers (format option `header: false` keeps it)", rows[0].line)
		return true, nil
	}
	return false, ambiguous(rows[0].line, "this may be data, or the column numbers that pandas writes", "`header: true` or `header: false`")
}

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
		t.note("passed over %d empty rows (format option `empty_rows: missing` keeps them)", gaps)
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
	t.note("kept the first column, which counts the rows, as data (format option `row_names: true` drops it)")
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
			if math.IsNaN(x) {
				x = math.NaN() // one bit pattern, so that equal tables hash alike
			}
			t.Data = append(t.Data, x)
		}
	}
	return nil
}

func notNumber(r row, j int) error {
	return fmt.Errorf("line %d, column %d: %.40q is not a number; correct it, or write NA if it is missing", r.line, j+1, r.cells[j])
}
