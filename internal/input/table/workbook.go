package table

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/synthlik/synthlik/core"
)

func parseWorkbook(content []byte, f Format) (*Table, error) {
	book, err := excelize.OpenReader(bytes.NewReader(content), excelize.Options{RawCellValue: true, UnzipSizeLimit: 4 * MaxBytes})
	if err != nil {
		return nil, fmt.Errorf("cannot read it as an .xlsx workbook (an .npz or .zip must be unpacked first): %w", err)
	}
	defer book.Close()
	sheets := book.GetSheetList()
	if f.Sheet != "" && !slices.Contains(sheets, f.Sheet) {
		return nil, fmt.Errorf("there is no sheet %q; %s", f.Sheet, core.Suggest(f.Sheet, sheets))
	}
	filled := map[string][][]string{}
	for _, sheet := range sheets {
		if f.Sheet != "" && sheet != f.Sheet {
			continue
		}
		cells, err := book.GetRows(sheet)
		if err != nil {
			return nil, fmt.Errorf("sheet %s: %w", sheet, err)
		}
		if len(cells) > 0 {
			filled[sheet] = cells
		}
	}
	names := slices.Sorted(maps.Keys(filled))
	if len(names) == 0 {
		return nil, errors.New("the workbook is empty")
	} else if len(names) > 1 {
		return nil, fmt.Errorf("the sheets %s all hold cells; choose one with the format option `sheet`", strings.Join(names, ", "))
	}
	sheet := filled[names[0]]
	width := len(slices.MaxFunc(sheet, func(a, b []string) int { return len(a) - len(b) }))
	if width*len(sheet) > MaxCells {
		return nil, errTooManyCells
	}
	var rows []row
	for i, cells := range sheet {
		if f.Skip != nil && i < *f.Skip {
			continue
		}
		r := row{i + 1, make([]string, width)}
		for j, cell := range cells {
			r.cells[j] = strings.TrimSpace(cell)
		}
		if len(cells) > 0 || len(rows) > 0 {
			rows = append(rows, r)
		}
	}
	return assemble(rows, f)
}
