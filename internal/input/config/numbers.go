package config

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/names"
)

// Observed numbers in memory are written to files, exactly. So they reach every kind
// of simulator as a file's would, and the run keeps a copy from which it can be repeated.

// writeNumbers replaces the numbers in the mapping of `observed`, if it has any, by files in dir.
func writeNumbers(observed map[string]any, dir string) (written bool, err error) {
	for _, key := range []string{"data", "summaries"} {
		if observed[key] == nil || namesFiles(observed[key]) {
			continue
		}
		if written {
			return false, core.Invalid("observed", "has both data and summaries; keep one")
		}
		if err := writeKey(observed, key, dir); err != nil {
			return false, names.Within("observed", err)
		}
		written = true
	}
	return written, nil
}

func namesFiles(value any) bool {
	if list, ok := value.([]any); ok && len(list) > 0 {
		value = list[0]
	}
	_, isText := value.(string)
	return isText
}

// depthOf is 1 for a list of numbers, 2 for a list of those, and so on.
func depthOf(value any) int {
	list, isList := value.([]any)
	switch {
	case !isList:
		return 0
	case len(list) == 0:
		return 1
	}
	return 1 + depthOf(list[0])
}

func writeKey(observed map[string]any, key, dir string) error {
	if observed["format"] != nil {
		return core.Invalid("format", "is for a file, and observed.%s holds numbers; remove it", key)
	}
	header, err := headerOf(observed)
	if err != nil {
		return core.Under("columns", err)
	}
	// Nothing is left for the reader to guess.
	observed["format"] = map[string]any{"delimiter": "comma", "decimal": "point", "header": header != nil, "row_names": false}

	value := observed[key]
	depth := depthOf(value)
	switch {
	case depth == 1 && key == "data":
		value = asColumn(value.([]any))
	case depth == 1:
		value = []any{value}
	case depth == 2 && key == "summaries" && len(value.([]any)) > 1 && observed["independent"] == nil:
		return core.Invalid(key, "has several rows; give one []float64, or add `independent: true` if each row is a data set")
	case depth == 3 && key == "data":
		observed[key], err = writeDataSets(value.([]any), header, dir)
		return names.Within(key, err)
	case depth != 2:
		return core.Invalid(key, "want a file's name, a []float64 or a [][]float64 of rows; any names go in observed.columns")
	}
	path := filepath.Join(dir, "observed.csv")
	observed[key] = path
	return names.Within(key, writeRows(path, header, value))
}

func headerOf(observed map[string]any) (header []string, err error) {
	if observed["columns"] == nil {
		return nil, nil
	}
	if err := core.Decode(observed["columns"], &header); err != nil {
		return nil, err
	}
	return header, names.Check(header)
}

func asColumn(numbers []any) []any {
	rows := make([]any, len(numbers))
	for i := range numbers {
		rows[i] = numbers[i : i+1]
	}
	return rows
}

func writeDataSets(sets []any, header []string, dir string) (paths []any, err error) {
	for i, rows := range sets {
		path := filepath.Join(dir, fmt.Sprintf("observed-%d.csv", i+1))
		if err := writeRows(path, header, rows); err != nil {
			return nil, names.Within(fmt.Sprintf("[%d]", i), err)
		}
		paths = append(paths, path)
	}
	return paths, nil
}

func writeRows(path string, header []string, value any) error {
	rows, _ := value.([]any)
	if len(rows) == 0 {
		return errNoNumbers
	}
	var records [][]string
	for i, row := range rows {
		cells, err := cellsOf(row)
		if err != nil {
			return err
		}
		if i > 0 && len(cells) != len(records[0]) {
			return core.Invalid("", "row %d has %d values, but the first has %d; "+
				"give every row the same number, with NaN where a value is missing", i+1, len(cells), len(records[0]))
		}
		records = append(records, cells)
	}
	if header != nil {
		if len(header) != len(records[0]) {
			return core.Invalid("", "has %d columns, but observed.columns has %d names; name each one", len(records[0]), len(header))
		}
		records = append([][]string{header}, records...)
	}
	var text bytes.Buffer
	if err := csv.NewWriter(&text).WriteAll(records); err != nil {
		return err
	}
	return os.WriteFile(path, text.Bytes(), 0o666)
}

var errNoNumbers = core.Invalid("", "has a list or a row with no numbers; give at least one in each")

func cellsOf(row any) (cells []string, err error) {
	items, _ := row.([]any)
	if len(items) == 0 {
		return nil, errNoNumbers
	}
	for _, item := range items {
		x, isFloat := item.(float64) // unlike an option, it may be NaN
		if !isFloat {
			if err := core.Decode(item, &x); err != nil {
				return nil, err
			}
		}
		cells = append(cells, strconv.FormatFloat(x, 'g', -1, 64))
	}
	return cells, nil
}

// HideTemporary rewords an input error that names a temporary file, which the user has never seen.
func (o *Observed) HideTemporary(err error) error {
	fault, isInput := errors.AsType[*core.InputError](err)
	if !isInput || !o.Temporary {
		return err
	}
	text := fault.Err.Error()
	for i, path := range o.Files() {
		name := "the config"
		if o.DataList != nil {
			name = fmt.Sprintf("observed.data[%d]", i)
		}
		text = strings.ReplaceAll(text, path, name)
	}
	if text == fault.Err.Error() {
		return err
	}
	return core.Invalid(fault.Key, "%s", text)
}
