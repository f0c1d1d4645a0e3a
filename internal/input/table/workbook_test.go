package table_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/synthlik/synthlik/internal/input/table"
	. "github.com/synthlik/synthlik/internal/testkit"
)

const sheetPart = "xl/worksheets/sheet1.xml"

// workbookOf has another library write a workbook.
func workbookOf(rows ...[]any) *excelize.File {
	book := excelize.NewFile()
	for i, cells := range rows {
		_ = book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &cells)
	}
	return book
}

func saved(book *excelize.File) []byte { return Must(book.WriteToBuffer()).Bytes() }

// edited returns a workbook with one of its parts changed.
func edited(content []byte, part string, edit func(string) string) []byte {
	var result bytes.Buffer
	archive := zip.NewWriter(&result)
	for _, file := range Must(zip.NewReader(bytes.NewReader(content), int64(len(content)))).File {
		text := string(Must(io.ReadAll(Must(file.Open()))))
		if file.Name == part {
			text = edit(text)
		}
		Must(io.WriteString(Must(archive.Create(file.Name)), text))
	}
	_ = archive.Close()
	return result.Bytes()
}

// withRows returns a workbook whose sheet has the given XML for its rows.
func withRows(rows string) []byte {
	return edited(saved(workbookOf()), sheetPart, func(string) string {
		return "<worksheet><sheetData>" + rows + "</sheetData></worksheet>"
	})
}

func TestNumericCellsHaveNoDecimalMark(t *testing.T) {
	for _, c := range []struct {
		decimal string
		typed   string // a number in a text cell
		want    string
	}{
		{decimal: "comma", typed: "1.234", want: "[1.234 -12.5 123456 1234]"},
		{decimal: "comma", typed: "1,234", want: "[1.234 -12.5 123456 1.234]"},
		{decimal: "point", typed: "1,234", want: "[1.234 -12.5 123456 1234]"},
		{typed: "2,5", want: "[1.234 -12.5 123456 2.5]"},
		{typed: "1.000,5", want: "[1.234 -12.5 123456 1000.5]"},
		{typed: "1,000.5", want: "[1.234 -12.5 123456 1000.5]"},
	} {
		content := saved(workbookOf([]any{"a", "b"}, []any{1.234, -12.5}, []any{123456, c.typed}))
		got, err := table.Parse(content, table.Format{Decimal: c.decimal})
		if err != nil || fmt.Sprint(got.Data) != c.want {
			t.Errorf("%+v: got %v, %v", c, got, err)
		}
	}
}

func TestDatesAndBooleansBecomeText(t *testing.T) {
	day := time.Date(2024, time.March, 1, 0, 0, 0, 0, time.UTC)
	for _, from1904 := range []bool{false, true} {
		book := workbookOf()
		_ = book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904})
		_ = book.SetSheetRow("Sheet1", "A1", &[]any{day, day.Add(870 * time.Minute), 90 * time.Minute, true, false, 45352})
		if got := table.CellTexts(saved(book)); got != "2024-03-01 2024-03-01T14:30:00 01:30:00 TRUE FALSE 45352" {
			t.Errorf("from 1904 is %v: got %s", from1904, got)
		}
	}
}

func TestColumnOfDatesIsNotNumbers(t *testing.T) {
	day := time.Date(2024, time.March, 1, 0, 0, 0, 0, time.UTC)
	content := saved(workbookOf(
		[]any{"prey", "day", "wet"}, []any{1.234, day, true}, []any{5, day.Add(36 * time.Hour), false},
	))
	got, err := table.Parse(content, table.Format{Decimal: "comma"})
	const want = "[1.234 1 5 0] [prey wet] [{day 2 [2024-03-01 2024-03-02T12:00:00] <nil>}]"
	if err != nil || fmt.Sprint(got.Data, got.Columns, got.Text) != want {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestNumberFormatTellsADateFromANumber(t *testing.T) {
	for code, want := range map[string]string{
		`dd/mm/yyyy`:                   "1900-04-09T12:00:00",
		`[$-F800]dddd\,\ mmmm\ dd`:     "1900-04-09T12:00:00",
		`MMM`:                          "1900-04-09T12:00:00",
		`yyyy-mm-dd hh:mm:ss.000;@`:    "1900-04-09T12:00:00",
		`[h]:mm`:                       "2412:00:00",
		`General`:                      "100.5",
		`0.0" days"`:                   "100.5",
		`0.0 m`:                        "100.5",
		`0.00E+00`:                     "100.5",
		`[Red]#,##0\ [$USD];\(#,##0\)`: "100.5",
		`"day "@`:                      "100.5",
	} {
		book := workbookOf([]any{100.5})
		_ = book.SetCellStyle("Sheet1", "A1", "A1", Must(book.NewStyle(&excelize.Style{CustomNumFmt: &code})))
		if got := table.CellTexts(saved(book)); got != want {
			t.Errorf("%s: got %s", code, got)
		}
	}
}

func TestCellsAsOtherProgramsWriteThem(t *testing.T) {
	content := withRows(`<row><c t="inlineStr"><is><r><t>pr</t></r><r><t>ey_x000D_</t></r><rPh><t>x</t></rPh></is></c>` +
		`<c t="str"><f>"b"</f><v>b</v></c></row>` +
		`<row><c><v>1.0E-3</v></c><c t="n"><f>1-1</f><v>0</v></c></row>` +
		`<x:row r="3" xmlns:x="x"><x:c r="B3"><x:v>4</x:v></x:c><x:c r="XFD3" s="0"/></x:row>` +
		`<row><c t="e"><f>NA()</f><v>#N/A</v></c><c t="str"><f>""</f><v></v></c></row>`)
	got, err := table.Parse(content, table.Format{})
	if err != nil || fmt.Sprint(got.Batch, got.Columns) != "{3 2 [0.001 0 NaN 4 NaN NaN]} [prey b]" {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestFormulaWithNoResultIsRefused(t *testing.T) {
	for _, cell := range []string{
		`<c><f>A2*2</f></c>`,
		`<c t="str"><f>A2*2</f></c>`,
		`<c><f>A2*2</f><v/></c>`,
		`<c><f t="shared" si="0"/></c>`,
		`<c><f>A2*2</f><v>0</v></c>`, // a placeholder
	} {
		content := withRows(`<row><c><v>1</v></c><c><v>2</v></c></row><row><c><v>3</v></c>` + cell + `</row>` +
			`<row><c><v>5</v></c><c><f>A3+1</f><v>6</v></c></row>`)
		content = edited(content, "xl/workbook.xml", strings.NewReplacer("<calcPr", `<calcPr fullCalcOnLoad="1"`).Replace)
		_, err := table.Parse(content, table.Format{})
		Mentions(t, fmt.Sprint(err), "cell B2", "no stored result", "recalculate")
		if got, err := table.Parse(content, table.Format{Skip: new(2)}); err != nil || fmt.Sprint(got.Data) != "[5 6]" {
			t.Errorf("below %s: got %v, %v", cell, got, err)
		}
	}
}

func TestErrorCellIsNotANumber(t *testing.T) {
	content := withRows(`<row><c><v>1</v></c><c><v>2</v></c></row>` +
		`<row><c><v>3</v></c><c t="e"><f>1/0</f><v>#DIV/0!</v></c></row>`)
	_, err := table.Parse(content, table.Format{})
	Mentions(t, fmt.Sprint(err), "line 2, column 2", "#DIV/0!")
}

func TestTruncatedWorkbookIsRefused(t *testing.T) {
	whole := saved(workbookOf([]any{"a", "b"}, []any{1, 2}, []any{3, 4}, []any{5, 6}))
	cutAt := func(part, mark string) []byte {
		return edited(whole, part, func(text string) string { return text[:strings.Index(text, mark)] })
	}
	for name, content := range map[string][]byte{
		"between rows":       cutAt(sheetPart, `<row r="4"`),
		"in a row":           cutAt(sheetPart, `<c r="B4"`),
		"to nothing":         cutAt(sheetPart, "<"),
		"in the text":        cutAt("xl/sharedStrings.xml", "<t>b"),
		"in the styles":      cutAt("xl/styles.xml", "<cellXfs"),
		"the archive itself": whole[:len(whole)/2],
	} {
		if got, err := table.Parse(content, table.Format{}); err == nil || !strings.Contains(err.Error(), "cut short") {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}

func TestStrayCellsAreRefusedBeforeMemoryIsSpent(t *testing.T) {
	const number = `<c><v>1.5</v></c>`
	strayRow := func(i int) string { return fmt.Sprintf(`<row>%s<c r="XFD%d"><v>1</v></c></row>`, number, i) }
	var everyRow strings.Builder
	for i := range 20_000 {
		everyRow.WriteString(strayRow(i + 1))
	}
	for _, c := range []struct {
		rows    string
		phrases []string
	}{
		{everyRow.String(), []string{"limit", "column XFD"}},
		{strayRow(1) + strings.Repeat("<row>"+number+"</row>", 20_000), []string{"limit", "column XFD"}},
		{strayRow(1) + strings.Repeat("<row>"+number+"</row>", 3000), []string{"almost all empty", "column XFD"}},
		{"<row>" + number + `</row><row r="1048576">` + number + "</row>", []string{"stray", "row 1048576"}},
	} {
		content := withRows(c.rows)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := table.Parse(content, table.Format{})
		runtime.ReadMemStats(&after)
		Mentions(t, fmt.Sprint(err), c.phrases...)
		if spent := (after.TotalAlloc - before.TotalAlloc) >> 20; spent > 50 {
			t.Errorf("it took %d MiB to say %v", spent, err)
		}
	}
}
