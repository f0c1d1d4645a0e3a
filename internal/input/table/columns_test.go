package table_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/synthlik/synthlik/internal/input/table"
	. "github.com/synthlik/synthlik/internal/testkit"
)

// show gives a table's names, numbers and text, or its error.
func show(content string, format table.Format) string {
	t, err := table.Parse([]byte(content), format)
	if err != nil {
		return err.Error()
	}
	text := fmt.Sprint(t.Columns, t.Data)
	for _, column := range t.Text {
		text += fmt.Sprintf(" %s=%s", column.Name, strings.Join(column.Cells, "|"))
	}
	return text
}

func TestColumnsThatAreNotNumbers(t *testing.T) {
	for content, want := range map[string]string{
		"site,y\nA,1.5\nB,2\n":                                      "[y] [1.5 2] site=A|B",
		"y,site\n1.5,A\n2,B\n":                                      "[y] [1.5 2] site=A|B",
		"1.5,A\n2,B\n":                                              "[] [1.5 2] =A|B",
		"y\tsite\n1.5\tA\n2\tNA\n":                                  "[y] [1.5 2] site=A|",
		"y site\n1.5 A\n2 B\n":                                      "[y] [1.5 2] site=A|B",
		"site,y\nNA,1.5\nB,2\n":                                     "[y] [1.5 2] site=|B",
		"y,remark\nNA,lost\n2,\n":                                   "[y] [NaN 2] remark=lost|",
		"day,y\n2024-03-01,1.5\n2024-03-02,2\n":                     "[y] [1.5 2] day=2024-03-01|2024-03-02",
		"y,at\n1.5,2024-03-01 12:30\n2,2024-03-02 08:00\n":          "[y] [1.5 2] at=2024-03-01 12:30|2024-03-02 08:00",
		"site;day;y\nA;1.3.2024;1,5\nB;2.3.2024;2,5\n":              "[y] [1.5 2.5] site=A|B day=1.3.2024|2.3.2024",
		"A;1/3/24;1,5\nB;2/3/24;2,5\n":                              "[] [1.5 2.5] =A|B =1/3/24|2/3/24",
		"site,plot,y\nA,Plot 3,5\nB,Plot 4,6\n":                     "[y] [5 6] site=A|B plot=Plot 3|Plot 4",
		"y,remark\n1,\"wet, cold\"\n2,dry\n":                        "[y] [1 2] remark=wet, cold|dry",
		"y,remark\n1,\"wet,\ncold\"\n2,5\" deep\n":                  "[y] [1 2] remark=wet, cold|5\" deep",
		"a\tday 1\n1.5\t2\n":                                        "[a day 1] [1.5 2]",
		"site,y\nA,1\nB,2\nC,north,3\n":                             `line 4, column 2: "north" is not a number; correct it, or write NA if it is missing`,
		"My survey\n\ny,site\nkg,name\n1.5,A\n2,B\n":                "[y] [1.5 2] site=A|B",
		"\"\",\"y\",\"site\"\n\"1\",1.5,\"A\"\n\"2\",2,\"B\"\n":     "[y] [1.5 2] site=A|B",
		"y,alive\n1.5,TRUE\n2,FALSE\n3,NA\n":                        "[y alive] [1.5 1 2 0 3 NaN]",
		"alive\nTrue\nFalse\n":                                      "[alive] [1 0]",
		"TRUE\nFALSE\n":                                             "[] [1 0]",
		"alive,y\nTRUE,1.5\nFALSE,2\n":                              "[y] [1.5 2] alive=TRUE|FALSE",
		"true\n1.5\n2\n":                                            "[true] [1.5 2]",
		"mean,extinct\n1.5,true\n":                                  "[mean extinct] [1.5 1]",
		"y,site\n" + strings.Repeat("1,A\n", 299) + "2,Z\nlost,Z\n": `line 302, column 1: "lost" is not a number; correct it, or write NA if it is missing`,
		"y,z\n1,5%\n2,6%\n":                                         `line 2, column 2: "5%" is not a number; correct it, or write NA if it is missing`,
		"1,two,3\n":                                                 `line 1, column 2: "two" is not a number; correct it, or write NA if it is missing`,
	} {
		if got := show(content, table.Format{}); got != want {
			t.Errorf("%.60q: got %s, want %s", content, got, want)
		}
	}
	if got := show("id,site,2020\nA,x,5\nB,y,6\n", table.Format{Header: new(true)}); got != "[2020] [5 6] id=A|B site=x|y" {
		t.Errorf("under a header with a number: got %s", got)
	}
	Mentions(t, show("site,y,z\nA,1.5*,2\nB,3,4\n", table.Format{}), "line 2", `"1.5*"`)
	Mentions(t, show("site,wet,y\nA,TRUE,1.5*\nB,FALSE,2\nC,TRUE,3\n", table.Format{}), `"1.5*"`)
	Mentions(t, Must(table.Parse([]byte("A,1,x\nB,2,y\n"), table.Format{})).LeftOut(), "columns 1, 3")
}

func TestColumnsAreChosenByName(t *testing.T) {
	const survey = "alive,tag,prey,site,predator\nTRUE,7,1,A,2\nFALSE,8b,3,B,4\n"
	for columns, want := range map[string]string{
		"predator prey": "[predator prey] [2 1 4 3]",
		"site prey":     "[prey] [1 3] site=A|B",
		"alive":         "[alive] [1 0]",
		"pray":          `there is no column "pray"; did you mean "prey"?`,
		"site":          "there is no column of numbers",
		"tag":           `line 3, column 2: "8b" is not a number`,
	} {
		if got := show(survey, table.Format{Columns: strings.Fields(columns)}); !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", columns, got, want)
		}
	}
	prey := table.Format{Columns: []string{"prey"}}
	Mentions(t, show("1.5,2\n3,4\n", prey), "no header")
	Mentions(t, show(forms["bare npy"], prey), "no names")
	Mentions(t, show("prey,prey\n1.5,2\n", prey), "two columns")
}

func TestNamesOfAColumnMayFollowItsValues(t *testing.T) {
	for _, content := range []string{"value,name\n1.5,sd\n4,mean\n", ",name,value\n0,sd,1.5\n1,mean,4\n"} {
		values, names, err := Must(table.Parse([]byte(content), table.Format{})).Vector()
		if got := fmt.Sprint(values, names, err); got != "[1.5 4] [sd mean] <nil>" {
			t.Errorf("%q: got %s", content, got)
		}
	}
}

func TestThousandsSetApartBySpaces(t *testing.T) {
	for _, space := range []string{"\u00a0", "\u202f", "\u2009", " ", "'"} {
		for content, want := range map[string]string{
			"a;b\n1_040,5;2,5\n980,25;12_000\n": "[a b] [1040.5 2.5 980.25 12000]",
			"1_040,5;2_500,125\n":               "[] [1040.5 2500.125]",
			"a\tb\n-1_040.5\t2\n3\t1_000_000\n": "[a b] [-1040.5 2 3 1e+06]",
			"weight\n1_040,5\n980,2\n":          "[weight] [1040.5 980.2]",
			"1_040,5\n2_500,2\n":                "[] [1040.5 2500.2]",
			"1_240\n980\n":                      "[] [1240 980]",
		} {
			content = strings.ReplaceAll(content, "_", space)
			if got := show(content, table.Format{}); got != want {
				t.Errorf("%q: got %s, want %s", content, got, want)
			}
		}
	}
	for content, want := range map[string]string{
		"100 200\n300 400\n":       "[] [100 200 300 400]",
		"0,125 200,25 100\n":       "[] [0.125 200.25 100]",
		"1 200,5\n3 400,2\n":       "[] [1 200.5 3 400.2]",
		"1.5\u00a02\n3\u00a04.5\n": "[] [1.5 2 3 4.5]",
	} {
		if got := show(content, table.Format{}); got != want {
			t.Errorf("%q: got %s, want %s", content, got, want)
		}
	}
}

func TestALastRowThatSumsUpIsPointedOut(t *testing.T) {
	for last, want := range map[string]struct{ warning, note string }{
		"Total,4,6":    {warning: "line 3 seems to hold the totals"},
		"Average,2,NA": {warning: "line 3 seems to hold the means"},
		"Total,9,9":    {note: "kept line 3 as data"},
		"mean,9,9":     {},
		"C,4,6":        {},
	} {
		read := Must(table.Parse([]byte("A,1,2\nB,3,4\n"+last), table.Format{}))
		warning, note := read.Warnings.String(), slices.Concat(read.Notes...).String()
		Mentions(t, warning, want.warning)
		Mentions(t, note, want.note)
		if (warning == "") != (want.warning == "") || (note == "") != (want.note == "") {
			t.Errorf("%s: it warns %q and notes %q", last, warning, note)
		}
	}
}
