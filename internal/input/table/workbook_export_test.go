package table

import "strings"

// CellTexts returns the cells that a workbook's first sheet hands to the rest of the reader, or its error.
func CellTexts(content []byte) string {
	book, err := openWorkbook(content)
	if err != nil {
		return err.Error()
	}
	var texts []string
	err = book.eachCell(book.sheets[0], func(c sheetCell) error {
		texts = append(texts, c.text)
		return nil
	})
	if err != nil {
		return err.Error()
	}
	return strings.Join(texts, " ")
}
