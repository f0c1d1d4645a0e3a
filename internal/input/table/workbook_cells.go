package table

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// A sheetCell is a filled cell of a workbook.
type sheetCell struct {
	at   cellAddress
	kind cellKind
	text string
}

type cellKind int

const (
	textCell         cellKind = iota // also a date, TRUE or FALSE, or an error such as #N/A
	numericCell                      // whose text has a decimal point, and all its digits
	uncalculatedCell                 // a formula with no stored result
)

// A storedCell is a cell as the file has it.
type storedCell struct {
	Address string    `xml:"r,attr"` // if it is empty, the cell follows the last
	Type    string    `xml:"t,attr"`
	Style   int       `xml:"s,attr"`
	Formula *string   `xml:"f"`
	Value   *string   `xml:"v"` // of a formula, its result
	Inline  *richText `xml:"is"`
}

type storedRow struct {
	Number int          `xml:"r,attr"` // if it is 0, the row follows the last
	Cells  []storedCell `xml:"c"`
}

func damagedSheet(cause error) error {
	return fmt.Errorf("it is damaged or cut short (%w); save or copy the workbook again", cause)
}

// eachCell passes a sheet's filled cells to visit, and stops at its first error.
func (b *workbook) eachCell(s sheet, visit func(sheetCell) error) error {
	file, err := b.open(s.part)
	if err != nil {
		return damagedSheet(err)
	}
	defer file.Close()
	decoder := xml.NewDecoder(file)
	begun, rowNumber := false, 0
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) && begun { // within an element, the end of the file is a syntax error
			return nil
		}
		if err != nil {
			return damagedSheet(err)
		}
		element, opens := token.(xml.StartElement)
		begun = begun || opens
		if !opens || element.Name.Local != "row" {
			continue
		}
		stored := storedRow{Number: rowNumber + 1}
		if err := decoder.DecodeElement(&stored, &element); err != nil {
			return damagedSheet(err)
		}
		rowNumber = stored.Number
		if err := b.eachCellInRow(stored, visit); err != nil {
			return err
		}
	}
}

func (b *workbook) eachCellInRow(r storedRow, visit func(sheetCell) error) error {
	at := cellAddress{row: r.Number}
	for _, stored := range r.Cells {
		at.column++
		if stored.Address != "" {
			at = parseAddress(stored.Address)
		}
		if at.row < 1 || at.column < 1 {
			return damagedSheet(fmt.Errorf("row %d has a cell at %.20q", r.Number, stored.Address))
		}
		kind, text, err := b.contentOf(stored)
		if err != nil {
			return damagedSheet(fmt.Errorf("cell %s %w", at, err))
		}
		text = strings.TrimSpace(text)
		if text == "" && kind != uncalculatedCell {
			continue
		}
		if err := visit(sheetCell{at: at, kind: kind, text: text}); err != nil {
			return err
		}
	}
	return nil
}

func (b *workbook) contentOf(c storedCell) (kind cellKind, text string, err error) {
	if c.Inline != nil {
		return textCell, c.Inline.String(), nil
	}
	if c.Formula != nil && !b.hasResult(c) {
		return uncalculatedCell, "", nil
	}
	if c.Value == nil || *c.Value == "" {
		return textCell, "", nil
	}
	value := strings.TrimSpace(*c.Value)
	switch c.Type {
	case "s":
		i, err := strconv.Atoi(value)
		if err != nil || i < 0 || i >= len(b.sharedStrings) {
			return textCell, "", errors.New("refers to text that the workbook lacks")
		}
		return textCell, b.sharedStrings[i], nil
	case "b":
		if value == "1" || value == "true" {
			return textCell, "TRUE", nil
		}
		return textCell, "FALSE", nil
	case "str", "e", "d": // a formula's text, an error, and a date that is in ISO form already
		return textCell, value, nil
	}
	x, isNumber := Number(value)
	if !isNumber {
		return textCell, value, nil
	}
	if c.Style >= 0 && c.Style < len(b.formats) && b.formats[c.Style] != plainFormat {
		return textCell, dateText(x, b.formats[c.Style], b.from1904), nil
	}
	return numericCell, strconv.FormatFloat(x, 'f', -1, 64), nil
}

// hasResult reports whether a formula has been calculated. Programs that write workbooks do not calculate.
// They store no result, or else a 0, with a request that the workbook be calculated when it is opened.
func (b *workbook) hasResult(c storedCell) bool {
	switch {
	case c.Value == nil:
		return false
	case *c.Value == "":
		return c.Type == "str" // the result may be empty text
	}
	return *c.Value != "0" || !b.uncalculated
}

// A cellAddress counts from 1: B3 is row 3 and column 2.
type cellAddress struct{ row, column int }

// parseAddress returns the zero address if the text is not one.
func parseAddress(text string) cellAddress {
	const mostLetters = 3 // the last column is XFD
	digits := strings.TrimLeft(text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ")
	letters := strings.TrimSuffix(text, digits)
	row, err := strconv.Atoi(digits)
	if err != nil || len(letters) > mostLetters {
		return cellAddress{}
	}
	column := 0
	for _, letter := range letters {
		column = 26*column + int(letter-'A') + 1
	}
	return cellAddress{row: row, column: column}
}

func (a cellAddress) String() string { return columnName(a.column) + strconv.Itoa(a.row) }

func columnName(column int) (name string) {
	for ; column > 0; column = (column - 1) / 26 {
		name = string(rune('A'+(column-1)%26)) + name
	}
	return name
}
