package preview_test

import (
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"testing"

	"github.com/synthlik/synthlik/internal/input/table"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/running/preview"
	. "github.com/synthlik/synthlik/internal/testkit"
)

// A watched is a series with three points, and what it has said.
type watched struct {
	*preview.Series
	warnings notice.List
	notes    string
}

func watch(s *preview.Series) *watched {
	w := &watched{Series: s}
	s.Path, s.Points = "y.csv", []preview.Point{{Seed: 0}, {Seed: 1}, {Seed: 2}}
	s.Log = slog.New(logging.Sink(func(level slog.Level, n notice.Notice) {
		if level == logging.LevelNote {
			w.notes += n.String() + "\n"
		} else {
			w.warnings = append(w.warnings, n)
		}
	}))
	return w
}

// observe reads a file as a run does: loosely, if it is no table of numbers.
func observe(t *testing.T, content string) *watched {
	path := WriteFile(t, t.TempDir(), "y.csv", content)
	observed, err := table.Read(path, table.Format{})
	if err != nil {
		return watch(&preview.Series{Table: Must(table.ReadLoosely(path, table.Format{})), Loose: true})
	}
	return watch(&preview.Series{Table: observed})
}

// run has a simulator that gives the forms in turn, and then keeps to the last.
func (w *watched) run(forms ...preview.Form) error {
	return w.Run(func(at preview.Point) (preview.Form, error) { return forms[min(int(at.Seed), len(forms)-1)], nil })
}

// expect checks that there is just one warning, with the code and the phrases, or none if the code is empty.
func (w *watched) expect(t *testing.T, code notice.Code, phrases ...string) {
	t.Helper()
	if code == "" && len(w.warnings) == 0 {
		return
	}
	if len(w.warnings) != 1 {
		t.Fatalf("the warnings are %q, want the code %q", w.warnings.Strings(), code)
	}
	checkNotice(t, w.warnings[0], code, phrases...)
}

func checkNotice(t *testing.T, n notice.Notice, code notice.Code, phrases ...string) {
	t.Helper()
	if n.Code != code || n.Key != "observed.data" || n.Remedy == nil {
		t.Errorf("got %s at %q, want %q at observed.data with a remedy: %s", n.Code, n.Key, code, n)
	}
	Mentions(t, n.String(), phrases...)
}

// frame spells the columns that summarise would get, with any text in quotes.
func (w *watched) frame() string {
	var columns []string
	for _, column := range w.Frame {
		if column.Text != nil {
			columns = append(columns, fmt.Sprintf("%s=%q", column.Name, column.Text))
		} else {
			columns = append(columns, fmt.Sprintf("%s=%v", column.Name, column.Values))
		}
	}
	return strings.Join(columns, " ")
}

func shaped(shape ...int) preview.Form { return preview.Form{Shape: shape} }

func named(rows int, columns ...string) preview.Form {
	return preview.Form{Shape: []int{rows}, Columns: columns}
}

const threeValues, threeRows = "0.5\n1.5\n4\n", "0.5,2\n1.5,7\n4,3\n"

func TestShapesAreCompared(t *testing.T) {
	for name, c := range map[string]struct {
		observed string
		forms    []preview.Form
		made     int
		warning  string
	}{
		"the same":               {threeRows, []preview.Form{shaped(3, 2)}, 1, ""},
		"a column for a vector":  {threeValues, []preview.Form{shaped(3)}, 1, ""},
		"a column for a row":     {threeValues, []preview.Form{shaped(1, 3)}, 1, ""},
		"a table row by row":     {threeRows, []preview.Form{{Shape: []int{6}, Flat: true}}, 1, ""},
		"a random size":          {threeValues, []preview.Form{shaped(5), shaped(8)}, 2, ""},
		"after an invalid one":   {threeValues, []preview.Form{{}, shaped(3)}, 2, ""},
		"another length":         {threeValues, []preview.Form{shaped(5)}, 2, "in y.csv have 3 values, but a simulated data set has 5 values"},
		"transposed":             {threeRows, []preview.Form{shaped(2, 3)}, 2, "have 3 × 2 values, but a simulated data set has 2 × 3 values"},
		"one number":             {threeValues, []preview.Form{shaped(1)}, 2, "has 1 value."},
		"other rows":             {"a,b\n" + threeRows, []preview.Form{named(4, "a", "b")}, 2, "have 3 rows, but a simulated data set has 4 rows"},
		"only the first is seen": {threeValues, []preview.Form{shaped(5), {}}, 3, "has 5 values"},
		"only the last is seen":  {threeValues, []preview.Form{{}, {}, shaped(5)}, 3, "has 5 values"},
	} {
		t.Run(name, func(t *testing.T) {
			w := observe(t, c.observed)
			Must(0, w.run(c.forms...))
			if w.Made != c.made {
				t.Errorf("it made %d simulations, want %d", w.Made, c.made)
			}
			if c.warning == "" {
				w.expect(t, "")
			} else {
				w.expect(t, "shapes-differ", c.warning)
			}
		})
	}
}

func TestAShapeThatTheSimulatorTellsIsCompared(t *testing.T) {
	w := watch(&preview.Series{Told: []int{4, 2}})
	Must(0, w.run(preview.Form{Shape: []int{4, 3}, Columns: []string{"a", "b"}}))
	w.expect(t, "shapes-differ", "4 in a, 2 in b, but", "4 in a, 3 in b")
	if w.Frame != nil {
		t.Errorf("the simulator has the data already, but is given %s", w.frame())
	}
}

func TestNothingIsSimulatedWithNothingToCompare(t *testing.T) {
	w := watch(&preview.Series{})
	if err := w.run(shaped(3)); err != nil || w.Made != 0 {
		t.Errorf("it made %d simulations: %v", w.Made, err)
	}
}

func TestAFailureIsKeptOnlyIfNoDataSetCame(t *testing.T) {
	w := observe(t, threeValues)
	if err := w.run(preview.Form{Failure: "first"}, preview.Form{Failure: "last"}); err != nil || w.Failure != "last" || w.Made != 0 {
		t.Errorf("after %d simulations the failure is %q: %v", w.Made, w.Failure, err)
	}
	w = observe(t, threeValues)
	if err := w.run(shaped(5), preview.Form{Failure: "later"}); err != nil || w.Failure != "" || w.Made != 1 {
		t.Errorf("after %d simulations the failure is %q: %v", w.Made, w.Failure, err)
	}
}

func TestASeriesGoesOnAfterACrash(t *testing.T) {
	w, crash := observe(t, "a,b\n"+threeRows), errors.New("crash")
	var tried []uint64
	try := func(at preview.Point) (preview.Form, error) {
		if tried = append(tried, at.Seed); at.Seed == 0 {
			return preview.Form{}, crash
		}
		return named(3, "a", "b"), nil
	}
	if err := w.Run(try); !errors.Is(err, crash) {
		t.Fatalf("got %v, want the crash", err)
	}
	if err := w.Run(try); err != nil || !slices.Equal(tried, []uint64{0, 1}) || len(w.Frame) != 2 {
		t.Errorf("it tried the seeds %v, and gives %s: %v", tried, w.frame(), err)
	}
}

func TestGapsAndUnnamedColumnsAreNoted(t *testing.T) {
	w := observe(t, "a,b\n0.5,NA\n1.5,7\n")
	Must(0, w.run(shaped(2, 2)))
	w.expect(t, "")
	Mentions(t, w.notes, "1 of its 4 numbers are missing", "reach summarise by position")
}
