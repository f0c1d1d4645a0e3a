package table

import (
	"encoding/csv"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// A row is a line that has been cut into trimmed cells.
type row struct {
	line  int
	cells []string
}

type line struct {
	number int
	text   string
}

var delimiters = map[string]rune{"comma": ',', "semicolon": ';', "tab": '\t', "space": ' '}

func parseText(text string, f Format) (*Table, error) {
	marks := 0
	for _, mark := range []string{"\n", ",", ";", "\t"} {
		marks += strings.Count(text, mark)
	}
	if marks > MaxCells {
		return nil, errTooManyCells
	}
	var lines []line
	number, delimiter := 0, delimiters[f.Delimiter]
	for text := range strings.Lines(text) {
		number++
		text = strings.TrimSuffix(text, "\n")
		switch trimmed := strings.Trim(text, ` "`); {
		case f.Skip != nil && number <= *f.Skip:
		case len(lines) == 0 && len(trimmed) == 5 && strings.HasPrefix(trimmed, "sep="): // Excel's own hint
			delimiter = rune(trimmed[4])
		case strings.Trim(text, " \u00a0") == "" && f.EmptyRows != "missing":
		default:
			lines = append(lines, line{number, text})
		}
	}
	if delimiter == 0 {
		var err error
		if delimiter, err = delimiterOf(lines, f); err != nil {
			return nil, err
		}
	}
	rows, cells := make([]row, len(lines)), 0
	for i, l := range lines {
		if delimiter == ' ' && cells+strings.Count(l.text, " ")/4 > MaxCells {
			return nil, errTooManyCells
		}
		rows[i] = row{l.number, split(l.text, delimiter)}
		cells += len(rows[i].cells)
	}
	return assemble(rows, f)
}

var errTooManyCells = fmt.Errorf("it has more than the limit of %d cells", MaxCells)

var spacedCell = regexp.MustCompile(`"[^"]*"|[^\s\x{a0}]+`)

func split(text string, delimiter rune) (cells []string) {
	if comment, ok := strings.CutPrefix(text, "# "); ok && !isValue(split(comment, delimiter)[0]) {
		text = comment // NumPy writes its header so
	}
	switch quoted := strings.Contains(text, `"`); {
	case delimiter == ' ' && quoted:
		cells = spacedCell.FindAllString(text, -1)
	case delimiter == ' ':
		cells = strings.Fields(text)
	case quoted:
		reader := csv.NewReader(strings.NewReader(text))
		reader.Comma, reader.TrimLeadingSpace = delimiter, delimiter != '\t'
		cells, _ = reader.Read()
	}
	if cells == nil || delimiter != ' ' && len(cells) <= strings.Count(spacedQuotes.ReplaceAllString(text, ""), string(delimiter)) {
		cells = strings.Split(text, string(delimiter))
	}
	for i, cell := range cells {
		if cell = strings.TrimSpace(cell); len(cell) > 1 && cell[0] == '"' && cell[len(cell)-1] == '"' {
			cell = strings.TrimSpace(cell[1 : len(cell)-1])
		}
		cells[i] = cell
	}
	if len(cells) == 0 {
		return []string{""}
	}
	return cells
}

var spacedQuotes = regexp.MustCompile(`"[^"]*"`)

// delimiterOf returns the delimiter under which the most lines are rows of numbers.
func delimiterOf(lines []line, f Format) (rune, error) {
	sample := lines[max(0, len(lines)-200):]
	best, most := ',', -1
	for _, delimiter := range []rune{',', ';', '\t', ' '} {
		if delimiter == ',' && f.Decimal == "comma" && !slices.ContainsFunc(sample, func(l line) bool { return strings.Contains(l.text, `","`) }) {
			continue
		}
		score := 0
		for _, l := range sample {
			if cells := split(l.text, delimiter); len(cells) > 1 && holdsValues(cells) {
				score += 2
				if isValue(cells[0]) {
					score++
				}
			} else if len(cells) == 1 && isValue(cells[0]) {
				score++
			}
		}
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

var commaNumber = regexp.MustCompile(`^\s*[-+\x{2212}]?\d+(,\d+)?([eEdD][-+]?\d+)?\s*$`)

// commaOrDecimal tells two columns of whole numbers from one column with decimal commas.
func commaOrDecimal(lines []line, width int) (rune, error) {
	first := slices.IndexFunc(lines, func(l line) bool { return holdsValues(split(l.text, ',')) })
	if first < 0 {
		return ',', nil
	}
	pairs, decimal := 0, false
	for _, l := range lines[first:] {
		_, fraction, paired := strings.Cut(strings.TrimSpace(l.text), ",")
		if !commaNumber.MatchString(l.text) && (paired || isNumber(l.text) || !isValue(l.text)) {
			return ',', nil
		}
		if paired {
			pairs++
		}
		decimal = decimal || len(fraction) > 1 && fraction[0] == '0'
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
