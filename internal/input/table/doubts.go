package table

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/synthlik/synthlik/internal/notice"
)

// This file is about tables that one person writes for one meaning, and another for another.
// They are read in the likelier way, with a warning that names the option which settles it.

// doubt warns of a line that can be read in two ways.
func (t *Table) doubt(line int, why, options string) {
	t.Warnings = append(t.Warnings, notice.Of(ambiguous(line, why, options)))
}

// A line in which one number may have been cut in two: at a decimal comma, or between its thousands.
var (
	cutAtComma = regexp.MustCompile(`(^|,) *[-+\x{2212}]?\d+,(\d+|\d{3}\.\d+) *(,|$)`)
	cutAtSpace = regexp.MustCompile(`(^| )[-+\x{2212}]?[1-9]\d{0,2} \d{3}([.,]\d+)?( |$)`)
)

// otherReading says how rows may have come by a cell too many, and what to do if so. It is "" if they cannot have.
func otherReading(body []row) string {
	allMatch := func(cut *regexp.Regexp) bool {
		return !slices.ContainsFunc(body, func(r row) bool { return !r.empty() && !cut.MatchString(r.text) })
	}
	switch {
	case allMatch(cutAtComma):
		return "if a comma is part of a number, put that number in quotes or separate the cells with semicolons"
	case allMatch(cutAtSpace):
		return "if a space sets thousands apart, remove it"
	}
	return ""
}

// checkShortHeader judges a header that is one name short. R's write.table gives its row
// names no heading, but a number that was cut in two, or a forgotten name, looks the same.
func (t *Table) checkShortHeader(body []row, f Format) error {
	column := cellsAt(body, 0)
	quoted := strings.HasPrefix(strings.TrimSpace(body[0].text), `"`)
	if f.RowNames != nil || quoted || slices.ContainsFunc(column, isText) || !slices.ContainsFunc(column, isNumber) {
		return nil
	}
	remedy := otherReading(body)
	if remedy == "" && (counts(column, 0) || counts(column, 1)) {
		t.note("took the first column, which counts the rows and has no heading, for an index")
		return nil
	}
	if remedy == "" {
		remedy = "if that column is data, add its name to the header"
	}
	const option = "`row_names: true` if they are row names"
	finding := fmt.Sprintf("%.40q has one cell more than the header has names", strings.Join(body[0].cells, " | "))
	if len(slices.Compact(slices.Sorted(slices.Values(column)))) < len(column) {
		return ambiguous(body[0].line, finding+", and the first cells repeat, unlike row names; "+remedy, option)
	}
	t.doubt(body[0].line, finding+", so the first column was left out as row names; "+remedy, option)
	return nil
}

// checkTitle warns if the last line that was passed over may be the header of numbers that were cut in two.
func (t *Table) checkTitle(above, body []row, f Format) {
	above = slices.DeleteFunc(slices.Clone(above), row.empty)
	if len(above) == 0 || f.Header != nil || f.Delimiter != "" {
		return
	}
	title := above[len(above)-1]
	if remedy := otherReading(body); remedy != "" && len(title.cells) == len(body[0].cells)-1 {
		t.doubt(body[0].line, fmt.Sprintf("%.40q was read as %d cells, and line %d as a title; %s",
			body[0].text, len(body[0].cells), title.line, remedy), "`skip: "+strconv.Itoa(title.line)+"` if it is a title")
	}
}

// A number among words, as in "about 0.35" or "12 kg". A whole number may also be part of a unit, as in "per 100" or "1000 t".
var (
	numberInText = regexp.MustCompile(`(^| )[-+]?\d+([.,]\d| |$)`)
	powerOfTen   = regexp.MustCompile(`(^| )10{2,}( |$)`)
)

// checkUnits warns if a line of text between the header and the data may be the first row, with a remark in a cell.
func (t *Table) checkUnits(r row, data []string) {
	hasLogical := slices.ContainsFunc(r.cells, isLogical)
	for j, cell := range r.cells {
		holdsNumber := numberInText.MatchString(powerOfTen.ReplaceAllString(cell, " "))
		if len(r.cells) == len(data) && isNumber(data[j]) && (holdsNumber || hasLogical && isText(cell)) {
			t.doubt(r.line, fmt.Sprintf("this was taken for a heading, but may be data in which %.40q is not a number", cell),
				"`header: true`, once the first line is the only heading")
			return
		}
	}
}

// Whole numbers in this range may be years.
const firstYear, lastYear = 1800, 2100

// yearsIn returns a row's numbers if they may all be years, and the label before them, if it has one.
func yearsIn(cells []string) (years []int, labelled bool) {
	for j, cell := range cells {
		if !isNumber(cell) {
			labelled = labelled || j == 0 && (cell == "" || !isValue(cell))
			continue
		}
		year, err := strconv.Atoi(cell)
		if err != nil || year < firstYear || year > lastYear {
			return nil, false
		}
		years = append(years, year)
	}
	return years, labelled
}

// After one of these labels, a row of years may be the data's own times.
var timeLabel = regexp.MustCompile(`(?i)^(years?|yr|time|date|t|x)$`)

// headedByYears reports whether the first row of a table with no header is one after all, as in site,2019,2020.
func (t *Table) headedByYears(body []row, f Format) bool {
	first := body[0]
	years, labelled := yearsIn(first.cells)
	if f.Header != nil || years == nil || len(body) < 2 || len(years) == 1 && (!labelled || f.Width == len(body)) {
		return false
	}
	rising, falling, even := true, true, len(years) > 1
	for k := 1; k < len(years); k++ {
		step := years[k] - years[k-1]
		rising = rising && step > 0
		falling = falling && step < 0
		even = even && step == years[1]-years[0]
	}
	alike := 0
	for _, r := range body[1:] {
		if others, _ := yearsIn(r.cells); others != nil {
			alike++
		}
	}
	consecutive := len(years) > 1 && years[1] == years[0]+1
	regular := even && (consecutive || len(years) > 2)
	switch {
	case !rising && !falling, alike == len(body)-1 && !regular:
		return false
	case regular && labelled && alike == 0 && !timeLabel.MatchString(first.cells[0]):
		t.note("took the years on line %d for headings%s", first.line, formatOption("`header: false` keeps them as data"))
		return true
	}
	t.doubt(first.line, fmt.Sprintf("%d was read as data, but may be a year that heads its column", years[0]),
		"`header: true` or `header: false`")
	return false
}

// A number whose point may as well set its thousands apart.
var pointGrouped = regexp.MustCompile(`^[-+\x{2212}]?[1-9]\d{0,2}\.\d{3}$`)

// checkPoints warns if every point in some columns may mark thousands, as in 1.200, and there is a sign that
// it does. Semicolons are one, since they go with decimal commas. A padded 1.200 beside a bare 950 is another.
func (t *Table) checkPoints(body []row, columns []int, f Format) {
	if f.Decimal != "" || body[0].text == "" { // a workbook's numbers have no notation
		return
	}
	var example string
	var line int
	padded, whole := make([]bool, len(columns)), make([]bool, len(columns))
	uneven := false
	for _, r := range body {
		for k, j := range columns {
			cell := r.cells[j]
			switch {
			case !strings.ContainsAny(cell, ".,"):
				whole[k] = whole[k] || isNumber(cell)
			case !pointGrouped.MatchString(cell):
				return // it shows what the marks mean
			default:
				padded[k] = padded[k] || strings.HasSuffix(cell, "0")
				if example == "" {
					example, line = cell, r.line
				}
			}
			uneven = uneven || padded[k] && whole[k]
		}
	}
	if example != "" && (uneven || strings.Contains(body[0].text, ";")) {
		t.doubt(line, "the point in "+example+" was read as a decimal mark, but may set thousands apart",
			"`decimal: comma` for thousands, or `decimal: point`")
	}
}
