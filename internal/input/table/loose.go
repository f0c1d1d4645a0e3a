package table

import (
	"errors"
	"slices"
)

// ReadLoosely is [Read] for a caller that takes columns by name, and knows which should hold text.
// Any column that is not all numbers is kept as text, and there need be no other.
// The header is a guess, to be trusted only if it has the names that the caller wants.
func ReadLoosely(path string, format Format) (*Table, error) {
	format.loose = true
	return Read(path, format)
}

// firstFullRow takes for the header the first row that is as wide as the last, and is not a title padded with empty cells.
func firstFullRow(rows []row) (header []string, body []row, err error) {
	filled := slices.DeleteFunc(slices.Clone(rows), row.empty)
	for _, r := range filled {
		width := len(filled[len(filled)-1].cells)
		padded := width > 1 && row{cells: r.cells[1:]}.empty()
		if len(r.cells) == width && !padded {
			return r.cells, after(rows, r.line), nil
		}
	}
	return nil, nil, errors.New("it has no header")
}

// firstStray returns the error for the first cell of column j that is neither a value nor true or false, or nil.
func firstStray(body []row, j int) error {
	for _, r := range body {
		if !isValue(r.cells[j]) && !isLogical(r.cells[j]) {
			return notNumber(r, j)
		}
	}
	return nil
}
