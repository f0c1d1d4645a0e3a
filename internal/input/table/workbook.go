package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/synthlik/synthlik/core"
)

// A cell far from the table makes it vast and almost empty. A sheet is refused for that
// if it spans more than largeSheet cells, of which fewer than one in sparseSheet are filled.
const (
	largeSheet  = 1_000_000
	sparseSheet = 100
)

// parseWorkbook reads one sheet of an .xlsx file as the rows of text that it would be in a CSV file.
func parseWorkbook(content []byte, f Format) (*Table, error) {
	book, err := openWorkbook(content)
	if err != nil {
		return nil, fmt.Errorf("cannot read it as an .xlsx workbook "+
			"(it may be cut short, or an .npz or .zip that must be unpacked first): %w", err)
	}
	sheet, err := chooseSheet(book, f.Sheet)
	if err != nil {
		return nil, err
	}
	cells, span, err := readCells(book, sheet, f)
	if err != nil {
		return nil, fmt.Errorf("sheet %s: %w", sheet.name, err)
	}
	return assemble(layOut(cells, span, usesDecimalComma(cells, f)), f)
}

// chooseSheet returns the sheet of the given name, or with no name the only one that holds cells.
func chooseSheet(book *workbook, name string) (sheet, error) {
	if name != "" {
		i := slices.IndexFunc(book.sheets, func(s sheet) bool { return s.name == name })
		if i < 0 {
			return sheet{}, fmt.Errorf("there is no sheet %q; %s", name, core.Suggest(name, sheetNames(book.sheets)))
		}
		return book.sheets[i], nil
	}
	errFilled := errors.New("the sheet holds a cell")
	var filled []sheet
	for _, s := range book.sheets {
		err := book.eachCell(s, func(sheetCell) error { return errFilled })
		if errors.Is(err, errFilled) {
			filled = append(filled, s)
		} else if err != nil {
			return sheet{}, fmt.Errorf("sheet %s: %w", s.name, err)
		}
	}
	if len(filled) == 0 {
		return sheet{}, errors.New("the workbook is empty")
	}
	if len(filled) > 1 {
		return sheet{}, fmt.Errorf("the sheets %s all hold cells; choose one with the format option `sheet`",
			strings.Join(sheetNames(filled), ", "))
	}
	return filled[0], nil
}

func sheetNames(sheets []sheet) (names []string) {
	for _, s := range sheets {
		names = append(names, s.name)
	}
	return names
}

// A sheetSpan is the rectangle that holds a sheet's filled cells. It begins at column A.
type sheetSpan struct{ firstRow, lastRow, lastColumn int }

func (s sheetSpan) with(at cellAddress) sheetSpan {
	if s.firstRow == 0 || at.row < s.firstRow {
		s.firstRow = at.row
	}
	s.lastRow = max(s.lastRow, at.row)
	s.lastColumn = max(s.lastColumn, at.column)
	return s
}

func (s sheetSpan) rows() int { return s.lastRow - s.firstRow + 1 }

func (s sheetSpan) size() float64 { return float64(s.rows()) * float64(s.lastColumn) }

// strayCells is the remedy for a span that is too large.
func (s sheetSpan) strayCells() string {
	return fmt.Sprintf("its cells reach column %s and row %d, so delete any stray ones outside the table",
		columnName(s.lastColumn), s.lastRow)
}

// readCells returns a sheet's filled cells. It stops as soon as they span more than the limit.
func readCells(book *workbook, s sheet, f Format) (cells []sheetCell, span sheetSpan, err error) {
	err = book.eachCell(s, func(c sheetCell) error {
		if f.Skip != nil && c.at.row <= *f.Skip {
			return nil
		}
		if c.kind == uncalculatedCell {
			return fmt.Errorf("cell %s is a formula with no stored result; "+
				"open the workbook in a spreadsheet program, recalculate it and save it", c.at)
		}
		span = span.with(c.at)
		if span.size() > MaxCells {
			return fmt.Errorf("%w; %s", errTooManyCells, span.strayCells())
		}
		cells = append(cells, c)
		return nil
	})
	if err != nil {
		return nil, sheetSpan{}, err
	}
	if len(cells) == 0 {
		return nil, sheetSpan{}, errors.New("it is empty")
	}
	if span.size() > largeSheet && span.size() > sparseSheet*float64(len(cells)) {
		return nil, sheetSpan{}, fmt.Errorf("it is almost all empty; %s", span.strayCells())
	}
	return cells, span, nil
}

// usesDecimalComma reports how the numbers that were typed as text are written. Only they have a decimal mark.
func usesDecimalComma(cells []sheetCell, f Format) bool {
	var typed row
	for _, c := range cells {
		if c.kind == textCell {
			typed.cells = append(typed.cells, c.text)
		}
	}
	n, err := notationOf([]row{typed}, f)
	return err == nil && n.decimalComma // a doubt is raised again, with its line, when the table is filled
}

// layOut puts the cells in rows. Numeric cells take the decimal mark that the table will be read with.
func layOut(cells []sheetCell, span sheetSpan, decimalComma bool) []row {
	rows := make([]row, span.rows())
	for i := range rows {
		rows[i] = row{line: span.firstRow + i, cells: make([]string, span.lastColumn)}
	}
	for _, c := range cells {
		if c.kind == numericCell && decimalComma {
			c.text = strings.Replace(c.text, ".", ",", 1)
		}
		rows[c.at.row-span.firstRow].cells[c.at.column-1] = c.text
	}
	return rows
}
