package table_test

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/synthlik/synthlik/internal/input/table"
	. "github.com/synthlik/synthlik/internal/testkit"
)

const clean = "a,b,é\n1.5,-2,1000\n0.25,NA,-0.125\n"

func encoded(e encoding.Encoding) string { return Must(e.NewEncoder().String(clean)) }

func workbook(sheets ...string) string {
	book := excelize.NewFile()
	for _, sheet := range sheets {
		Must(book.NewSheet(sheet))
		for cell, row := range map[string][]any{"B1": {"Results"}, "B3": {"a", "b", "é"}, "B4": {1.5, -2, 1000}, "B5": {0.25, nil, -0.125}} {
			_ = book.SetSheetRow(sheet, cell, &row)
		}
		_ = book.SetCellStyle(sheet, "B4", "D5", Must(book.NewStyle(&excelize.Style{NumFmt: 1}))) // shown rounded
	}
	return Must(book.WriteToBuffer()).String()
}

// Every form holds the clean file's numbers. Those whose names begin with "bare" have no header.
var forms = map[string]string{
	"clean":                 clean,
	"semicolons":            "a;b;é\n1.5;-2;1000\n0.25;NA;-0.125\n",
	"decimal commas":        "a;b;é\n1,5;-2;1000\n0,25;;-0,125\n",
	"quoted decimal commas": "a,b,é\n\"1,5\",-2,1000\n\"0,25\",,\"-0,125\"\n",
	"thousands":             "a;b;é\n1,5;-2;1.000,0\n0,25;;-0,125\n",
	"tabs":                  "a\tb\té\n1.5\t-2\t1000\n0.25\t\t-0.125\n",
	"spaces":                "  a   b  é\n  1.5  -2 1000 \n0.25 NaN -0.125\n",
	"comma and space":       "a, b, é\n1.5, -2, 1000\n0.25, nan, -0.125",
	"BOM":                   "\ufeff" + clean,
	"UTF-16 LE":             encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
	"UTF-16 BE":             encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
	"UTF-16, no BOM":        encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
	"Windows-1252":          encoded(charmap.Windows1252),
	"CRLF":                  strings.ReplaceAll(clean, "\n", "\r\n"),
	"CR":                    strings.ReplaceAll(clean, "\n", "\r"),
	"title":                 "Field season, 2024\n\n" + clean,
	"padded title":          "Results,,\n,,\n" + clean,
	"units row":             "a,b,é\nkg,-,m/s\n1.5,-2,1000\n0.25,NA,-0.125\n",
	"Excel's hint":          "sep=;\na;b;é\n1,5;-2;1000\n0,25;NA;-0,125\n",
	"empty rows":            "\na,b,é\n\n1.5,-2,1000\n,,\n0.25,NA,-0.125\n,,\n\n",
	"trailing delimiter":    "a,b,é,\n1.5,-2,1000,\n0.25,NA,-0.125,\n",
	"quoted":                "\"a\",\"b\",\"é\"\n\"1.5\",\"-2\",\"1000\"\n\"0.25\",\"\",\"-0.125\"\n",
	"R write.csv":           "\"\",\"a\",\"b\",\"é\"\n\"1\",1.5,-2,1000\n\"2\",0.25,NA,-0.125\n",
	"R write.table":         "\"a\" \"b\" \"é\"\n\"1\" 1.5 -2 1000\n\"2\" 0.25 NA -0.125\n",
	"pandas":                ",a,b,é\n0,1.5,-2.0,1000.0\n1,0.25,,-0.125\n",
	"NumPy header":          "# a b é\n1.5e+00 -2.0e+00 1.0e+03\n2.5e-01 nan -1.25e-01\n",
	"Fortran":               "a b é\n1.5D+00 -2.0d0 1.0D+03\n0.25+000 NaN -1.25D-01\n",
	"Unicode minus":         strings.ReplaceAll(clean, "-", "\u2212"),
	"workbook":              workbook("Data"),
	"bare":                  "1.5,-2,1000\n0.25,NA,-0.125\n",
	"bare, titled":          "My data\n1.5,-2,1000\n0.25,NA,-0.125\n",
	"bare decimal commas":   "1,5 -2 1000\n0,25 NA -0,125\n",
	"bare pandas":           ",0,1,2\n0,1.5,-2.0,1000.0\n1,0.25,,-0.125\n",
	"bare pandas, no index": "0,1,2\n1.5,-2.0,1000.0\n0.25,,-0.125\n",
	"bare npy":              string(Must(os.ReadFile("testdata/c.npy"))),
	"bare Fortran npy":      string(Must(os.ReadFile("testdata/fortran-float32.npy"))),
}

func TestFormsOfATable(t *testing.T) {
	for name, content := range forms {
		want := "{2 3 [1.5 -2 1000 0.25 NaN -0.125]} [a b é]"
		if strings.HasPrefix(name, "bare") {
			want = strings.Replace(want, "a b é", "", 1)
		}
		if got, err := table.Parse([]byte(content), table.Format{}); err != nil {
			t.Errorf("%s: %v", name, err)
		} else if text := fmt.Sprint(got.Batch, got.Columns); text != want {
			t.Errorf("%s: got %s", name, text)
		}
	}
}

func TestFormsOfAVector(t *testing.T) {
	for content, want := range map[string]string{
		",-1,4":                                          "[NaN -1 4] []",
		"Title\n\"\"\n3\n-1\n4\n":                        "[3 -1 4] []",
		"３.５\n-1\n4\n":                                   "",
		"3,-1,4":                                         "[3 -1 4] []",
		"3\n-1\n\n4\n":                                   "[3 -1 4] []",
		"height\n3\n-1\n4\n":                             "[3 -1 4] []",
		"3,05\n-1,5\n4\n":                                "[3.05 -1.5 4] []",
		"3,5\n-1,5\n4,5\n":                               "[3.5 -1.5 4.5] []", // settled by the expected width
		"a,b,c\n3,-1,4\n":                                "[3 -1 4] [a b c]",
		"a,3\nb,-1\nc,4\n":                               "[3 -1 4] [a b c]",
		"name;value\na;3,5\nb;-1\nc;4\n":                 "[3.5 -1 4] [a b c]",
		",0\na,3\nb,-1\nc,4\n":                           "[3 -1 4] [a b c]",
		"0\n3.0\n-1.0\n4.0\n":                            "", // pandas' header, or a fourth value
		"0,3.5\n1,-1.0\n2,4.0\n":                         "[3.5 -1 4] []",
		"\"\",\"x\"\n\"1\",3\n\"2\",-1\n\"3\",4\n":       "[3 -1 4] []",
		"\"x\"\n\"1\" 3\n\"2\" -1\n\"3\" 4\n":            "[3 -1 4] []",
		string(Must(os.ReadFile("testdata/vector.npy"))): "[3 -1 4] []",
	} {
		got := ""
		parsed, err := table.Parse([]byte(content), table.Format{Width: 3})
		if err == nil {
			values, names, _ := parsed.Vector()
			got = fmt.Sprint(values, names)
		}
		if got != want {
			t.Errorf("%q: got %s, %v", content, got, err)
		}
	}
}

func TestDoubtIsRefusedWithItsRemedy(t *testing.T) {
	for _, c := range []struct {
		content string
		phrases []string
		format  table.Format
		want    []float64
	}{
		{"1,5\n2,5\n", []string{"line 1", "decimal: comma"}, table.Format{Decimal: "comma"}, []float64{1.5, 2.5}},
		{"1,5\n2,5\n", []string{"delimiter: comma"}, table.Format{Delimiter: "comma"}, []float64{1, 5, 2, 5}},
		{"a\tb\n7\t1,234\n", []string{"line 2", "1,234", "thousands"}, table.Format{Decimal: "point"}, []float64{7, 1234}},
		{"1.5,2.x,3\n4,5,6\n", []string{"line 1", `"2.x"`, "skip: 1"}, table.Format{Skip: new(1)}, []float64{4, 5, 6}},
		{"id,20,21\n4,5,6\n", []string{"line 1", "header: true"}, table.Format{Header: new(true), RowNames: new(true)}, []float64{5, 6}},
		{"0,1\n0.5,2\n3,4\n", []string{"line 1", "pandas"}, table.Format{Header: new(false)}, []float64{0, 1, 0.5, 2, 3, 4}},
		{"1,,2\n,,\n3,4,5\n", []string{"line 2", "empty_rows"}, table.Format{}, nil},
		{workbook("One", "Two"), []string{"One, Two", "`sheet`"}, table.Format{}, nil},
		{"1.5x\n2\n3\n", []string{"line 1", `"1.5x"`}, table.Format{}, nil},
		{"a,b\n1.5,2\n3\n", []string{"line 3", "NA"}, table.Format{}, nil},
		{"a,b\n1.5,2\n3,#DIV/0!\n", []string{"line 3, column 2"}, table.Format{}, nil},
		{"a;b\n1,5;2\n3.5;4\n", []string{"line 3", "decimal mark"}, table.Format{}, nil},
		{"a,b\n1.5,2\nTotal,2\n", []string{"line 3", `"Total"`}, table.Format{}, nil},
		{"a,b\n", []string{"line 1"}, table.Format{}, nil},
		{"\n\n", []string{"empty"}, table.Format{}, nil},
		{"\x00\x01\x02\x00\x00\x00\x00\x07", []string{"not a text file"}, table.Format{}, nil},
		{strings.Replace(forms["bare npy"], "(2, 3), }        ", "(99999, 99999), }", 1), []string{"limit"}, table.Format{}, nil},
	} {
		_, err := table.Parse([]byte(c.content), table.Format{})
		if Mentions(t, fmt.Sprint(err), c.phrases...); c.want == nil {
			continue
		}
		if got, err := table.Parse([]byte(c.content), c.format); err != nil || !slices.Equal(got.Data, c.want) {
			t.Errorf("%q with %+v: got %v, %v", c.content, c.format, got, err)
		}
	}
	if got := Must(table.Parse([]byte("1,,2\n,,\n3,4,5\n"), table.Format{EmptyRows: "missing"})); got.Rows != 3 {
		t.Errorf("kept %d rows", got.Rows)
	}
	Must(table.Parse([]byte(workbook("One", "Two")), table.Format{Sheet: "Two"}))
}

func TestLargeFilesAreRefusedUnread(t *testing.T) {
	path := WriteFile(t, t.TempDir(), "large.csv", "")
	if err := os.Truncate(path, table.MaxBytes+1); err != nil {
		t.Fatal(err)
	}
	_, err := table.Read(path, table.Format{})
	Mentions(t, fmt.Sprint(err), "limit of 256 MiB")
}

func FuzzParse(f *testing.F) {
	for _, content := range forms {
		f.Add([]byte(content), uint8(0))
		f.Add([]byte(content), uint8(len(content)))
	}
	f.Fuzz(func(t *testing.T, content []byte, options uint8) {
		format := table.Format{
			Width: int(options % 4), Header: []*bool{nil, nil, new(true), new(false)}[options/4%4],
			Decimal: []string{"", "", "comma", "point"}[options/16%4], EmptyRows: []string{"", "", "skip", "missing"}[options/64],
		}
		got, err := table.Parse(content, format)
		if err != nil {
			return
		}
		if got.Rows < 1 || got.Cols < 1 || len(got.Data) != got.Rows*got.Cols || got.Columns != nil && len(got.Columns) != got.Cols || got.RowNames != nil && len(got.RowNames) != got.Rows {
			t.Errorf("an inconsistent table: %+v", got)
		}
	})
}
