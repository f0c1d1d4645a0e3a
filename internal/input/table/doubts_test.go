package table_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/synthlik/synthlik/internal/input/table"
	. "github.com/synthlik/synthlik/internal/testkit"
)

func TestDoubtfulTablesAreWarnedOf(t *testing.T) {
	rowNames, header, thousands := table.Format{RowNames: new(true)}, table.Format{Header: new(true)}, table.Format{Decimal: "comma"}
	for _, c := range []struct {
		content, phrase string
		settled         table.Format
		want            string
	}{
		{"count\n1 200\n", "if a space sets thousands apart", rowNames, "[count] [200]"},
		{"count\n2 200\n1 350\n", "if a space sets thousands apart", table.Format{Delimiter: "semicolon"}, "[count] [2200 1350]"},
		{"day,weight\n1,12,5\n2,13,1\n", "if a comma is part of a number", rowNames, "[day weight] [12 5 13 1]"},
		{"a;b\n1.5;2;3\n2.5;4;5\n", "add its name to the header", rowNames, "[a b] [2 3 4 5]"},
		{"2019;2020\n5;6\n7;8\n", "2019 was read as data", header, "[2019 2020] [5 6 7 8]"},
		{"site,2019\nA,5\nB,6\n", "2019 was read as data", header, "[2019] [5 6] site=A|B"},
		{"site,2010,2015,2022\nA,5,6,7\n", "`header: true`", header, "[2010 2015 2022] [5 6 7] site=A"},
		{"year,2019,2020\nn,5,6\n", "line 1", table.Format{Header: new(false)}, "[] [2019 2020 5 6] =year|n"},
		{"a;b\n1.200;950\n", "the point in 1.200", thousands, "[a b] [1200 950]"},
		{"day;n\n1.3.2024;950\n2.3.2024;1.234\n", "line 3", table.Format{Decimal: "point"}, "[n] [950 1.234] day=1.3.2024|2.3.2024"},
		{"n\n1.200\n950\n", "the point in 1.200", thousands, "[n] [1200 950]"},
	} {
		Mentions(t, fmt.Sprint(Must(table.Parse([]byte(c.content), table.Format{})).Warnings), c.phrase)
		warnings := Must(table.Parse([]byte(c.content), c.settled)).Warnings
		if got := show(c.content, c.settled); got != c.want || warnings != nil {
			t.Errorf("%q, once settled: got %s and %q, want %s", c.content, got, warnings, c.want)
		}
	}
	for content, cell := range map[string]string{
		"site,y\nA,about 0.35\nB,1\n":                    "about 0.35",
		"y\n0.35 kg\n1\n":                                "0.35 kg",
		"site,y\nA,about 12\nB,1\n":                      "about 12",
		"y\n12 kg\n1\n":                                  "12 kg",
		"site,wet,y\nA,TRUE,lost\nB,FALSE,2\nC,TRUE,3\n": "lost",
	} {
		Mentions(t, fmt.Sprint(Must(table.Parse([]byte(content), table.Format{})).Warnings), "line 2", cell)
	}
	Mentions(t, show("count\n1 200\n1 350\n", table.Format{}), "line 2", "first cells repeat", "thousands")
	Mentions(t, show("day,weight\n1,12,5\n1,13,1\n", table.Format{}), "line 2", "first cells repeat", "in quotes")
}

func TestTablesThatLeaveNoDoubt(t *testing.T) {
	for content, want := range map[string]string{
		`"count"` + "\n\"1\" 200\n":                      "[count] [200]",
		"a b\n1 1.5 2\n2 3 4.5\n":                        "[a b] [1.5 2 3 4.5]",
		"a,b\nx,1,2\ny,3,4\n":                            "[a b] [1 2 3 4] =x|y",
		"site,2019,2020\nA,5,6\nB,7,8\n":                 "[2019 2020] [5 6 7 8] site=A|B",
		"site,plot,2000,2005,2010\nA,x,1,2,3\nB,y,4,5,6": "[2000 2005 2010] [1 2 3 4 5 6] site=A|B plot=x|y",
		",2019,2020\n0,5,6\n1,7,8\n":                     "[2019 2020] [5 6 7 8]",
		"A,1990,2004\nB,1985,2011\n":                     "[] [1990 2004 1985 2011] =A|B",
		"2019,5.5\n2020,6\n":                             "[] [2019 5.5 2020 6]",
		"a;b\n1.200;0.5\n950;2\n":                        "[a b] [1.2 0.5 950 2]",
		"1.234\n950\n":                                   "[] [1.234 950]",
		`"sd","mean","90%"` + "\n1.5,4,6\n":              "[sd mean 90%] [1.5 4 6]",
		`"","2.5%","97.5%"` + "\n\"1\",1.5,4\n":          "[2.5% 97.5%] [1.5 4]",
		"5% 95%\n1.5 4\n":                                "[5% 95%] [1.5 4]",
		"mean,4\n90%,6\n":                                "[] [4 6] =mean|90%",
		"y,site\n1,A\n2,B\n3,12\n":                       "[y] [1 2 3] site=A|B|12",
		"site,y\n007,1\nA1,2\nB2,3\n":                    "[y] [1 2 3] site=007|A1|B2",
		"x,y\n1,2\n2,n.d.\n3,n.d.\n4,n.d.\n":             `line 3, column 2: "n.d." is not a number`,
		"site,y\nA,\nB,2\n":                              "[y] [NaN 2] site=A|B",
		"day,site,y\n2024-03-01,A,\n2024-03-02,B,2\n":    "[y] [NaN 2] day=2024-03-01|2024-03-02 site=A|B",
		"day,y\n2024-03-01,lost\n2024-03-02,2\n":         `line 2: this may be a heading, or data in which "lost"`,
		"x,y\nlost,1.5*\n1,2\n":                          "line 2: this may be a heading",
		"a,b\n,kg\n1,\n2,3\n":                            "[] [1 NaN 2 3]",
		"a,b\nper 100,kg\n1,2\n":                         "[a b] [1 2]",
		"A,5%\nB,6\n":                                    `line 1: this may be a heading, or data in which "5%"`,
	} {
		if got := show(content, table.Format{}); !strings.HasPrefix(got, want) || want[0] == '[' && got != want {
			t.Errorf("%q: got %s, want %s", content, got, want)
		}
		if got, err := table.Parse([]byte(content), table.Format{}); err == nil && got.Warnings != nil {
			t.Errorf("%q: %q", content, got.Warnings)
		}
	}
}
