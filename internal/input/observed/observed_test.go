package observed

import (
	"fmt"
	"log/slog"
	"slices"
	"testing"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	. "github.com/synthlik/synthlik/internal/testkit"
)

var (
	quiet = slog.New(slog.DiscardHandler)
	xyz   = []string{"x", "y", "z"}
)

// match matches a file of summaries to a simulator of three, with the declared names.
func match(t *testing.T, file string, declared []string, exclude ...any) (*Observation, error) {
	c := &config.Config{Exclude: exclude}
	c.Observed.Summaries = WriteFile(t, t.TempDir(), "observed.csv", file)
	return Match(c, Raw{}, core.Description{Summaries: declared}, 3, quiet)
}

func TestAColumnOfCodesCanBeLeftOut(t *testing.T) {
	c := &config.Config{}
	c.Observed.Data = WriteFile(t, t.TempDir(), "observed.csv", "tag,prey\n7,1\n8b,3\n")
	Mentions(t, Must(ReadRaw(c, quiet)).Data.Err.Error(), `"8b" is not a number`, "observed.columns")
	c.Observed.Columns = []string{"prey"}
	if got := Must(ReadRaw(c, quiet)).Table.Data; !slices.Equal(got, []float64{1, 3}) {
		t.Errorf("got %v", got)
	}
}

func TestMatch(t *testing.T) {
	for name, c := range map[string]struct {
		file     string
		declared []string
		exclude  []any
		want     string // the names, the values, and whether they were matched by position
	}{
		"by name":             {"z,x,y\n3,1,2\n", xyz, nil, "[x y z] [1 2 3] false"},
		"by name in a column": {"z,3\nx,1\ny,2\n", xyz, nil, "[x y z] [1 2 3] false"},
		"by position":         {"3,1,2\n", xyz, nil, "[x y z] [3 1 2] true"},
		"named by the file":   {"z,x,y\n3,1,2\n", nil, nil, "[z x y] [3 1 2] false"},
		"one excluded":        {"z,x,y\n3,1,2\n", xyz, []any{"y"}, "[x z] [1 3] false"},
		"absent but excluded": {"z,x\n3,1\n", xyz, []any{"y"}, "[x z] [1 3] false"},
	} {
		o := Must(match(t, c.file, c.declared, c.exclude...))
		if got := fmt.Sprint(o.Names, o.Values, o.ByPosition); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestMismatchesAreRefused(t *testing.T) {
	for file, message := range map[string]string{
		"x,y,w\n1,2,3\n": `names a summary "w" that the simulator lacks`,
		"x,z\n1,3\n":     "summary y is missing",
		"1\n2\n":         "gives 2 summaries, but a simulation has 3",
	} {
		_, err := match(t, file, xyz)
		Mentions(t, fmt.Sprint(err), "observed.summaries: ", message)
	}
	_, err := match(t, "1,2,3\n", xyz, "x", "y", "z")
	Mentions(t, fmt.Sprint(err), "exclude: leaves no summary")
}

func TestDigestIsOfTheNumbers(t *testing.T) {
	digest := func(file string) string { return Must(match(t, file, xyz)).Digest }
	if digest("z;x;y\n3.0;1;2e0\n") != digest("1\n2\n3\n") {
		t.Error("the same numbers, written differently, have different digests")
	}
	if digest("1,2,3\n") == digest("1,3,2\n") {
		t.Error("different numbers have the same digest")
	}
}

func TestRawDataIsSummarisedByTheSimulator(t *testing.T) {
	c := &config.Config{}
	c.Observed.Data = WriteFile(t, t.TempDir(), "data.txt", "abc")
	raw := Must(ReadRaw(c, quiet))
	if raw.Data.Table != nil || raw.Data.Err == nil {
		t.Errorf("text was read as the table %v", raw.Data.Table)
	}
	o := Must(Match(c, raw, core.Description{Observed: []float64{4, 5}}, 2, quiet))
	const sha256OfABC = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
	if !slices.Equal(o.Values, []float64{4, 5}) || o.Digest != sha256OfABC {
		t.Errorf("got %+v", o)
	}
}

func TestSelect(t *testing.T) {
	b := &core.Batch{Rows: 2, Cols: 3, Data: []float64{1, 2, 3, 4, 5, 6}}
	Must(match(t, "1,2,3\n", xyz, "y")).Select(b)
	if b.Cols != 2 || !slices.Equal(b.Data, []float64{1, 3, 4, 6}) {
		t.Errorf("got %v", b)
	}
}
