package table

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// The delimiter is judged from this many lines.
const sampleLines = 200

// delimiterOf returns the delimiter under which the most lines are rows of numbers.
func delimiterOf(lines []line, f Format) (rune, error) {
	for _, delimiter := range []rune{'\t', ';', ','} {
		if headsText(lines[:min(len(lines), sampleLines)], delimiter) {
			return delimiter, nil
		}
	}
	sample := lines[max(0, len(lines)-sampleLines):]
	if spacesGroupThousands(sample) {
		return ';', nil // which does not occur, so each line is one cell
	}
	best, most := ',', -1
	for _, delimiter := range []rune{',', ';', '\t', ' '} {
		if delimiter == ',' && f.Decimal == "comma" && !slices.ContainsFunc(sample, func(l line) bool { return strings.Contains(l.text, `","`) }) {
			continue
		}
		score := scoreLines(sample, delimiter)
		// "1,5;2" is also a name and a number at a comma, so a rarer delimiter wins a tie if it occurs.
		if score > most || score == most && delimiter != ' ' && strings.ContainsRune(sample[len(sample)-1].text, delimiter) {
			best, most = delimiter, score
		}
		if len(sample) == 0 {
			break
		}
	}
	if best != ',' || f.Decimal != "" {
		return best, nil
	}
	return commaOrDecimal(lines, f.Width)
}

// scoreLines is higher the more the lines look like rows of data under a delimiter.
func scoreLines(lines []line, delimiter rune) (score int) {
	if len(lines) == 0 {
		return 0
	}
	last := split(lines[len(lines)-1].text, delimiter)
	hasText := slices.ContainsFunc(last, isDatum) && !holdsValues(last)
	for _, l := range lines {
		score += scoreCells(split(l.text, delimiter), delimiter, hasText)
	}
	return score
}

func scoreCells(cells []string, delimiter rune, hasText bool) int {
	switch {
	case len(cells) == 1 && isValue(cells[0]):
		return 1
	case len(cells) == 1:
		return 0
	case holdsValues(cells) && isValue(cells[0]):
		return 3
	case holdsValues(cells):
		return 2
	case !hasText || !slices.ContainsFunc(cells, isDatum):
		return 0
	case delimiter == ';' || delimiter == '\t':
		return 2
	}
	return 1 // commas and spaces occur within text too
}

// headsText reports whether a delimiter cuts the last lines into a header and rows of the
// same width, with both numbers and text. Such text may hold any of the other delimiters.
func headsText(lines []line, delimiter rune) bool {
	var rows [][]string // from the last upwards
	for _, l := range slices.Backward(lines) {
		cells := split(l.text, delimiter)
		if len(rows) > 0 && len(cells) != len(rows[0]) {
			break
		}
		rows = append(rows, cells)
	}
	if len(rows) < 2 || len(rows[0]) < 2 {
		return false
	}
	header, last := rows[len(rows)-1], rows[0]
	return !slices.ContainsFunc(header, isDatum) && slices.ContainsFunc(last, isDatum) && slices.ContainsFunc(last[1:], isText)
}

// spacesGroupThousands reports whether the lines are one column of numbers such as 1 040,5. Some must
// have no space, or a group such as 040,5, since otherwise they may as well be several columns.
func spacesGroupThousands(lines []line) bool {
	first := slices.IndexFunc(lines, func(l line) bool { return holdsValues(split(l.text, ' ')) })
	if first < 0 {
		return false
	}
	grouped, telling := false, false
	for _, l := range lines[first:] {
		text := strings.TrimSpace(l.text)
		if !isValue(bindGroups(text)) {
			return false
		}
		spaced := strings.Contains(text, " ")
		grouped = grouped || spaced
		telling = telling || !spaced || strings.Contains(text, " 0") && strings.Contains(text, ",")
	}
	return grouped && telling
}

var commaNumber = regexp.MustCompile(`^\s*[-+\x{2212}]?\d+(,\d+)?([eEdD][-+]?\d+)?\s*$`)

// commaOrDecimal tells two columns of whole numbers from one column with decimal commas.
func commaOrDecimal(lines []line, width int) (rune, error) {
	first := slices.IndexFunc(lines, func(l line) bool { return holdsValues(split(l.text, ',')) })
	if first < 0 {
		return ',', nil
	}
	pairs, decimal := 0, false
	for _, l := range lines[first:] {
		whole, fraction, paired := strings.Cut(strings.TrimSpace(l.text), ",")
		text := l.text
		if inGroups(whole) {
			text = dropSpaces.Replace(text)
		}
		if !commaNumber.MatchString(text) && (paired || isNumber(l.text) || !isValue(l.text)) {
			return ',', nil
		}
		if paired {
			pairs++
		}
		decimal = decimal || paired && inGroups(whole) || len(fraction) > 1 && fraction[0] == '0'
	}
	count := len(lines) - first
	switch {
	case pairs == 0, first > 0 && len(split(lines[first-1].text, ',')) == 2, width == 2 && count != 2 && !decimal:
		return ',', nil
	case decimal, width == 1, width == count && (width != 2 || pairs < count):
		return ';', nil
	}
	return 0, ambiguous(lines[first].number, fmt.Sprintf("%q may be two numbers, or one with a decimal comma", lines[first].text),
		"`delimiter: comma` or `decimal: comma`")
}
