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
	text  string // the line as it was, or "" in a workbook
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
	lines = joinQuoted(lines)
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
		rows[i] = row{line: l.number, cells: split(l.text, delimiter), text: l.text}
		cells += len(rows[i].cells)
	}
	return assemble(rows, f)
}

var (
	opensCell  = regexp.MustCompile(`(^|[,;\t])"([^"]|"")*$`)
	closesCell = regexp.MustCompile(`^([^"]|"")*"([,;\t]|$)`)
)

// A quoted cell may run over this many lines. Past that, its quotation mark is taken for a stray one.
const maxCellLines = 20

// joinQuoted puts a space for each line break within a quoted cell, as a remark in a spreadsheet may have.
func joinQuoted(lines []line) []line {
	hasOddQuotes := func(l line) bool { return strings.Count(l.text, `"`)%2 == 1 }
	joined := lines[:0]
	for i := 0; i < len(lines); i++ {
		l := lines[i]
		if hasOddQuotes(l) && opensCell.MatchString(l.text) {
			rest := lines[i+1 : min(i+maxCellLines, len(lines))]
			last := slices.IndexFunc(rest, hasOddQuotes)
			if last >= 0 && closesCell.MatchString(rest[last].text) {
				for _, next := range rest[:last+1] {
					l.text += " " + next.text
				}
				i += last + 1
			}
		}
		joined = append(joined, l)
	}
	return joined
}

var errTooManyCells = fmt.Errorf("it has more than the limit of %d cells", MaxCells)

var spacedCell = regexp.MustCompile(`"[^"]*"|[^\s\x{a0}]+`)

// fields cuts a line at its spaces, but not at a non-breaking or thin one between a number's thousands.
func fields(text string) (cells []string) {
	if !strings.ContainsAny(text, "\u00a0\u202f\u2009") {
		return strings.Fields(text)
	}
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ' ' || r == '\t' }) {
		if inGroups(word) {
			cells = append(cells, word)
		} else {
			cells = append(cells, strings.Fields(word)...)
		}
	}
	return cells
}

func split(text string, delimiter rune) (cells []string) {
	if comment, ok := strings.CutPrefix(text, "# "); ok && !isValue(split(comment, delimiter)[0]) {
		text = comment // NumPy writes its header so
	}
	switch quoted := strings.Contains(text, `"`); {
	case delimiter == ' ' && quoted:
		cells = spacedCell.FindAllString(text, -1)
	case delimiter == ' ':
		cells = fields(text)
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
		if delimiter == ';' || delimiter == '\t' {
			cell = bindGroups(cell)
		}
		cells[i] = cell
	}
	if len(cells) == 0 {
		return []string{""}
	}
	return cells
}

var spacedQuotes = regexp.MustCompile(`"[^"]*"`)
