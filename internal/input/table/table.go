// Package table reads tables of numbers as people save them. It is the one reader
// behind every command. What it works out for itself it reports in a note, and
// what it cannot it refuses, naming the line and the option that settles it.
package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
)

// Limits on a file, which are checked before memory is spent on it.
const (
	MaxBytes = 256 << 20
	MaxCells = 50_000_000
)

// Format settles what a file leaves open. The zero value works everything out.
type Format struct {
	Delimiter string `key:"delimiter" oneof:"comma semicolon tab space" doc:"what separates the cells"`
	Decimal   string `key:"decimal" oneof:"point comma" doc:"the decimal mark; the other mark may then group thousands"`
	Header    *bool  `key:"header" doc:"whether the first row holds names"`
	RowNames  *bool  `key:"row_names" doc:"whether the first column holds names or an index"`
	Skip      *int   `key:"skip" range:"[0, inf)" doc:"lines to pass over at the top"`
	EmptyRows string `key:"empty_rows" oneof:"skip missing" doc:"whether a row of empty cells is spacing or missing values"`
	Sheet     string `key:"sheet" doc:"the sheet of a workbook"`
	Encoding  string `key:"encoding" doc:"such as windows-1250, for text that is not Unicode or Windows-1252"`

	// Width, if not 0, is how many values the caller expects in a row, or in a vector.
	Width int
	// Columns, if not nil, names the columns to read, in the order wanted.
	Columns []string

	loose bool // see [ReadLoosely]
}

// A Table is a matrix with NaN for what is missing.
type Table struct {
	core.Batch
	Columns, RowNames []string        // nil if the file has none
	Text              []TextColumn    // the columns that are not in the matrix, with any row names that are not numbers
	Mixed             bool            // beside its row names, it has text, or true and false
	Notes             []notice.Phrase // of how it was read; a piece with a key tells of a format option
	Warnings          notice.List     // of what may well have been meant otherwise

	body   []row // nil for an array, or a file that was read a line at a time
	places []int // where each column of the matrix is among the cells of body
}

// Read reads a text, .npy or .xlsx file. Its errors are input errors that begin with the path.
func Read(path string, format Format) (*Table, error) {
	content, err := ReadFile(path, MaxBytes)
	if err != nil {
		return nil, err
	}
	t, err := Parse(content, format)
	if err != nil {
		return nil, core.Invalid("", "%s: %w", path, err)
	}
	for i, note := range t.Notes {
		t.Notes[i] = notice.Phrasef("%s: %s", path, note)
	}
	for i, warning := range t.Warnings {
		t.Warnings[i] = warning.After("%s: ", path)
	}
	return t, nil
}

// ReadFile reads a file of at most limit bytes.
func ReadFile(path string, limit int64) ([]byte, error) {
	tooLarge := core.Invalid("", "%s is larger than the limit of %d MiB", path, limit>>20)
	if info, err := os.Stat(path); err == nil && info.Size() > limit {
		return nil, tooLarge
	}
	var content []byte
	file, err := os.Open(path)
	if err == nil {
		defer file.Close()
		content, err = io.ReadAll(io.LimitReader(file, limit+1))
	}
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, core.Invalid("", "cannot read %s: %w", path, cause.Err)
	}
	if int64(len(content)) > limit {
		return nil, tooLarge
	}
	return content, err
}

// Parse reads a file's content, whose first bytes tell its kind.
func Parse(content []byte, format Format) (*Table, error) {
	switch {
	case bytes.HasPrefix(content, []byte("\x93NUMPY")):
		if format.Columns != nil {
			return nil, fmt.Errorf("%w: an array has no names; save it as CSV", ErrColumns)
		}
		return parseNPY(content)
	case bytes.HasPrefix(content, []byte("PK\x03\x04")):
		return parseWorkbook(content, format)
	case bytes.HasPrefix(content, []byte("\xd0\xcf\x11\xe0")):
		return nil, errors.New("this is an old .xls or an encrypted workbook; save it as .xlsx or CSV")
	}
	text, guessed, err := Text(content, format.Encoding)
	if err != nil {
		return nil, err
	}
	t, err := parseText(text, format)
	if err == nil && guessed {
		t.note("not UTF-8, so read as Windows-1252%s", formatOption("`encoding` names another"))
	}
	return t, err
}

func (t *Table) note(format string, args ...any) {
	t.Notes = append(t.Notes, notice.Phrasef(format, args...))
}

// formatOption is the end of a note, which tells how to have the file read otherwise.
func formatOption(use string) notice.Piece {
	return notice.Setting("observed.format").As(" (format option " + use + ")")
}

// Typed returns column j of the matrix as the file spells it, with "" where missing. It is nil for an array.
func (t *Table) Typed(j int) []string {
	if t.body == nil {
		return nil
	}
	return textAt(t.body, t.places[j])
}

// Line returns the line of the file that holds row i. It is not for an array.
func (t *Table) Line(i int) int { return t.body[i].line }

// Vector returns the values of a table that is one row or one column, and their names if it has them.
func (t *Table) Vector() (values []float64, names []string, err error) {
	switch {
	case t.Cols == 1 && t.RowNames != nil && !isNumber(t.RowNames[0]):
		return t.Data, t.RowNames, nil
	case t.Cols == 1 && t.Rows > 1 && len(t.Text) > 0:
		return t.Data, t.Text[0].Cells, nil
	case t.Rows == 1:
		return t.Data, t.Columns, nil
	case t.Cols == 1:
		return t.Data, nil, nil
	}
	return nil, nil, fmt.Errorf("has %d rows and %d columns, but should be one row or one column", t.Rows, t.Cols)
}

// Ambiguous is the code of a line that can be read in two ways. Its remedy is a format option.
const Ambiguous notice.Code = "ambiguous-table"

func ambiguous(line int, why, options string) error {
	return notice.New(Ambiguous, "line %d: %s", line, why).
		Advise("settle it with the format option %s (under observed.format, or in --format)", options).Err()
}
