package rundir

import (
	"fmt"
	"math"
	"reflect"
	"testing"

	"github.com/synthlik/synthlik/internal/testkit"
)

// Two chains, stopped part of the way through writing the fifth iteration.
const twoChains = header + `1,1,1,0
2,1,6,0
1,2,2,0
2,2,6,0
1,3,3,0
2,3,6,0
1,4,4,0
2,4,3,0
1,5,5,0
2,5,7`

func TestDrawsAreThinnedEvenly(t *testing.T) {
	path := testkit.WriteFile(t, t.TempDir(), DrawsFile, twoChains)
	for limit, want := range map[int]string{
		9: "1 [[1 2 3 4] [6 6 6 3]]",
		8: "2 [[1 3] [6 6]]",
		4: "3 [[1 4] [6 3]]",
	} {
		d := testkit.Must(ReadDraws(path, limit))
		if got := fmt.Sprint(d.Thin, d.Values[0]); got != want {
			t.Errorf("at most %d: got %s, want %s", limit, got, want)
		}
		// These are of all nine draws, whose squared deviations from 4 sum to 28.
		if d.Count != 9 || d.Longest != 3 || !(math.Abs(d.Mean[0]-4) <= 1e-12) || !(math.Abs(d.SD[0]-math.Sqrt(28.0/8)) <= 1e-12) {
			t.Errorf("at most %d: got %+v", limit, d)
		}
	}
}

func TestHistoryAgreesWithTheFile(t *testing.T) {
	path := testkit.WriteFile(t, t.TempDir(), DrawsFile, twoChains)
	history := testkit.Must(ReadHistory(path, 2))
	for limit := 1; limit <= 10; limit++ {
		if got, want := history.Draws(limit), testkit.Must(ReadDraws(path, limit)); !reflect.DeepEqual(got, want) {
			t.Errorf("at most %d: got %+v, want %+v", limit, got, want)
		}
	}
}

func TestDamagedDrawsAreRefused(t *testing.T) {
	for content, message := range map[string]string{
		"a,b,c\n":                       "does not begin with .chain",
		header + firstRow + "1,2,3\n":   "line 3 is damaged",
		header + firstRow + "1,2,x,0\n": "line 3 is damaged",
		header + "0,1,1,0\n":            "line 2 is damaged",
		header + "NaN,1,1,0\n":          "line 2 is damaged",
		header + "2,1,1,0\n":            "line 2 is damaged",
	} {
		_, err := ReadDraws(testkit.WriteFile(t, t.TempDir(), DrawsFile, content), MaxDraws)
		testkit.Mentions(t, fmt.Sprint(err), message)
	}
}
