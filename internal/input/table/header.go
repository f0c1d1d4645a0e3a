package table

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// This file tells the lines above the data apart: a title, the headings and a row of units.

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
		t.note("kept the 0 on line %d as data%s", rows[0].line, formatOption("`header: true` drops it, if it is the heading that pandas writes"))
		return false, nil
	case !counts(cells, 0), len(cells) == 1 && f.Width != len(rows)-1, !fractions && (len(rows) > 2 || f.Width != len(cells)):
		return false, nil
	case len(cells) > 2 || len(cells) == 2 && len(rows) == 2 && f.Width == 2:
		t.note("took line %d for column numbers%s", rows[0].line, formatOption("`header: false` keeps it"))
		return true, nil
	}
	return false, ambiguous(rows[0].line, "this may be data, or the column numbers that pandas writes", "`header: true` or `header: false`")
}
