package preview_test

import (
	"testing"

	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/running/preview"
	. "github.com/synthlik/synthlik/internal/testkit"
)

func TestColumnsAreMatchedToTheSimulators(t *testing.T) {
	const rows = "0.5,2\n1.5,7\n"
	for name, c := range map[string]struct {
		observed string
		form     preview.Form
		frame    string
		warning  notice.Code
		note     string
	}{
		"in another order": {observed: "b,a\n" + rows, form: named(2, "a", "b"), frame: "a=[2 7] b=[0.5 1.5]"},
		"spelt otherwise": {observed: "Hare,wolf count\n" + rows, form: named(2, "wolf.count", "hare"),
			frame: "wolf.count=[2 7] hare=[0.5 1.5]"},
		"an exact name is kept for its own": {observed: "n,m\n" + rows, form: named(2, "N", "n", "m"),
			frame: "n=[0.5 1.5] m=[2 7]", warning: "columns-lacking"},
		"one to spare": {observed: "a,b\n" + rows, form: named(2, "b"), frame: "b=[2 7]", note: "which the simulator does not return"},
		"one lacking":  {observed: "a,b\n" + rows, form: named(2, "a", "c"), frame: "a=[0.5 1.5]", warning: "columns-lacking"},
		"no header":    {observed: rows, form: named(2, "a", "b"), frame: "a=[0.5 1.5] b=[2 7]", note: "matched by position"},
		"other names":  {observed: "x,y\n" + rows, form: named(2, "a", "b"), frame: "a=[0.5 1.5] b=[2 7]", warning: "columns-by-position"},
		"other names and number": {observed: "x,y\n" + rows, form: named(2, "a", "b", "c"),
			warning: "columns-unmatched"},
		"a lone column":        {observed: "x\n0.5\n1.5\n", form: named(2, "a"), frame: "a=[0.5 1.5]"},
		"a column in a row":    {observed: "0.5,1.5,4\n", form: named(3, "a"), frame: "a=[0.5 1.5 4]"},
		"a record in a column": {observed: "b,0.5\na,1.5\n", form: named(1, "a", "b"), frame: "a=[1.5] b=[0.5]"},
		"text alone":           {observed: "site,state\nx,ill\ny,well\n", form: named(2, "state"), frame: `state=["ill" "well"]`},
		"text of other names":  {observed: "site,state\nx,ill\ny,well\n", form: named(5, "a", "b")},
	} {
		t.Run(name, func(t *testing.T) {
			w := observe(t, c.observed)
			Must(0, w.run(c.form))
			if got := w.frame(); got != c.frame {
				t.Errorf("summarise gets %s, want %s", got, c.frame)
			}
			w.expect(t, c.warning)
			Mentions(t, w.notes, c.note)
		})
	}
}

func TestTwoColumnsOfOneNameAreRefused(t *testing.T) {
	err := observe(t, "a,a\n0.5,2\n1.5,7\n").run(named(2, "a"))
	checkNotice(t, notice.Of(err), "repeated-column", `y.csv has two columns called "a"`)
}

// withColumn has the two cells in a column c, which the simulator gives the kind.
func withColumn(t *testing.T, first, second, kind string) (*watched, error) {
	w := observe(t, "x,c\n0.5,"+first+"\n1.5,"+second+"\n")
	return w, w.run(preview.Form{Shape: []int{2}, Columns: []string{"x", "c"}, Kinds: []string{"number", kind}})
}

func TestAColumnTakesTheSimulatorsKind(t *testing.T) {
	for _, c := range []struct {
		first, second, kind string
		column              string
		warning             notice.Code
	}{
		{"007", "12", "text", `["007" "12"]`, ""},
		{"007", "NaN", "text", `["007" ""]`, ""},
		{"007", "12", "number", "[7 12]", ""},
		{"TRUE", "FALSE", "text", `["TRUE" "FALSE"]`, ""},
		{"TRUE", "FALSE", "", "[1 0]", ""},
		{"Yes", "n", "logical", "[1 0]", ""},
		{"yes", "NA", "number", "[1 NaN]", ""},
		{"ill", "well", "", `["ill" "well"]`, ""},
		{"ill", "well", "number", `["ill" "well"]`, "kinds-differ"},
		{"2", "1", "logical", "[2 1]", "kinds-differ"},
	} {
		t.Run(c.first+" and "+c.second+" as "+c.kind, func(t *testing.T) {
			w := Must(withColumn(t, c.first, c.second, c.kind))
			if got, want := w.frame(), "x=[0.5 1.5] c="+c.column; got != want {
				t.Errorf("summarise gets %s, want %s", got, want)
			}
			w.expect(t, c.warning)
		})
	}
}

func TestACellOfAnotherKindIsRefusedWithItsLine(t *testing.T) {
	_, err := withColumn(t, "yes", "maybe", "logical")
	checkNotice(t, notice.Of(err), "not-true-or-false", `y.csv: line 3: column c has "maybe"`)
	_, err = withColumn(t, "12", "8b", "number")
	Mentions(t, err.Error(), "observed.data", "line 3", `"8b" is not a number`)
}
